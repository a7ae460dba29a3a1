"""The confidence against exact log-odds, at code capacity."""

import argparse

import numpy as np
import scipy.optimize
import scipy.special

import sinter_fdbp as f
from tools.maximum_likelihood import class_probabilities

from . import common

ESTIMATE, NO_SUMS = "estimate alone", {"max_trellis_bits": 0, "max_bond": 0}
_MAX_MARGIN = 12  # Beyond it a shot all but never fails, and gets little search.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=4096)
    parser.add_argument("--seed", type=int, default=1)


def _exact_log_odds(classes: np.ndarray, predictions: np.ndarray) -> np.ndarray:
    picked = np.eye(4, dtype=bool)[predictions @ [1, 2]]
    return np.log(classes[picked] / np.where(picked, 0, classes).max(axis=1))


def run(args: argparse.Namespace) -> None:
    shots, seed = args.shots, args.seed
    code, noise = f.xzzx_code(9), f.PauliNoise.depolarizing(0.1)
    syndromes = f.memory_circuit(code, noise).compile_detector_sampler(seed=seed).sample(shots)
    classes = class_probabilities(code, noise, syndromes)
    titles = "mean confidence", "shots", "exact log-odds: 5%", "median", "95%", "claimed failure rate", "exact"
    common.print_header("XZZX d=9, depolarizing 10%", *titles)
    for label, options in {"fdbp-best": {}, ESTIMATE: NO_SUMS}.items():
        result = f.Decoder.from_code(code, noise, preset="fdbp-best", **options).decode_batch_with_details(syndromes)
        odds, failing = (
            _exact_log_odds(classes, result.prediction),
            1 - classes[range(shots), result.prediction @ [1, 2]],
        )
        for chosen in filter(np.any, (np.floor(result.confidence) == low for low in range(_MAX_MARGIN))):
            confidence, quantiles = result.confidence[chosen], np.quantile(odds[chosen], [0.05, 0.5, 0.95])
            rates = (f"{own.mean():.2e}" for own in (scipy.special.expit(-confidence), failing[chosen]))
            common.print_row(label, f"{confidence.mean():.2f}", chosen.sum(), *(f"{q:.2f}" for q in quantiles), *rates)

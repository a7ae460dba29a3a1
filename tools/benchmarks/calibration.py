"""The confidence against exact log-odds, and a fit of the two numbers that turn an estimated margin into one."""

import argparse
from unittest import mock

import numpy as np
import scipy.optimize
import scipy.special

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from tools.maximum_likelihood import class_probabilities

from . import common

ESTIMATE, NO_SUMS = "estimate alone", {"max_trellis_bits": 0, "max_bond": 0}
_SETS = [(f.xzzx_code, 7, 0.13), (f.xzzx_code, 9, 0.1), (f.xzzx_code, 9, 0.16), (f.planar_code, 7, 0.1)]
_MAX_MARGIN = 12  # Beyond it a shot all but never fails, and gets little search.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=4096, help="for each set")
    parser.add_argument("--seed", type=int, default=0)


def _exact_log_odds(classes: np.ndarray, predictions: np.ndarray) -> np.ndarray:
    picked = np.eye(4, dtype=bool)[predictions @ [1, 2]]
    return np.log(classes[picked] / np.where(picked, 0, classes).max(axis=1))


def _observe(code: f.StabilizerCode, p: float, shots: int, seed: int) -> np.ndarray:
    """Three rows: the close calls' margins, their scatter, and their exact log-odds."""
    noise = f.PauliNoise.depolarizing(p)
    syndromes = f.memory_circuit(code, noise).compile_detector_sampler(seed=seed).sample(shots)
    decoder = f.Decoder.from_code(code, noise, preset="fdbp-best", **NO_SUMS)
    # Neither number steers the search, so two settings give away the margin and the scatter.
    with mock.patch.multiple(tuning, CALIBRATION=1, DOUBT_PER_SCATTER=0):
        result = decoder.decode_batch_with_details(syndromes)
    with mock.patch.multiple(tuning, CALIBRATION=1, DOUBT_PER_SCATTER=1):
        doubted = decoder.decode_batch_with_details(syndromes).confidence
    close = (result.confidence > 0) & (result.confidence < _MAX_MARGIN)
    classes, margins = class_probabilities(code, noise, syndromes[close]), result.confidence[close]
    return np.array([margins, margins / doubted[close] - 1, _exact_log_odds(classes, result.prediction[close])])


def _print_bins(shots: int, seed: int) -> None:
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


def run(args: argparse.Namespace) -> None:
    margins, scatter, odds = np.hstack([_observe(code(d), p, args.shots, args.seed) for code, d, p in _SETS])

    def misses(numbers: np.ndarray) -> np.ndarray:
        return margins * numbers[0] / (1 + numbers[1] * scatter) - odds

    in_use = np.array([tuning.CALIBRATION, tuning.DOUBT_PER_SCATTER])
    fitted = scipy.optimize.least_squares(misses, in_use, bounds=(0, np.inf)).x
    common.print_header("numbers", "CALIBRATION", "DOUBT_PER_SCATTER", "close calls", "mean miss", "rms miss")
    for label, numbers in (("in use", in_use), ("fitted", fitted)):
        miss = misses(numbers)
        cells = *numbers, miss.mean(), np.sqrt(np.mean(miss**2))
        first, second, mean, rms = (f"{cell:.2f}" for cell in cells)
        common.print_row(label, first, second, len(odds), mean, rms)
    _print_bins(args.shots, args.seed + 1)

"""The failures in each band of fdbp-best's confidence, beside those that the confidences predict."""

import argparse
import itertools
from typing import NamedTuple
from unittest import mock

import numpy as np
import scipy.optimize
import scipy.special
import stim

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.engine.weigh.trellis.pruned import calibration, classes

from . import common, problems

BANDS = [0, 1, 3, 6, np.inf]


class Scored(NamedTuple):
    is_wrong: np.ndarray
    confidence: np.ndarray
    sums: list[np.ndarray]  # The arguments of `calibrated`, for all shots. Empty unless the sum is a pruned one.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--failures", type=int, default=300, help="at which to stop")
    parser.add_argument("--shots", type=int, default=2_000_000, help="at which to stop otherwise")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--fit", action="store_true", help="also print the likeliest values of tuning.CALIBRATION")


def scored(circuit: stim.Circuit, failures: int, most_shots: int, seed: int) -> Scored:
    decoder, sampler = f.Decoder.from_circuit(circuit, preset="fdbp-best"), circuit.compile_detector_sampler(seed=seed)
    is_wrong, confidence = np.zeros(0, bool), np.zeros(0)
    with mock.patch.object(classes, "calibrated", wraps=calibration.calibrated) as spy:
        while is_wrong.sum() < failures and len(is_wrong) < most_shots:
            count = min(common.BATCH, most_shots - len(is_wrong))
            shots, flips = sampler.sample(count, separate_observables=True, bit_packed=True)
            outcome = decoder._compiled.predict_packed(shots, confidence=True)
            is_wrong = np.append(is_wrong, (outcome.predictions != flips).any(axis=1))
            confidence = np.append(confidence, outcome.confidence)
    calls = (np.broadcast_arrays(*call.args) for call in spy.call_args_list)
    sums = [np.concatenate(own) for own in zip(*calls, strict=True)]
    return Scored(is_wrong, confidence, sums)


def seen_and_predicted(found: Scored) -> list[tuple[int, float]]:
    """Returns the failures of each band."""
    bands = [(found.confidence >= low) & (found.confidence < high) for low, high in itertools.pairwise(BANDS)]
    return [(int(found.is_wrong[own].sum()), scipy.special.expit(-found.confidence[own]).sum()) for own in bands]


def fitted(results: list[Scored]) -> tuning.Calibration:
    """Returns the numbers under which the failures seen are likeliest."""

    def surprisal(logs: np.ndarray) -> float:
        with mock.patch.object(tuning, "CALIBRATION", tuning.Calibration(*np.exp(logs))):
            odds = [np.where(own.is_wrong, 1, -1) * calibration.calibrated(*own.sums) for own in results]
        return float(np.logaddexp(0, np.concatenate(odds)).sum())

    best = scipy.optimize.minimize(surprisal, np.log(tuning.CALIBRATION), method="Nelder-Mead", tol=0.01)
    return tuning.Calibration(*(float(f"{value:.2g}") for value in np.exp(best.x)))


def run(args: argparse.Namespace) -> None:
    common.print_header("circuit", "shots", "0 to 1", "1 to 3", "3 to 6", "above 6")
    results = []
    for title, circuit in problems.chosen_cases(args).items():
        results.append(scored(circuit, args.failures, args.shots, args.seed))
        cells = (f"{seen} for {predicted:.0f}" for seen, predicted in seen_and_predicted(results[-1]))
        common.print_row(title, f"{len(results[-1].is_wrong):,}", *cells)
    if args.fit:
        print(fitted([own for own in results if own.sums and len(own.sums[0]) == len(own.is_wrong)]))

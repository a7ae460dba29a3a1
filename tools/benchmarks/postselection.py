"""How well fdbp-best's confidence ranks a circuit's shots, on the subgraph and on the whole model."""

import argparse

import numpy as np
import stim

import sinter_fdbp as f

from . import common, problems

_SHARES = [0, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
_PATHS = {"fdbp-best": True, "with adaptive=False": False}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--shots", type=int, default=25_000)
    parser.add_argument("--seed", type=int, default=1)


def _failures_left(circuit: stim.Circuit, adaptive: bool, args: argparse.Namespace) -> np.ndarray:
    """For each number of shots discarded, the least confident first."""
    decoder = f.Decoder.from_circuit(circuit, preset="fdbp-best", adaptive=adaptive)
    detectors, observables = circuit.compile_detector_sampler(seed=args.seed).sample(
        args.shots, separate_observables=True
    )
    failed, confidence = np.zeros(args.shots, bool), np.zeros(args.shots)
    for rows in (slice(first, first + common.BATCH) for first in range(0, args.shots, common.BATCH)):
        result = decoder.decode_batch_with_details(detectors[rows])
        failed[rows], confidence[rows] = (result.prediction != observables[rows]).any(axis=1), result.confidence
    return np.cumsum(failed[np.argsort(confidence, kind="stable")][::-1])[::-1]


def run(args: argparse.Namespace) -> None:
    cases = problems.chosen_cases(args)
    print("Failures left, by the share of shots discarded.")
    common.print_header("circuit", "decoder", "shots", *(f"{100 * share:g}%" for share in _SHARES))
    for title, circuit in cases.items():
        for label, adaptive in _PATHS.items():
            left = _failures_left(circuit, adaptive, args)
            common.print_row(title, label, f"{args.shots:,}", *(left[int(share * args.shots)] for share in _SHARES))

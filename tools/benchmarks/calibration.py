"""Fits the two numbers that turn an estimated margin into a confidence, against exact class probabilities."""

import argparse
from unittest import mock

import numpy as np
import scipy.optimize

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from tools.maximum_likelihood import class_probabilities

from . import common

_SETS = [(f.xzzx_code, 7, 0.13), (f.xzzx_code, 9, 0.1), (f.xzzx_code, 9, 0.16), (f.planar_code, 7, 0.1)]
_MAX_MARGIN = 12  # Beyond it a shot all but never fails, and gets little search.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=4096, help="for each set")
    parser.add_argument("--seed", type=int, default=0)


def _observe(code: f.StabilizerCode, p: float, shots: int, seed: int) -> np.ndarray:
    """Three rows: the close calls' margins, their scatter, and their exact log-odds."""
    noise = f.PauliNoise.depolarizing(p)
    syndromes = f.memory_circuit(code, noise).compile_detector_sampler(seed=seed).sample(shots)
    decoder = f.Decoder.from_code(code, noise, preset="fdbp-best", max_trellis_bits=0, max_bond=0)
    # Neither number steers the search, so two settings give away the margin and the scatter.
    with mock.patch.multiple(tuning, CALIBRATION=1, DOUBT_PER_SCATTER=0):
        result = decoder.decode_batch_with_details(syndromes)
    with mock.patch.multiple(tuning, CALIBRATION=1, DOUBT_PER_SCATTER=1):
        doubted = decoder.decode_batch_with_details(syndromes).confidence
    close = (result.confidence > 0) & (result.confidence < _MAX_MARGIN)
    classes, margins = class_probabilities(code, noise, syndromes[close]), result.confidence[close]
    picked = np.eye(4, dtype=bool)[result.prediction[close] @ [1, 2]]
    odds = np.log(classes[picked] / np.where(picked, 0, classes).max(axis=1))
    return np.array([margins, margins / doubted[close] - 1, odds])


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

"""The model as the learning sees it. A *column* stands for all possible errors that flip the same detectors.

Detection events cannot tell such errors apart, so they keep their proportions.
"""

import dataclasses
import warnings
from typing import Any

import numpy as np
import scipy.sparse
import stim

from .. import gf2
from ..gf2 import Matrix
from ..model.error_lines import ErrorLines
from ..model.independent import merge, strength
from ..model.leakage import refuse_leakage
from ..model.mechanisms import build_error_model, check_circuit_size, find_mechanisms
from ..model.noise_sources import NoiseSource, trace_errors
from ..model.rounds import Rounds, find_rounds
from .default_noise import has_noise, with_default_noise
from .moves import KeyTable


@dataclasses.dataclass(frozen=True)
class FirstModel:
    dem: stim.DetectorErrorModel
    error_probabilities: np.ndarray  # float64 (errors of the flattened model)
    column_of_error: np.ndarray  # int64 (errors); -1 for one that is impossible, or flips no detector
    syndromes: Matrix  # (columns, detectors)
    rates: np.ndarray  # float64 (columns)
    rounds: Rounds
    sources: list[NoiseSource]  # Empty unless there is a circuit.
    shares: Matrix | None  # float64 (columns, sources): the part of each column's rate that each source causes
    has_default_noise: bool


def read_first_model(source: Any) -> FirstModel:
    """Takes a circuit, with or without noise, or an error model."""
    if isinstance(source, stim.DetectorErrorModel):
        return _read(source, None, has_default_noise=False)
    if not isinstance(source, stim.Circuit):
        raise ValueError(
            f"circuit_or_error_model is a {type(source).__name__}, but must be a stim.Circuit or a "
            "stim.DetectorErrorModel. Read a file with their from_file."
        )
    check_circuit_size(source)
    circuit = source if has_noise(source) else with_default_noise(source)
    return _read(build_error_model(circuit), circuit, has_default_noise=circuit is not source)


def _read(dem: stim.DetectorErrorModel, circuit: stim.Circuit | None, *, has_default_noise: bool) -> FirstModel:
    lines = ErrorLines(dem)
    refuse_leakage(find_mechanisms(lines), "it cannot be learned. Start from a model without those heralds")
    flipped = Matrix(lines.effects()[:, : dem.num_detectors])
    errors = np.flatnonzero((gf2.weights(flipped) > 0) & (lines.probabilities > 0))
    if not len(errors):
        raise ValueError(
            "The model has no error that can flip a detector, so there is nothing to learn. "
            "Give a circuit with DETECTOR lines, or an error model whose errors have probabilities above 0."
        )
    column_of_error = np.full(len(lines.probabilities), -1)
    syndromes, column_of_error[errors] = gf2.distinct_rows(flipped[errors])
    if has_default_noise and gf2.distinct_rows(lines.effects()[errors])[0].shape[0] > syndromes.shape[0]:
        warnings.warn(
            "The noise that was added to the circuit has errors that flip the same detectors but other observables. "
            "Detection events cannot tell which of those the device has. Start from a circuit with its own noise.",
            RuntimeWarning,
            stacklevel=4,
        )
    rates = merge(lines.probabilities, column_of_error, syndromes.shape[0])
    sources, shares = ([], None) if circuit is None else _sources(circuit, syndromes)
    rounds = find_rounds(dem, syndromes)
    return FirstModel(
        dem, lines.probabilities, column_of_error, syndromes, rates, rounds, sources, shares, has_default_noise
    )


def _sources(circuit: stim.Circuit, syndromes: Matrix) -> tuple[list[NoiseSource], Matrix]:
    traced = trace_errors(circuit)
    columns = KeyTable(syndromes).find(gf2.hash_rows(Matrix(traced.effects[:, : syndromes.shape[1]])))
    known = np.flatnonzero(columns >= 0)
    entries = strength(traced.probabilities[known]), (columns[known], traced.source_of_error[known])
    strengths = Matrix(entries, shape=(syndromes.shape[0], len(traced.sources)))
    return traced.sources, Matrix(scipy.sparse.diags_array(1 / strengths.sum(axis=1)) @ strengths)

"""Checks a decoding call against its model, so that the kernels can trust it."""

from typing import Any, NamedTuple

import numpy as np

from ..inputs import arrays
from ..inputs.shots import packed_syndromes
from ..model.error_model import Reading

_ERROR_OF_THE_MODEL = (
    "error of decoder.detector_error_model.flattened(). Stim lists other errors for the same circuit if its arguments "
    "differ, so take them from there"
)


class Call(NamedTuple):
    """The checked arguments of a decoding call."""

    syndromes: np.ndarray
    priors: np.ndarray | None
    error_priors: np.ndarray | None  # Where given, `priors` were made from them.

    def of_shots(self, shots: slice | np.ndarray) -> "Call":
        def chosen(rows: np.ndarray | None) -> np.ndarray | None:
            return rows if rows is None or len(rows) == 1 else rows[shots]

        return Call(self.syndromes[shots], chosen(self.priors), chosen(self.error_priors))


def checked_call(
    reading: Reading, shots: Any, priors: Any, error_priors: Any, bit_packed: bool, *, batch: bool
) -> Call:
    syndromes = packed_syndromes(shots, reading.model.num_detectors, batch=batch, bit_packed=bit_packed)
    if error_priors is None:
        return Call(syndromes, None if priors is None else _prior_rows(priors, reading, len(syndromes)), None)
    if priors is not None:
        raise ValueError("Both priors and error_priors are given, but each replaces all probabilities. Give one.")
    if reading.errors is None:
        raise ValueError("error_priors needs an error model, but this decoder was built from a code. Use priors.")
    given, errors = arrays.probabilities("error_priors", error_priors), len(reading.errors.probabilities)
    meaning = "column of the check matrix" if reading.dem is None else _ERROR_OF_THE_MODEL
    rows = _probability_rows("error_priors", given, errors, len(syndromes), meaning)
    return Call(syndromes, reading.errors.priors(rows), rows.copy())  # A result keeps them.


def _probability_rows(name: str, value: np.ndarray, width: int, shots: int, meaning: str) -> np.ndarray:
    if value.shape not in ((width,), (shots, width)):
        raise ValueError(
            f"{name} has shape {value.shape}, but must have shape ({width},) or ({shots}, {width}): "
            f"one probability for each {meaning}."
        )
    return np.atleast_2d(value)


def _prior_rows(value: Any, reading: Reading, shots: int) -> np.ndarray:
    """float64, shape (1 or shots, columns). The columns for errors of probability 0 may be left out."""
    priors = arrays.numeric_array("priors", value).astype(np.float64, copy=False)
    is_mild = arrays.are_from_zero_to(priors, 1 / 3)  # Then no total can exceed 1, and this one pass is the only one.
    priors = priors if is_mild else arrays.probabilities("priors", priors)
    columns, n = reading.model.num_columns, reading.model.num_qubits
    if not priors.ndim:
        priors = np.full(columns, priors)
    dormant = reading.errors.num_dormant if reading.errors else 0
    if dormant and priors.shape in ((columns - dormant,), (shots, columns - dormant)):
        priors = np.concatenate([priors, np.zeros((*priors.shape[:-1], dormant))], axis=-1)
    rows = _probability_rows("priors", priors, columns, shots, "column of decoder.model")
    if not is_mild:
        totals = priors[..., :n] + priors[..., n : 2 * n] + priors[..., 2 * n : 3 * n]
        arrays.check_pauli_total("The total of the priors at qubit ", totals)
    return rows

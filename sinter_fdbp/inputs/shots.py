"""Checks the syndromes and priors of a decoding call, so that the kernels can trust them."""

from typing import Any, NamedTuple

import numpy as np

from ..model.error_model import Reading
from . import arrays


class Call(NamedTuple):
    """The checked arguments of a decoding call."""

    syndromes: np.ndarray
    priors: np.ndarray | None
    error_priors: np.ndarray | None  # Where given, `priors` were made from them.


def checked_call(
    reading: Reading, shots: Any, priors: Any, error_priors: Any, bit_packed: bool, *, batch: bool
) -> Call:
    syndromes = _packed_syndromes(shots, reading.model.num_detectors, batch=batch, bit_packed=bit_packed)
    if error_priors is None:
        return Call(syndromes, None if priors is None else _prior_rows(priors, reading, len(syndromes)), None)
    if priors is not None:
        raise ValueError("Both priors and error_priors are given, but each replaces all probabilities. Give one.")
    if reading.errors is None:
        raise ValueError("error_priors needs an error model, but this decoder was built from a code. Use priors.")
    given, errors = arrays.probabilities("error_priors", error_priors), len(reading.errors.probabilities)
    rows = _probability_rows("error_priors", given, errors, len(syndromes), "error of the flattened error model")
    return Call(syndromes, reading.errors.priors(rows), rows)


def _packed_syndromes(value: Any, num_detectors: int, *, batch: bool, bit_packed: bool) -> np.ndarray:
    """A private, bit-packed copy: uint8, shape (shots, ceil(num_detectors / 8))."""
    name = "shots" if batch else "syndrome"
    array = arrays.numeric_array(name, value)
    packed_width = -(-num_detectors // 8)
    width = packed_width if bit_packed else num_detectors
    if batch and array.shape == (0,):
        array = np.zeros((0, width), np.uint8)
    if not batch and array.shape == (width, 1):  # As from a matrix product with a column.
        array = array[:, 0]
    if array.ndim != 1 + batch or array.shape[-1] != width:
        if array.ndim == 2 - batch:
            advice = "Use decode for one shot and decode_batch for many."
        elif array.ndim and array.shape[-1] in (packed_width, num_detectors):
            advice = f"Did you mean bit_packed_shots={not bit_packed}?"
        else:
            advice = f"The model has {num_detectors} detectors."
        expected = f"(number of shots, {width})" if batch else f"({width},)"
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {expected}. {advice}")
    if not bit_packed:
        bits = array.astype(bool)
        if array.dtype != bool and np.count_nonzero(bad := bits != array):
            raise ValueError(f"{arrays.first_bad_entry(name, array, ~bad)}, but must be 0 or 1.")
        return np.ascontiguousarray(np.packbits(bits if batch else bits[None], axis=1, bitorder="little"))
    if array.dtype != np.uint8:
        raise ValueError(f"{name} has dtype {array.dtype}, but bit-packed shots must have dtype uint8.")
    packed = np.array(np.atleast_2d(array), order="C")
    if num_detectors % 8 and (spare := packed[:, -1] >> num_detectors % 8).any():
        raise ValueError(
            f"Shot {np.flatnonzero(spare)[0]} sets a bit beyond the model's {num_detectors} detectors. "
            "Pack with bitorder='little', and leave the observables out."
        )
    return packed


def _probability_rows(name: str, value: np.ndarray, width: int, shots: int, meaning: str) -> np.ndarray:
    if value.shape not in ((width,), (shots, width)):
        raise ValueError(
            f"{name} has shape {value.shape}, but must have shape ({width},) or ({shots}, {width}): "
            f"one probability for each {meaning}."
        )
    return np.atleast_2d(value)


def _prior_rows(value: Any, reading: Reading, shots: int) -> np.ndarray:
    """float64, shape (1 or shots, columns). The columns for errors of probability 0 may be left out."""
    priors, columns, n = arrays.probabilities("priors", value), reading.model.num_columns, reading.model.num_qubits
    if not priors.ndim:
        priors = np.full(columns, priors)
    dormant = reading.errors.num_dormant if reading.errors else 0
    if dormant and priors.shape in ((columns - dormant,), (shots, columns - dormant)):
        priors = np.concatenate([priors, np.zeros((*priors.shape[:-1], dormant))], axis=-1)
    rows = _probability_rows("priors", priors, columns, shots, "column of decoder.model")
    totals = priors[..., :n] + priors[..., n : 2 * n] + priors[..., 2 * n : 3 * n]
    arrays.check_pauli_total("The total of the priors at qubit ", totals)
    return rows

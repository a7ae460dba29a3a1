"""Checks on the syndromes that users pass in."""

from typing import Any

import numpy as np

from . import arrays


def packed_syndromes(value: Any, num_detectors: int, *, batch: bool, bit_packed: bool) -> np.ndarray:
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

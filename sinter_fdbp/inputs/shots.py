"""Checks on the syndromes that users pass in."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from . import arrays


def packed_syndromes(value: Any, num_detectors: int, *, batch: bool, bit_packed: bool) -> np.ndarray:
    """A private, bit-packed copy: uint8, shape (shots, ceil(num_detectors / 8))."""
    name = "shots" if batch else "syndrome"
    array = arrays.numeric_array(name, value)
    width = -(-num_detectors // 8) if bit_packed else num_detectors
    if batch and array.shape == (0,):
        array = np.zeros((0, width), np.uint8)
    if not batch and array.shape == (width, 1):  # As from a matrix product with a column.
        array = array[:, 0]
    check_shape(array, num_detectors, batch=batch, bit_packed=bit_packed)
    if not bit_packed:
        bits = arrays.bits(name, array)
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


def check_shape(array: np.ndarray, num_detectors: int, *, batch: bool, bit_packed: bool) -> None:
    packed_width = -(-num_detectors // 8)
    width = packed_width if bit_packed else num_detectors
    if array.ndim == 1 + batch and array.shape[-1] == width:
        return
    if array.ndim == 2 - batch:
        advice = "Use decode for one shot and decode_batch for many."
    elif array.ndim and array.shape[-1] in (packed_width, num_detectors):
        advice = f"Did you mean bit_packed_shots={not bit_packed}?"
    else:
        advice = f"The model has {num_detectors} detectors."
    name, expected = ("shots", f"(number of shots, {width})") if batch else ("syndrome", f"({width},)")
    raise ValueError(f"{name} has shape {array.shape}, but must have shape {expected}. {advice}")


def regrouped(pieces: Iterable[np.ndarray], shots: int) -> Iterator[np.ndarray]:
    """Yields the same rows, so many at a time. Only the last piece may be shorter."""
    held, count = [], 0
    for piece in pieces:
        held.append(piece)
        count += len(piece)
        if count >= shots:
            *whole, rest = np.split(np.concatenate(held), range(shots, count + 1, shots))
            held, count = [rest], len(rest)
            yield from whole
    if count:
        yield np.concatenate(held)

"""Decodes a single shot under the model's own priors, with kernel calls that are bound to their arrays in advance.

It runs the kernels that a batch does. A shot that needs more than the first of them takes the batch's way instead.
"""

from collections.abc import Callable

import numpy as np

from .simd.jit import bind, kernel
from .simd.vectors import Array, uint32

# It decodes the shot in an array that was given earlier. It returns the bit-packed prediction, in an array that it will
# use again, or None if the shot must take the batch's way.
Bound = Callable[[], np.ndarray | None]


class OneShot:
    """For one thread at a time."""

    def __init__(self, detectors: int, bind_stage: Callable[[np.ndarray], Bound | None]) -> None:
        self._bits, syndromes = np.zeros(detectors, np.uint8), np.zeros((1, -(-detectors // 8)), np.uint8)
        self._syndrome, self._decode = syndromes[0], bind_stage(syndromes)
        self._pack = bind(pack_bits, self._bits, self._syndrome)

    def decode_packed(self, syndrome: np.ndarray) -> np.ndarray | None:
        """Takes a checked, bit-packed syndrome."""
        self._syndrome[:] = syndrome
        return None if self._decode is None else self._decode()

    def decode_bits(self, bits: np.ndarray) -> np.ndarray | None:
        """Takes one byte for each detector. It returns None too if any is neither 0 nor 1."""
        self._bits[:] = bits
        return self._decode() if self._decode is not None and self._pack() else None


@kernel
def pack_bits(bits: Array, syndrome: Array) -> bool:
    """Returns whether all bits are 0 or 1."""
    seen = 0
    for byte in range(len(syndrome)):
        packed = 0
        for place in range(min(8, len(bits) - 8 * byte)):
            bit = bits[uint32(8 * byte + place)]
            packed, seen = packed | bit << place, seen | bit
        syndrome[byte] = packed
    return seen <= 1

"""From errors to the observables that they flip."""

from .simd.jit import kernel
from .simd.vectors import Array


@kernel
def flip_observables(states: Array, flips: Array, observables: Array, predictions: Array) -> None:
    """Toggles bit `observables[i]` of the bit-packed prediction of each shot whose error holds `flips[i]`."""
    for shot in range(len(states)):
        for at in range(len(flips)):
            held = states[shot, flips[at] >> 2] == flips[at] & 3
            predictions[shot, observables[at] >> 3] ^= held << (observables[at] & 7)

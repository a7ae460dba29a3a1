"""From errors to the observables that they flip."""

from typing import NamedTuple

from ..model.decoupled import DecoupledModel, column_flips
from .columns import indices
from .simd.jit import kernel
from .simd.vectors import Array


class Observables(NamedTuple):
    """The entries of the observable matrix."""

    flips: Array  # uint32
    rows: Array  # uint32
    bytes: int  # Of a bit-packed prediction.


def lay_out_observables(model: DecoupledModel) -> Observables:
    entries = model.observable_matrix.tocoo()
    return Observables(indices(column_flips(model)[entries.col]), indices(entries.row), -(-model.num_observables // 8))


@kernel
def flip_observables(states: Array, flips: Array, observables: Array, predictions: Array) -> None:
    """Toggles bit `observables[i]` of the bit-packed prediction of each shot whose error holds `flips[i]`."""
    for shot in range(len(states)):
        for at in range(len(flips)):
            held = states[shot, flips[at] >> 2] == flips[at] & 3
            predictions[shot, observables[at] >> 3] ^= held << (observables[at] & 7)

"""From errors to the observables that they flip."""

from typing import NamedTuple

import numpy as np

from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel, column_flips
from .columns import indices
from .simd.jit import kernel
from .simd.vectors import Array


class Observables(NamedTuple):
    """The entries of the observable matrix, column by column."""

    start: Array  # uint32 (columns + 1)
    flips: Array  # uint32
    rows: Array  # uint32
    bytes: int  # Of a bit-packed prediction.


def lay_out_observables(model: DecoupledModel) -> Observables:
    by_column = Matrix(model.observable_matrix.T)
    flips = np.repeat(column_flips(model), np.diff(by_column.indptr))
    return Observables(
        indices(by_column.indptr), indices(flips), indices(by_column.indices), -(-model.num_observables // 8)
    )


@kernel
def flip_observables(states: Array, flips: Array, observables: Array, predictions: Array) -> None:
    """Toggles bit `observables[i]` of the bit-packed prediction of each shot whose error holds `flips[i]`."""
    for shot in range(len(states)):
        for at in range(len(flips)):
            held = states[shot, flips[at] >> 2] == flips[at] & 3
            predictions[shot, observables[at] >> 3] ^= held << (observables[at] & 7)

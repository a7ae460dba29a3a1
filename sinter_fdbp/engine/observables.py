"""From errors to the observables that they flip."""

from typing import NamedTuple

import numpy as np

from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel, column_flips, output_bytes, output_matrix
from .columns import indices
from .simd.vectors import Array


class Observables(NamedTuple):
    """The entries of the observable matrix, column by column."""

    start: Array  # uint32 (columns + 1)
    flips: Array  # uint32
    rows: Array  # uint32
    bytes: int  # Of a bit-packed prediction.


def lay_out_observables(model: DecoupledModel) -> Observables:
    by_column = Matrix(output_matrix(model).T)
    flips = np.repeat(column_flips(model), np.diff(by_column.indptr))
    return Observables(indices(by_column.indptr), indices(flips), indices(by_column.indices), output_bytes(model))

"""The model by columns, as flat arrays for the kernels.

Columns are in the model's order: X, Z and Y of `num_qubits` qubits, then the single columns. A *site* is a
qubit or a single column. Its *state* is 0 (no error), 1 (X, or the single column), 2 (Z) or 3 (Y), so that
states multiply by XOR. A *flip* is `4 * site + state`.
"""

from typing import NamedTuple

import numpy as np

from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel, column_flips, count_sites
from .simd.shorts import RUN
from .simd.vectors import Array

# What a column's prior makes of it.
UNLIKELY, LIKELY, IMPOSSIBLE = range(3)


class Columns(NamedTuple):
    """The check matrix by columns, and what each column means."""

    start: Array  # uint32 (columns + 1), into `checks`
    checks: Array  # uint32, with a run of spare entries
    flip: Array  # uint32 (columns)
    column_of_flip: Array  # uint32 (4 * sites)


def indices(values: np.ndarray) -> np.ndarray:
    return np.array(values, np.uint32)


def starts(owners: np.ndarray, count: int) -> np.ndarray:
    """Returns where each owner's entries start, once entries are sorted by owner."""
    return indices(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]))


def ranges(first: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Returns the numbers in these ranges, one range after another."""
    return np.repeat(first - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())


def lay_out_columns(model: DecoupledModel) -> Columns:
    by_column, flips = Matrix(model.check_matrix.T), column_flips(model)
    column_of_flip = np.zeros(4 * count_sites(model), np.uint32)
    column_of_flip[flips] = np.arange(model.num_columns)
    return Columns(
        indices(by_column.indptr), indices(np.pad(by_column.indices, (0, RUN))), indices(flips), column_of_flip
    )

"""Recombines a model's checks into light ones, so that our presets do not depend on the choice of generators.

BP takes each check for separate evidence. A check that repeats others, or holds a product of them, misleads it.
"""

import collections

import numpy as np
import scipy.sparse

from .. import gf2
from ..gf2 import Matrix


def _rows_that_can_shrink(checks: Matrix) -> list[int]:
    """Those that hold more than half of some other row."""
    counts = checks.astype(np.int32)
    shared = scipy.sparse.coo_array(counts @ counts.T)
    shrinks = (2 * shared.data > gf2.weights(checks)[shared.col]) & (shared.row != shared.col)
    return np.unique(shared.row[shrinks]).tolist()


class _Rows:
    def __init__(self, checks: Matrix) -> None:
        self.columns = [set(support) for support in gf2.supports(checks)]
        self.sources = [{row} for row in range(checks.shape[0])]
        self._rows_of = [set(support) for support in gf2.supports(checks.T)]

    def best_partner(self, row: int) -> int | None:
        """The row whose addition makes this one lightest, if any makes it lighter."""
        shared = collections.Counter(other for column in self.columns[row] for other in self._rows_of[column])
        savings = ((2 * count - len(self.columns[other]), -other) for other, count in shared.items() if other != row)
        saving, other = max(savings, default=(0, 0))
        return -other if saving > 0 else None

    def add(self, row: int, other: int) -> None:
        for column in self.columns[other]:
            self._rows_of[column] ^= {row}
        self.columns[row] ^= self.columns[other]
        self.sources[row] ^= self.sources[other]

    def neighbours(self, row: int) -> set[int]:
        return set().union(*(self._rows_of[column] for column in self.columns[row]))


def find_light_checks(checks: Matrix) -> Matrix | None:
    """An invertible T for which no row of T @ checks gets lighter by adding another, or None if that holds already.

    A redundant row becomes empty, and so still tells an impossible syndrome.
    """
    pending = set(_rows_that_can_shrink(checks))
    if not pending:
        return None
    rows = _Rows(checks)
    while pending:
        changed = []
        for row in sorted(pending, key=lambda row: (len(rows.columns[row]), row), reverse=True):
            while (other := rows.best_partner(row)) is not None:
                rows.add(row, other)
                changed.append(row)
        pending = set().union(*map(rows.neighbours, set(changed)))
    return gf2.from_supports(rows.sources, checks.shape[0])

"""Counts the *possible* columns, whose priors are not 0, in each of some groups."""

import functools

import numpy as np
import scipy.sparse

from .. import gf2
from ..gf2 import Matrix
from ..model.decoupled import columns_of_sites
from .priors import ChangedPriors, Priors


class PossibleCounter:
    def __init__(self, groups: Matrix) -> None:
        """`groups` is 0/1, with shape (groups, columns)."""
        self._groups, self._sizes = groups, gf2.weights(groups).astype(np.int32)

    @functools.cached_property
    def _by_column(self) -> Matrix:
        return Matrix(self._groups.T, dtype=np.int32)

    def counts(self, priors: Priors) -> np.ndarray:
        """Returns int32 (rows, groups). It may have a single row, if that holds for all."""
        if isinstance(priors, ChangedPriors):
            return self._after_changes(priors)
        rows = np.flatnonzero(priors.values.min(axis=1, initial=1) == 0)
        counts = np.tile(self._sizes, (len(priors) if len(rows) else 1, 1))
        if len(rows):
            counts[rows] = (self._groups @ (priors.values[rows] > 0).T.astype(np.int32)).T
        return counts

    def _after_changes(self, priors: ChangedPriors) -> np.ndarray:
        counts, (rows, sites, rates) = priors.base.form(self.counts), priors.changes
        changes, states = np.divmod(priors.differences.switched, 3)
        if not len(changes):
            return counts
        columns = columns_of_sites(sites[changes], priors.num_qubits)[np.arange(len(changes)), states]
        signs = np.where(rates[changes, states] > 0, np.int32(1), np.int32(-1))
        gains = scipy.sparse.csr_array((signs, (rows[changes], columns)), shape=(len(priors), priors.num_columns))
        return np.asarray(counts + (gains @ self._by_column).toarray())

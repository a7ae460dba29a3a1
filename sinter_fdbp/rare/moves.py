"""Random changes to sets of faults. Each leaves their distribution as it is, and is as likely as its reverse.

So a chain that takes a change only if the decoder still fails samples the failing sets (Metropolis and Hastings).
"""

import numpy as np

from .faults import NO_FAULT, Faults, tidied


def refill(faults: Faults, sets: np.ndarray, share: float, scale: float, rng: np.random.Generator) -> np.ndarray:
    """Drops a share of the faults, and draws that share of a whole set anew."""
    kept = np.where(rng.random(sets.shape) < share, NO_FAULT, sets)
    return tidied(np.hstack([kept, faults.draw(len(sets), share * scale, rng)]))


class Neighbours:
    """Faults that share a detector."""

    def __init__(self, faults: Faults) -> None:
        self._columns = faults.effects[:, : faults.num_detectors].tocsr()
        self._rows = self._columns.T.tocsr()
        self._degrees = np.diff(self._columns.indptr)
        self._along_rows = np.append(0, np.cumsum(faults.rates[self._rows.indices]))

    def draw(self, faults: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """For each fault one of its detectors, and then a fault there by its rate. One with no detector stays."""
        drawn, seen = faults.copy(), self._degrees[faults] > 0
        checks = self._columns.indices[self._columns.indptr[faults[seen]] + rng.integers(self._degrees[faults[seen]])]
        first, end = self._rows.indptr[checks], self._rows.indptr[checks + 1]
        places = np.searchsorted(self._along_rows, rng.uniform(self._along_rows[first], self._along_rows[end])) - 1
        drawn[seen] = self._rows.indices[np.clip(places, first, end - 1)]
        return drawn

    def hop(self, sets: np.ndarray, share: float, rng: np.random.Generator) -> np.ndarray:
        """Moves a share of the faults to neighbours. This lets a chain of faults slide and bend."""
        hopped, picked = sets.copy(), (sets != NO_FAULT) & (rng.random(sets.shape) < share)
        old = sets[picked]
        new = self.draw(old, rng)
        hopped[picked] = np.where(rng.random(len(old)) * self._degrees[new] < self._degrees[old], new, old)
        return np.sort(hopped, axis=1)

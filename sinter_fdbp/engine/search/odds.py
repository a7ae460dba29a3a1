"""Priors as the search's kernels take them: the odds of each column, none above 1.

Where an error is likelier than none, it is *presumed*, and the columns of its site stand for changes to it.
"""

from typing import NamedTuple

import numpy as np

from ... import gf2
from ...model.decoupled import DecoupledModel, column_flips, columns_of_sites, state_probabilities, with_identity
from ..columns import indices, starts
from ..priors import Priors
from ..simd.vectors import Array


class ChangedOdds(NamedTuple):
    """The sites whose odds are not the model's own: one row of them for all shots, or one a shot."""

    start: Array  # uint32 (rows + 1), into the others
    sites: Array  # uint32
    odds: Array  # float64 (changes, 4)


class Odds(NamedTuple):
    changes: ChangedOdds
    presumed: np.ndarray  # uint8 (rows, sites): states. It has no rows if all are 0.


def _odds_of(states: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Takes probabilities of shape (sites, 4). Returns the odds of each change, and the presumed states."""
    presumed = states.argmax(axis=1).astype(np.uint8)
    if presumed.any():
        states = np.take_along_axis(states, presumed[:, None] ^ np.arange(4), axis=1)
    return states / states[:, :1], presumed


class OddsMaker:
    def __init__(self, model: DecoupledModel) -> None:
        self._model, self._flips = model, column_flips(model)
        self.own, self._presumed = _odds_of(state_probabilities(model.priors[None], model.num_qubits)[0])

    def odds(self, priors: Priors) -> Odds:
        rows, sites, rates = priors.changes_from(self._model.priors)
        values, states = _odds_of(with_identity(rates))
        presumed = np.tile(self._presumed, (len(priors) * int(self._presumed.any() or states.any()), 1))
        if len(presumed):
            presumed[rows, sites] = states
        return Odds(ChangedOdds(starts(rows, len(priors)), indices(sites), values), presumed)

    def presumed_syndromes(self, odds: Odds) -> np.ndarray:
        """Returns the syndromes of the presumed errors, bit-packed."""
        rows, sites = np.divmod(np.flatnonzero(odds.presumed != 0), odds.presumed.shape[1])
        columns = columns_of_sites(sites, self._model.num_qubits)[np.arange(len(sites)), odds.presumed[rows, sites] - 1]
        errors = gf2.from_entries(columns, rows, (self._model.num_columns, len(odds.presumed)))
        return np.packbits((self._model.check_matrix @ errors).T.toarray(order="C") & 1, axis=1, bitorder="little")

    def posteriors(self, llrs: np.ndarray, odds: Odds) -> np.ndarray:
        """Takes the LLRs of changes, and returns those of errors.

        A presumed error stays unless its likeliest change occurs.
        """
        by_change = np.full((len(llrs), odds.presumed.shape[1], 4), np.inf, np.float32)
        by_change[:, self._flips >> 2, self._flips & 3] = llrs
        by_change[:, :, 0] = -by_change.min(axis=2)
        changes = odds.presumed[:, self._flips >> 2] ^ self._flips & 3
        return by_change[np.arange(len(llrs))[:, None], self._flips >> 2, changes]

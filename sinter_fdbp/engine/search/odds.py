"""Priors as the search's kernels take them: the odds of each column, none above 1.

Where an error is likelier than none, it is *presumed*, and the columns of its site stand for changes to it.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse

from ... import gf2
from ...model.decoupled import DecoupledModel, column_flips, state_probabilities
from ..priors import Priors

_MAX_LLR = 83.0  # As for sum-product's posteriors.


class Odds(NamedTuple):
    """One row for all shots, or one a shot."""

    values: np.ndarray  # float64 (rows, columns)
    presumed: np.ndarray  # uint8 (rows, sites): states
    has_presumed: bool


class OddsMaker:
    def __init__(self, model: DecoupledModel) -> None:
        self._model, self._flips = model, column_flips(model)
        effects = gf2.hash_rows(gf2.Matrix(scipy.sparse.vstack([model.check_matrix, model.observable_matrix]).T))
        order = np.argsort(effects, kind="stable")
        ranks = np.arange(len(order)) - np.searchsorted(effects[order], effects[order])
        seconds = np.flatnonzero(ranks == 1)
        self._twins = order[seconds - 1], order[seconds]

    def odds(self, priors: Priors) -> Odds:
        states = state_probabilities(priors.values, self._model.num_qubits)
        presumed = states.argmax(axis=2).astype(np.uint8)
        if presumed.any():
            states = np.take_along_axis(states, presumed[:, :, None] ^ np.arange(4), axis=2)
        odds = (states / states[:, :, :1]).reshape(len(states), 4 * states.shape[1])[:, self._flips]
        # Two columns with one effect, as on a code's boundary, are one error. The likelier stands for both.
        a, b = (odds[:, columns] for columns in self._twins)
        total = np.minimum(a + b, 1)
        odds[:, self._twins[0]], odds[:, self._twins[1]] = total * (a >= b), total * (a < b)
        return Odds(np.ascontiguousarray(odds), presumed, bool(presumed.any()))

    def presumed_syndromes(self, odds: Odds) -> np.ndarray:
        """Bit-packed."""
        errors = (odds.presumed[:, self._flips >> 2] == self._flips & 3).T.astype(np.uint8)
        return np.packbits((self._model.check_matrix @ errors).T & 1, axis=1, bitorder="little")

    def prior_llrs(self, odds: Odds) -> np.ndarray:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log(odds.values), _MAX_LLR)

    def posteriors(self, llrs: np.ndarray, odds: Odds) -> np.ndarray:
        """From the LLRs of changes to those of errors. A presumed error stays unless its likeliest change occurs."""
        by_change = np.full((len(llrs), odds.presumed.shape[1], 4), np.inf, np.float32)
        by_change[:, self._flips >> 2, self._flips & 3] = llrs
        by_change[:, :, 0] = -by_change.min(axis=2)
        changes = odds.presumed[:, self._flips >> 2] ^ self._flips & 3
        return by_change[np.arange(len(llrs))[:, None], self._flips >> 2, changes]

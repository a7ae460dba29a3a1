"""Decodes a model with heralds of leakage: each shot as the plain model, with the errors of its fired heralds added.

Those errors are independent, so the priors are exact. A correction explains every detector but the heralds.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.special

from ...model.decoupled import (
    DecoupledModel,
    LeakageHeralds,
    column_flips,
    columns_of_sites,
    count_sites,
    with_identity,
)
from ...model.independent import as_channel, merge
from .. import tuning
from ..columns import ranges, starts
from ..outcome import Outcome, Wanted, new_outcome
from ..path import Stage
from ..priors import ChangedPriors, Changes, Priors
from .conditioning import MAX_POSTERIOR, MIN_POSTERIOR, product_of
from .separator import Events, Separator
from .site_noise import STATES


class _Added(NamedTuple):
    """The errors of the fired heralds, one entry each."""

    shots: np.ndarray
    columns: np.ndarray  # Of the whole model.
    plain_columns: np.ndarray
    probabilities: np.ndarray


class LeakageStage:
    def __init__(
        self, model: DecoupledModel, heralds: LeakageHeralds, stage_for: Callable[[DecoupledModel, np.ndarray], Stage]
    ) -> None:
        """`stage_for` takes a model, and a mask of the columns whose priors the heralds change."""
        self._model, self._width = model, model.num_columns - len(heralds.plain_columns)
        self._separator = Separator(model, heralds.detectors, self._width)
        plain, errors = self._separator.plain_model, np.flatnonzero(heralds.plain_columns >= 0)
        self._columns, self._plain_columns = self._width + errors, heralds.plain_columns[errors]
        self._start = starts(heralds.herald_of_error[errors], len(heralds.detectors)).astype(np.int64)
        self._flips, self._num_sites = column_flips(plain), count_sites(plain)
        is_changed = np.isin(self._flips >> 2, self._flips[self._plain_columns] >> 2)  # Two Paulis make the third.
        self.plain = stage_for(plain, is_changed)
        self.plan, self.work_per_shot = self.plain.plan, self.plain.work_per_shot
        self.reads_all_priors = self.plain.reads_all_priors
        bytes_per_column = tuning.BYTES_PER_PRIOR if self.reads_all_priors else 1
        self.bytes_per_shot = model.num_detectors + bytes_per_column * self._width

    def bind(self, syndromes: np.ndarray, priors: Priors) -> None:
        """Every shot has priors of its own, and so takes the batch's way."""

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        events, base = self._separator.separate(syndromes), self._separator.plain_priors(priors)
        if not len(syndromes):
            self.plain.decode(events.checks, base, wanted, stop)
            return new_outcome(self._model, 0, wanted.details)
        added = self._added_errors(events, priors)
        own = ChangedPriors(base, self._changes(base, added), len(syndromes), by_heralds=True)
        found = self.plain.decode(events.checks, own, wanted, stop)
        if not wanted.details:
            return found
        errors, posteriors = self._attribute(found.errors, base, added), self._share(found.posteriors, base, own, added)
        return found._replace(errors=errors, posteriors=posteriors)

    def _added_errors(self, events: Events, priors: Priors) -> _Added:
        counts = np.diff(self._start)[events.heralds]
        shots, errors = np.repeat(events.herald_shots, counts), ranges(self._start[events.heralds], counts)
        probabilities = priors.of_single_columns(shots, self._columns[errors])
        return _Added(shots, self._columns[errors], self._plain_columns[errors], probabilities)

    def _changes(self, base: Priors, added: _Added) -> Changes:
        sites, states = np.divmod(self._flips[added.plain_columns], 4)
        touched, places = np.unique(self._num_sites * added.shots + sites, return_inverse=True)
        rows, sites = np.divmod(touched, self._num_sites)
        independent = merge(added.probabilities, 3 * places + states - 1, 3 * len(touched)).reshape(-1, 3)
        before = with_identity(base.rates_at(rows, sites))
        return Changes(rows, sites, np.minimum(product_of(before, with_identity(as_channel(independent)))[:, 1:], 1))

    def _attribute(self, corrections: np.ndarray, base: Priors, added: _Added) -> np.ndarray:
        """Spells each site's state in the likeliest way, by a plain column and the likeliest added errors.

        Returns the corrections in the whole model's columns.
        """
        whole = np.zeros((len(corrections), self._model.num_columns), bool)
        shots, columns = np.nonzero(corrections)
        sites, states = np.divmod(self._flips[columns], 4)
        paulis = columns_of_sites(sites, self._model.num_qubits)
        likeliest = self._likeliest_added(added, shots, paulis)
        probabilities = np.append(added.probabilities, 0.0)[likeliest]
        # Each of eight subsets of the three added errors leaves one state to the plain columns.
        subsets = np.arange(8)[:, None] >> np.arange(3) & 1 == 1
        left = states[:, None] ^ np.bitwise_xor.reduce(subsets * STATES[1:], axis=1)
        plain = with_identity(base.rates_at(shots, sites))
        weights = np.where(subsets, probabilities[:, None], 1 - probabilities[:, None]).prod(axis=2)
        best = (weights * np.take_along_axis(plain, left, axis=1)).argmax(axis=1)
        rows, taken = np.nonzero(subsets[best])
        whole[shots[rows], added.columns[likeliest[rows, taken]]] = True
        left = left[np.arange(len(best)), best]
        whole[shots[left > 0], paulis[left > 0, left[left > 0] - 1]] = True
        return whole

    def _likeliest_added(self, added: _Added, shots: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Takes a row of plain columns for each of these shots. Returns each one's likeliest added error, or -1."""
        keys = self._width * added.shots + added.plain_columns
        order, wanted = np.lexsort((-added.probabilities, keys)), self._width * shots[:, None] + columns
        found = np.append(order, -1)[np.searchsorted(keys[order], wanted)]
        return np.where((np.append(keys, -1)[found] == wanted) & (columns >= 0), found, -1)

    def _share(self, llrs: np.ndarray, base: Priors, own: Priors, added: _Added) -> np.ndarray:
        """Divides each plain column's posterior between itself and the added errors, as their priors go."""
        totals = np.broadcast_to(base.values, llrs.shape).copy()
        np.add.at(totals, (added.shots, added.plain_columns), added.probabilities)
        gains = scipy.special.expit(-llrs.astype(np.float64)) / np.maximum(totals, 1e-300)
        posteriors = np.zeros((len(llrs), self._model.num_columns))
        posteriors[:, : self._width] = gains * base.values
        posteriors[added.shots, added.columns] = gains[added.shots, added.plain_columns] * added.probabilities
        shared = -scipy.special.logit(np.clip(posteriors, MIN_POSTERIOR, MAX_POSTERIOR))
        shared[:, : self._width] = np.where(own.values == base.values, llrs, shared[:, : self._width])
        return shared.astype(np.float32)

"""How near a rival may be that the search has not found. No confidence that rests on the search is above that."""

import dataclasses
import functools
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ... import gf2
from ...gf2 import Matrix
from ...model.decoupled import DecoupledModel
from ...model.limits import MAX_ELIMINATED
from .. import tuning
from ..priors import Priors
from .findings import Findings
from .odds import ChangedOdds, no_changes
from .settings import Settings
from .stage import Search


def _with_a_forced_observable(model: DecoupledModel) -> Iterator[DecoupledModel]:
    """Yields models with an observable as a last check, so that an error which fires only that is a logical one.

    Of many observables it takes a few random sums. Any one logical error flips each of those with probability one half.
    """
    count, most = model.num_observables, tuning.MAX_SUMMED_OBSERVABLES
    sums = np.eye(count) if count <= most else np.random.RandomState(0).random_sample((most, count)) < 0.5
    for row in range(len(sums)):
        forced = gf2.product(Matrix(sums[[row]]), model.observable_matrix)
        checks = gf2.stacked([model.check_matrix, forced])
        yield dataclasses.replace(model, check_matrix=checks, observable_matrix=model.observable_matrix[:0])


class CeilingRule(NamedTuple):
    """The part of a plan that says how much its rounds have ruled out."""

    # Whether a missed rival may do without all of the answer, as where errors are dense. Otherwise it can do without
    # only the surprising part, because the ensemble does see the faults that fire their own checks.
    may_share_all: bool
    bonus: float  # Nats. More effort divides the chance of a miss.
    least: float  # Nats. A call that is too clear to be summed counts as no closer than those that are.


class Ceiling:
    def __init__(self, search: Search) -> None:
        self._search = search
        self._own_lightest: float | None = None

    @functools.cached_property
    def _forced_searches(self) -> list[Search]:
        """Each is as large as the model's own search, so they are kept only once some shot has priors of its own."""
        return [Search(model) for model in _with_a_forced_observable(self._search.model)]

    def _search_for_logicals(
        self, searches: Iterable[Search], settings: Settings, changes: ChangedOdds, stop: np.ndarray
    ) -> np.ndarray:
        detectors = self._search.model.num_detectors
        syndrome = np.packbits(np.arange(detectors + 1) == detectors, bitorder="little")
        lightest = np.full(len(changes.start) - 1, np.inf)
        for search in searches:
            lightest = np.minimum(lightest, search.lowest_costs(settings, syndrome, changes, stop))
        return lightest

    def _lightest_logicals(self, settings: Settings, priors: Priors, rows: np.ndarray, stop: np.ndarray) -> np.ndarray:
        """Returns the cost of the lightest logical error found under each of these rows, or NaN if it is unknown."""
        model = self._search.model
        if not model.observable_matrix.nnz:
            return np.full(len(rows), np.inf)
        if model.num_detectors > MAX_ELIMINATED:  # The search cannot take in all of such a model at once.
            return np.full(len(rows), np.nan)
        changes, lightest = priors.form(self._search.odds_maker.odds).changes, np.zeros(len(rows))
        is_changed = changes.start[rows] < changes.start[rows + 1]
        if is_changed.any():
            distinct, places = np.unique(rows[is_changed], return_inverse=True)
            # Each such shot pays for its own search, so it gets only as many rounds as a confidence rests on.
            brief = settings._replace(most_rounds=settings.confirming_rounds)
            found = self._search_for_logicals(self._forced_searches, brief, changes.of_rows(distinct), stop)
            lightest[is_changed] = found[places]
        if not is_changed.all():
            if self._own_lightest is None:
                searches = map(Search, _with_a_forced_observable(model))
                self._own_lightest = float(self._search_for_logicals(searches, settings, no_changes(), stop)[0])
            lightest[~is_changed] = self._own_lightest
        return lightest

    def of(
        self,
        rule: CeilingRule,
        settings: Settings,
        found: Findings,
        shots: np.ndarray,
        priors: Priors,
        stop: np.ndarray,
    ) -> np.ndarray:
        """Returns the ceiling of these shots among the findings, each under its own priors.

        A rival costs the lightest logical error more than the answer, less at most twice what the two share. Where that
        leaves little, the rounds alone rule out some: the less, the rarer the answer. But no rival is further than the
        lightest logical error, which itself leads to one.
        """
        tuned, surprises = settings.tuned, found.surprises[shots]
        lightest = self._lightest_logicals(settings, priors, priors.rows(len(found.costs))[shots], stop)
        shared = found.costs[shots] if rule.may_share_all else tuned.shared_surprise * surprises
        ruled_out = tuned.ruled_out / (1 + surprises / tuned.halving_surprise)
        ceiling = np.fmax(ruled_out, lightest - 2 * shared) + rule.bonus
        return np.fmin(ceiling.clip(rule.least), lightest)

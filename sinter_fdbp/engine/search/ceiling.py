"""How near a rival may be that the search has not found. No confidence that rests on the search is above that."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from ... import gf2
from ...gf2 import Matrix
from ...model.decoupled import DecoupledModel
from ...model.limits import MAX_ELIMINATED
from .. import tuning
from ..outcome import Wanted
from ..priors import Priors
from .shots import Findings
from .stage import Search


def _with_a_forced_observable(model: DecoupledModel) -> Iterator[DecoupledModel]:
    """Models with an observable as a last check, so that an error which fires only that check is a logical one.

    Of many observables it takes a few random sums. Any one logical error flips each of those with probability one half.
    """
    count, most = model.num_observables, tuning.MAX_SUMMED_OBSERVABLES
    sums = np.eye(count) if count <= most else np.random.RandomState(0).random_sample((most, count)) < 0.5
    for row in range(len(sums)):
        forced = gf2.product(Matrix(sums[[row]]), model.observable_matrix)
        checks = gf2.stacked([model.check_matrix, forced])
        yield dataclasses.replace(model, check_matrix=checks, observable_matrix=model.observable_matrix[:0])


def light_logicals(search: Search, priors: Priors, stop: np.ndarray) -> np.ndarray:
    """As states, one a row: for each forced observable, the lightest logical error that the search finds, if any."""
    detectors = search.model.num_detectors
    syndrome = np.packbits(np.arange(detectors + 1) == detectors, bitorder="little")[None]
    priors, found = Priors(np.minimum(priors.values, 1 - priors.values), priors.num_qubits), []
    for model in _with_a_forced_observable(search.model):
        own = Search(model, search.effort).run(syndrome, priors, stop, None, 1, Wanted())
        found += list(own.errors[0, own.answers.solved])
    return np.array(found, np.uint8).reshape(len(found), priors.costs.shape[1] // 4)


class Ceiling:
    def __init__(self, search: Search, effort: float) -> None:
        self._search, self._effort, self._lightest = search, effort, -1.0

    def _lightest_logical(self, stop: np.ndarray) -> float:
        """Its cost under the model's own priors. It takes a long search, so it waits until a confidence is wanted."""
        if self._search.model.num_detectors > MAX_ELIMINATED:
            return math.nan  # The search cannot take in all of such a model at once.
        if self._lightest < 0:
            model = self._search.model
            priors = Priors(model.priors[None], model.num_qubits)
            by_state, logicals = priors.costs.reshape(-1, 4), light_logicals(self._search, priors, stop)
            steps = np.abs(by_state - by_state[:, :1])[np.arange(len(by_state)), logicals]
            self._lightest = float(steps.sum(axis=1).min(initial=np.inf))
        return self._lightest

    def of(self, found: Findings, stop: np.ndarray) -> np.ndarray:
        """A rival costs the lightest logical error more than the answer, less at most twice what the two share.

        Where that leaves little, the rounds alone rule out some: the less, the rarer the answer. More effort divides
        the chance of a miss.
        """
        tuned, lightest = self._search.effort.tuned, self._lightest_logical(stop) if len(found.shared) else 0
        ruled_out = tuned.ruled_out / (1 + found.surprises / tuned.halving_surprise)
        ceiling = np.fmax(ruled_out, lightest - 2 * found.shared) + math.log(self._effort)
        return np.minimum(found.later_gaps, np.fmin(ceiling.clip(0), lightest))

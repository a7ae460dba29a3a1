"""What a weigher takes and what it returns. A *margin* is the log-odds of the best class against the runner-up."""

from typing import NamedTuple

import numpy as np

from ..outcome import Wanted
from ..priors import Priors
from .pauli_descent import PauliDescent

TIE = 1e-4  # Nats. A smaller margin counts as 0, since the sums work in float32.


class Contest(NamedTuple):
    """The best error found in each of a few classes. The first is the one that stands if no class is weighed.

    A place with a finite gap but an infinite cost stands for a rival whose error is not known.
    """

    errors: np.ndarray  # uint8 (places, shots, sites) states
    costs: np.ndarray  # float64 (places, shots): -ln P of each, by Paulis; infinite if impossible, or in an empty place
    gaps: np.ndarray  # float64, likewise: a lower bound on each cost over the first, which only picks the close calls
    changes: np.ndarray  # int64 (places, shots): a linear hash of the observables in which it differs from the first

    @classmethod
    def of_one(cls, errors: np.ndarray, priors: Priors) -> "Contest":
        """Returns a contest with no rivals. `errors` is uint8 (shots, sites)."""
        shape = 1, len(errors)
        return cls(errors[None], priors.cost_of(errors)[None], np.zeros(shape), np.zeros(shape, np.int64))

    @classmethod
    def of_columns(
        cls, errors: np.ndarray, gaps: np.ndarray, changes: np.ndarray, priors: Priors, descent: PauliDescent
    ) -> "Contest":
        """Takes what the search has found. This is the one place where costs change from columns to Paulis.

        The search pays for an X and a Z on one qubit apart, and the weighers for the Y that they make. So the errors
        are mended and costed again, and a rival counts as near if it is by either cost.
        """
        costs = np.full(gaps.shape, np.inf)
        for place in range(len(errors)):
            shots = np.flatnonzero(np.isfinite(gaps[place]))  # Few shots of a circuit have any rival.
            own, own_priors = errors[place, shots], priors.of_shots(shots)
            descent.mend(own, own_priors)
            errors[place, shots], costs[place, shots] = own, own_priors.cost_of(own)
        return cls(errors, costs, np.minimum(gaps.clip(0), gaps_over(costs, costs[0])), changes)

    def with_place(self, errors: np.ndarray, costs: np.ndarray, gaps: np.ndarray, changes: np.ndarray) -> "Contest":
        """Returns the contest with one more rival."""
        added = errors, costs, gaps, changes
        return Contest._make(np.concatenate([own, new[None]]) for own, new in zip(self, added, strict=True))

    def with_cheapest_first(self) -> "Contest":
        """Returns the contest with each shot's places in the order of their costs."""
        order, shots = np.argsort(self.costs, axis=0, kind="stable"), np.arange(self.costs.shape[1])
        costs, changes = self.costs[order, shots], self.changes[order, shots]
        return Contest(self.errors[order, shots], costs, gaps_over(costs, costs[0]), changes ^ changes[0])

    @property
    def nearest_gaps(self) -> np.ndarray:
        return self.gaps[1:].min(axis=0, initial=np.inf)

    def of_shots(self, shots: np.ndarray) -> "Contest":
        return Contest._make(np.take(array, shots, axis=1) for array in self)


class Verdict(NamedTuple):
    errors: np.ndarray  # uint8 (shots, sites): one in the likeliest class
    margins: np.ndarray  # float64 (shots): its log-odds against the runner-up
    is_possible: np.ndarray | bool = True  # False for a shot of which every class is proved to have probability 0.
    # float64 (shots, observables): the log-odds that each predicted bit is right. Only details ask for them. If
    # no weigher of a plan gives any, each observable gets the shot's margin.
    observable_margins: np.ndarray | None = None


def gaps_over(costs: np.ndarray, first_costs: np.ndarray) -> np.ndarray:
    """Returns each cost over that of its shot's first error, or 0 if it is lower. An infinite cost stays infinite."""
    return np.subtract(costs, first_costs, out=np.full(costs.shape, np.inf), where=np.isfinite(costs)).clip(0)


def margins_of(totals: np.ndarray) -> np.ndarray:
    """Takes -ln P with shape (classes, shots). Returns the log-odds of the best two, or 0 where none is possible."""
    if len(totals) == 1:
        return np.where(np.isfinite(totals[0]), np.inf, 0.0)
    best, runner_up = np.sort(totals, axis=0)[:2]
    return np.subtract(runner_up, best, out=np.zeros(len(best)), where=np.isfinite(best))


def winners_and_margins(totals: np.ndarray, first_class: int) -> tuple[np.ndarray, np.ndarray]:
    """Takes -ln P with shape (classes, shots), and returns each shot's likeliest class and its margin.

    A tie has a margin of 0, and goes to the first error's class.
    """
    is_first = np.arange(len(totals)) == first_class
    winners, margins = np.where(is_first[:, None], totals - TIE, totals).argmin(axis=0), margins_of(totals)
    return winners, np.where(margins < TIE, 0.0, margins)


def margins_of_observables(
    totals: np.ndarray, flips: np.ndarray, chosen: np.ndarray, wanted: Wanted
) -> np.ndarray | None:
    """Returns the log-odds that each observable is as in the shot's chosen class, if details are wanted.

    Args:
        totals: -ln P, with shape (classes, shots).
        flips: bool (classes, observables): those that each class flips.
    """
    if not wanted.details:
        return None
    differs, logs = flips[:, None] != flips[chosen], -totals[:, :, None]
    right, wrong = (np.logaddexp.reduce(np.where(side, logs, -np.inf), axis=0) for side in (~differs, differs))
    margins = np.subtract(right, wrong, out=np.zeros(right.shape), where=np.isfinite(right))
    return np.where(np.abs(margins) < TIE, 0.0, margins)


def margins_of_class(totals: np.ndarray, own: int) -> np.ndarray:
    """Takes -ln P with shape (classes, shots). Returns the margins of class `own`, or 0 where another wins."""
    winners, margins = winners_and_margins(totals, first_class=own)
    return np.where(winners == own, margins, 0.0)

"""The one interface for weighing classes, and the way of a shot through a model's weighers."""

from typing import NamedTuple, Protocol

import numpy as np

from ..priors import Priors

_TIE = 1e-4  # Nats. The sums work in float32.


class Contest(NamedTuple):
    """The best error found in each of a few classes, the cheapest first."""

    errors: np.ndarray  # uint8 (places, shots, sites) states
    gaps: np.ndarray  # float64 (places, shots): each one's cost over the first's; infinite in an empty place
    changes: np.ndarray  # int64 (places, shots): a linear hash of the observables in which it differs from the first
    solved: np.ndarray  # bool (shots)
    is_untested: np.ndarray  # bool (shots): BP has not converged on a dense shot, and the search has met no rival

    def of_shots(self, shots: np.ndarray) -> "Contest":
        errors, gaps, changes = (np.take(array, shots, axis=1) for array in (self.errors, self.gaps, self.changes))
        return Contest(errors, gaps, changes, self.solved[shots], self.is_untested[shots])


class Verdict(NamedTuple):
    errors: np.ndarray  # uint8 (shots, sites): one in the likeliest class
    margins: np.ndarray  # float64 (shots): its log-odds against the runner-up


class Weigher(Protocol):
    reach: float  # Nats. It gets the shots whose margin is at most this.
    sums_every_class: bool  # Or only the contest's.
    work_a_shot: float

    def is_valid_for(self, priors: Priors) -> np.ndarray | bool: ...

    def weigh(self, contest: Contest, priors: Priors, stop: np.ndarray) -> Verdict: ...


def settle(
    contest: Contest, ceiling: np.ndarray, weighers: list[Weigher], priors: Priors, stop: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns each shot's error and its confidence. A shot goes from weigher to weigher, until one sums every class.

    Otherwise its confidence stays under the `ceiling`, or under the margin beyond which such a weigher is not asked.
    """
    errors, margins = contest.errors[0].copy(), contest.gaps[1:].min(axis=0).clip(0)
    is_summed = np.zeros(len(margins), bool)
    for weigher in weighers:
        is_close = (margins <= weigher.reach) | (contest.is_untested & weigher.sums_every_class)
        shots = np.flatnonzero(contest.solved & ~is_summed & is_close & weigher.is_valid_for(priors))
        errors[shots], margins[shots] = weigher.weigh(contest.of_shots(shots), priors.of_shots(shots), stop)
        is_summed[shots] = weigher.sums_every_class
        if weigher.sums_every_class and weigher.reach < np.inf:
            ceiling = np.maximum(ceiling, weigher.reach)
    return errors, np.where(is_summed, margins, np.minimum(margins, ceiling))


def margins_of(totals: np.ndarray) -> np.ndarray:
    """Takes -ln P, with shape (classes, shots)."""
    ranked = np.sort(totals, axis=0)
    return ranked[1] - ranked[0]


def cheapest_known(contest: Contest, priors: Priors, changes: np.ndarray) -> np.ndarray:
    """Shape (changes, shots): the cost of the contest's error in each class, which bounds the class's total."""
    costs = priors.cost_of(contest.errors[0]) + contest.gaps
    return np.where(contest.changes == changes[:, None, None], costs, np.inf).min(axis=1)


def verdict_of_sums(
    contest: Contest, priors: Priors, totals: np.ndarray, changes: np.ndarray, logicals: np.ndarray
) -> Verdict:
    """Takes every class's total, with shape (classes, shots), and the change and the logical error that lead there.

    A winning class in which the search has no error gets the first error times that logical, unless that is impossible.
    """
    totals = np.minimum(totals, cheapest_known(contest, priors, changes))  # Whatever an underflow says.
    winners = (totals - _TIE * (changes == 0)[:, None]).argmin(axis=0)
    errors, margins = contest.errors[0].copy(), margins_of(totals)
    margins[margins < _TIE] = 0
    shots = np.flatnonzero(changes[winners])
    is_known = (contest.changes[:, shots] == changes[winners[shots]]) & np.isfinite(contest.gaps[:, shots])
    known, moved = contest.errors[is_known.argmax(axis=0), shots], errors[shots] ^ logicals[winners[shots]]
    others = np.where(is_known.any(axis=0)[:, None], known, moved)
    is_possible = np.isfinite(priors.of_shots(shots).cost_of(others))
    errors[shots[is_possible]], margins[shots[~is_possible]] = others[is_possible], 0
    return Verdict(errors, margins)

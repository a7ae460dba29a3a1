"""Two ways to spend more on the shots whose best class leads by little. Each returns the confidences."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np

from .. import tuning
from ..priors import KernelPriors
from .effort import Effort
from .rivals import Rivals, Weights

_TIE = 1e-4  # The sums work in float32.


class Contest(NamedTuple):
    """A chunk of shots after its first start."""

    rivals: Rivals
    estimated: np.ndarray  # bool (shots): the totals are not exact
    converged: np.ndarray  # bool (shots)
    priors: KernelPriors
    # Adds start number i of some shots to `rivals`. Returns what that start found, and whether its BP converged.
    restart: Callable[[int, np.ndarray], tuple[Rivals, np.ndarray]]


def margins(totals: np.ndarray) -> np.ndarray:
    ranked = np.sort(totals, axis=1)
    return ranked[:, 1] - ranked[:, 0]


def _best_classes(rivals: Rivals, rows: np.ndarray) -> np.ndarray:
    return rivals.classes[rows, rivals.totals[rows].argmin(axis=1)]


class Weigher(Protocol):
    logicals: np.ndarray  # uint8 (classes, sites): takes the cheapest rival to each class of its `Weights`

    def new_memory(self) -> Any: ...

    def weigh(self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: Any, stop: np.ndarray) -> Weights: ...


def _assign(rivals: Rivals, shots: np.ndarray, weights: Weights) -> np.ndarray:
    """Sets the rivals' totals. Returns the totals of the classes that have no rival, and infinity for the others."""
    costs = rivals.costs[shots]
    is_in = (rivals.classes[shots, :, None] == weights.classes[:, None]) & np.isfinite(costs)[:, :, None]
    # A class is no less likely than its best error, whatever an underflow says.
    rivals.totals[shots] = np.minimum(np.where(is_in, weights.totals[:, None], np.inf).min(axis=2), costs)
    return np.where(is_in.any(axis=1), np.inf, weights.totals)


class ByWeights:
    """Whole sums decide the close calls. Restarts only look for an error in a winning class that has none."""

    def __init__(self, weigher: Weigher, margin: float, starts: int) -> None:
        self._weigher, self._margin, self._starts = weigher, margin, starts

    def new_memory(self) -> Any:
        return self._weigher.new_memory()

    def settle(self, contest: Contest, memory: Any, stop: np.ndarray) -> np.ndarray:
        rivals, margin = contest.rivals, margins(contest.rivals.totals)
        confidence = np.where(contest.estimated, tuning.CALIBRATION * margin, margin)
        is_unopposed = np.isinf(margin) & ~contest.converged
        shots = np.flatnonzero(contest.estimated & ((margin < self._margin) | is_unopposed))
        weights = self._weigher.weigh(rivals, shots, contest.priors.costs, memory, stop)
        origins = rivals.states[shots, rivals.costs[shots].argmin(axis=1)]

        for start in range(1, self._starts + 1):
            unmet = _assign(rivals, shots, weights)
            winner_is_unmet = unmet.min(axis=1) < rivals.totals[shots].min(axis=1) - _TIE
            if start == self._starts or not winner_is_unmet.any():
                break
            contest.restart(start, shots[winner_is_unmet])
        rows = np.flatnonzero(winner_is_unmet)
        winners = unmet[rows].argmin(axis=1)
        errors = origins[rows] ^ self._weigher.logicals[winners]
        _replace_dearest(contest, shots[rows], errors, weights.classes[rows, winners])
        lead_over_unmet = _assign(rivals, shots, weights).min(axis=1) - rivals.totals[shots].min(axis=1)
        confidence[shots] = np.clip(lead_over_unmet, 0, margins(rivals.totals[shots]))
        return confidence


def _replace_dearest(contest: Contest, shots: np.ndarray, errors: np.ndarray, classes: np.ndarray) -> None:
    """A heavy error in the right class is better than a light one in the wrong class, unless it is impossible."""
    rivals, costs = contest.rivals, contest.priors.cost_of(shots, errors)
    kept = np.isfinite(costs)
    places = shots[kept], rivals.costs[shots[kept]].argmax(axis=1)
    rivals.states[places], rivals.classes[places], rivals.costs[places] = errors[kept], classes[kept], costs[kept]


class _Ballots:
    """What each start of each shot has found."""

    def __init__(self, shots: int, starts: int) -> None:
        self._totals = np.zeros((shots, starts))
        self._picks, self._votes = np.zeros((2, shots, starts), np.int64)
        self.scatter = np.zeros(shots)  # How far the starts' best totals lie, on average, above the lowest.

    def record(self, start: int, shots: np.ndarray, found: Rivals, converged: np.ndarray) -> None:
        self._totals[shots, start] = found.totals.min(axis=1)
        self._picks[shots, start] = _best_classes(found, np.arange(len(shots)))
        self._votes[shots, start] = 1 + converged
        so_far = self._totals[shots, : start + 1]
        self.scatter[shots] = so_far.mean(axis=1) - so_far.min(axis=1)

    def votes_for(self, shots: np.ndarray, classes: np.ndarray) -> np.ndarray:
        return (self._votes[shots] * (self._picks[shots] == classes[:, None])).sum(axis=1)


class ByRestarts:
    """Restarts a shot until its best class is confirmed by votes, and leads by more than the starts disagree."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort

    def new_memory(self) -> None:
        return None

    def settle(self, contest: Contest, memory: None, stop: np.ndarray) -> np.ndarray:
        rivals, shots = contest.rivals, np.arange(len(contest.estimated))
        ballots = _Ballots(len(shots), self._effort.starts)
        for start in range(self._effort.starts):
            found, converged = contest.restart(start, shots) if start else (rivals, contest.converged)
            ballots.record(start, shots, found, converged)
            votes = ballots.votes_for(shots, _best_classes(rivals, shots))
            is_close = margins(rivals.totals[shots]) < self._margin_needed(start, votes, ballots.scatter[shots])
            shots = shots[contest.estimated[shots] & is_close]
            if not len(shots):
                break
        calibration = tuning.CALIBRATION / (1 + tuning.DOUBT_PER_SCATTER * ballots.scatter)
        return margins(rivals.totals) * np.where(contest.estimated, calibration, 1)

    def _margin_needed(self, start: int, votes: np.ndarray, scatter: np.ndarray) -> np.ndarray:
        effort = self._effort
        margin = np.full(len(votes), effort.first_margin)
        if start:
            margin = (effort.later_margin + tuning.MARGIN_PER_SCATTER * scatter) / start**tuning.MARGIN_DECAY
        margin[votes < tuning.CONFIRMING_VOTES] = effort.unconfirmed_margin
        margin[votes >= effort.enough_votes] = 0
        return margin

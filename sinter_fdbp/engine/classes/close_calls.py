"""Two ways to spend more on the shots whose best class leads by little. Each returns the confidences."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import tuning
from .effort import Effort
from .rivals import Rivals
from .trellis import TrellisMemory
from .weighing import TrellisWeigher

_TIE = 1e-4  # The trellis works in float32.


class Contest(NamedTuple):
    """A chunk of shots after its first start."""

    rivals: Rivals
    estimated: np.ndarray  # bool (shots): the totals are not exact
    converged: np.ndarray  # bool (shots)
    costs: np.ndarray
    # Adds start number i of some shots to `rivals`. Returns what that start found, and whether its BP converged.
    restart: Callable[[int, np.ndarray], tuple[Rivals, np.ndarray]]


def margins(totals: np.ndarray) -> np.ndarray:
    ranked = np.sort(totals, axis=1)
    return ranked[:, 1] - ranked[:, 0]


def _best_classes(rivals: Rivals, rows: np.ndarray) -> np.ndarray:
    return rivals.classes[rows, rivals.totals[rows].argmin(axis=1)]


class ByTrellis:
    """The trellis decides the close calls. Restarts only look for an error in a winning class that has none."""

    def __init__(self, effort: Effort, trellis: TrellisWeigher) -> None:
        self._effort, self._trellis = effort, trellis

    def new_memory(self) -> TrellisMemory:
        return self._trellis.new_memory()

    def settle(self, contest: Contest, memory: TrellisMemory, stop: np.ndarray) -> np.ndarray:
        is_close = contest.estimated & (margins(contest.rivals.totals) < self._effort.trellis_margin)
        unmet = self._weigh_until_winners_are_met(contest, np.flatnonzero(is_close), memory, stop)
        lead_over_unmet = unmet - contest.rivals.totals.min(axis=1)
        lead = np.clip(lead_over_unmet, 0, margins(contest.rivals.totals))
        return np.where(contest.estimated & ~is_close, tuning.CALIBRATION * lead, lead)

    def _weigh_until_winners_are_met(
        self, contest: Contest, shots: np.ndarray, memory: TrellisMemory, stop: np.ndarray
    ) -> np.ndarray:
        """Returns, for every shot, the total of the best class in which the search has met no error."""
        unmet = np.full(len(contest.estimated), np.inf)
        for start in range(self._effort.starts):
            if start:
                contest.restart(start, shots)
            unmet[shots] = self._trellis.weigh(contest.rivals, shots, contest.costs, memory, stop)
            winner_is_unmet = unmet[shots] < contest.rivals.totals[shots].min(axis=1) - _TIE
            shots = shots[winner_is_unmet]
            if not len(shots):
                break
        return unmet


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

"""Takes each shot from weigher to weigher, for as long as its call is close, and then works out its confidence."""

import functools
from typing import Any, NamedTuple

import numpy as np

from ... import gf2
from ...model.decoupled import column_flips, count_sites
from ..outcome import Wanted
from ..priors import Priors
from ..structure import Structure
from .contest import Contest, Verdict, gaps_over
from .weigher import Weigher


class Weighing(NamedTuple):
    """An entry of a plan."""

    weigher: type[Weigher]
    reach: float  # Nats. It gets the shots whose margin is at most this.
    arguments: tuple[Any, ...] = ()


class WeighingStage:
    def __init__(self, structure: Structure, entries: tuple[Weighing, ...]) -> None:
        self._model, self._reaches = structure.model, [entry.reach for entry in entries]
        builders: list[Any] = [entry.weigher for entry in entries]
        self.weighers: list[Weigher] = [
            build(structure, *own.arguments) for build, own in zip(builders, entries, strict=True)
        ]
        self.work_per_shot = sum(weigher.work_per_shot for weigher in self.weighers)

    @functools.cached_property
    def _labels(self) -> np.ndarray:
        """int64 (sites, 4): each state's hash of the observables that it flips."""
        labels = np.zeros((count_sites(self._model), 4), np.int64)
        labels.flat[column_flips(self._model)] = gf2.hash_rows(gf2.Matrix(self._model.observable_matrix.T))
        return labels

    def weigh(
        self,
        contest: Contest,
        is_untested: np.ndarray,
        later_gaps: np.ndarray,
        priors: Priors,
        wanted: Wanted,
        stop: np.ndarray,
    ) -> Verdict:
        """Returns the verdict for all shots. If a confidence is wanted, the margins are that confidence.

        Args:
            is_untested: bool (shots): those that the last weigher takes, whatever their margins are.
            later_gaps: float64 (shots): to a rival that is not in the contest. Only a confidence allows for it.
        """
        errors, margins, count = contest.errors[0].copy(), contest.nearest_gaps, len(is_untested)
        is_final, is_possible = np.zeros(count, bool), np.ones(count, bool)
        each = np.zeros((count, self._model.num_observables)) if wanted.details else None

        def record(shots: np.ndarray, verdict: Verdict) -> None:
            errors[shots], margins[shots], is_possible[shots] = verdict[:3]
            if each is not None and verdict.observable_margins is not None:
                each[shots] = verdict.observable_margins

        for weigher, reach in zip(self.weighers, self._reaches, strict=True):
            is_close = margins <= reach
            if weigher is self.weighers[-1]:
                is_close |= is_untested
            shots = np.flatnonzero(is_close & ~is_final)
            record(shots, weigher.weigh(contest.of_shots(shots), priors.of_shots(shots), wanted, stop))
            is_final[shots] = weigher.has_final_margins
        if wanted.confidence:
            shots = np.flatnonzero(~is_final)
            own = priors.of_shots(shots)
            settled = self._around(errors[shots], contest.of_shots(shots), later_gaps[shots], own)
            record(shots, self.weighers[-1].judge(settled, own, wanted, stop))
        return Verdict(errors, margins, is_possible, each)

    def _around(self, answers: np.ndarray, contest: Contest, later_gaps: np.ndarray, priors: Priors) -> Contest:
        """Returns a contest whose first errors are the answers. The old candidates follow, and then the later gaps."""
        moves, own_cost = np.zeros(len(answers), np.int64), priors.cost_of(answers)
        for shot in np.flatnonzero((answers != contest.errors[0]).any(axis=1)):
            difference = answers[shot] ^ contest.errors[0, shot]
            moves[shot] = np.bitwise_xor.reduce(self._labels[np.arange(len(difference)), difference])
        changes = contest.changes ^ moves
        gaps = np.where(changes != 0, gaps_over(contest.costs, own_cost), np.inf)
        first, rivals = Contest.of_one(answers, priors), Contest(contest.errors, contest.costs, gaps, changes)
        both = Contest._make(map(np.concatenate, zip(first, rivals, strict=True)))
        return both.with_place(answers, np.full(len(answers), np.inf), later_gaps.clip(0), 0 * moves)

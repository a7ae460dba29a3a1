"""Sums the classes of a contest along a pruned trellis, and turns the sums into calibrated confidences."""

import functools
from typing import cast

import numpy as np

from .... import tuning
from ....borrowing import Pool
from ....interrupt import raise_if_stopped
from ....outcome import Wanted
from ....priors import Priors
from ....structure import Structure
from ...contest import Contest, Verdict, gaps_over
from ...paths.cycles import find_rivals, new_paths
from ...paths.graph import MatchingGraph
from .calibration import calibrated
from .layout import lay_out
from .shots import Sums, Task, new_memory, sum_shots


class PrunedSums:
    def __init__(self, structure: Structure, most_states: int) -> None:
        self._layout, self._graph = lay_out(structure.model, structure.sweep_order), structure.matching_graph
        self._most_states, self._observables = most_states, structure.model.num_observables
        self.work_per_shot = float(most_states * len(self._layout.bit))
        self._memory = Pool(functools.partial(new_memory, self._layout, most_states, self._observables))
        self._paths = Pool(lambda: new_paths(cast(MatchingGraph, self._graph)))

    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        task = Task(tuning.BEAM, self._most_states, tuning.CLEAR_CALL, may_change_class=True)
        contest = self._with_nearest_rival(contest, priors, stop).with_cheapest_first()
        sums = self.sum(task, contest, priors, False, stop)
        return Verdict(sums.errors, sums.margins)

    def judge(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        contest = self._with_nearest_rival(contest, priors, stop)
        margins, pruned = contest.nearest_gaps, np.zeros(contest.gaps.shape[1])
        has_nearest = np.isfinite(contest.costs[-1]) & (self._graph is not None)
        # So far a rival hardly ever wins, and its gap ranks such shots well enough.
        shots = np.flatnonzero(~has_nearest | (margins < tuning.FAR_GAP))
        task = Task(tuning.BEAM, self._most_states, tuning.CLEAR_CONFIDENCE, may_change_class=False)
        sums = self.sum(task, contest.of_shots(shots), priors.of_shots(shots), wanted.details, stop)
        unseen_gaps = contest.gaps.min(axis=0, where=np.isinf(contest.costs), initial=np.inf)
        margins[shots], pruned[shots] = np.minimum(sums.margins, unseen_gaps[shots]), sums.pruned

        confidences = calibrated(margins, pruned, has_nearest, self._observables)
        if not wanted.details:
            return Verdict(contest.errors[0], confidences)
        # No observable is wrong more often than the whole shot.
        each = np.repeat(confidences[:, None], self._observables, axis=1)
        own = calibrated(np.minimum(sums.observable_margins, unseen_gaps[shots, None]), sums.pruned[:, None], False, 1)
        each[shots] = np.fmax(each[shots], own)
        return Verdict(contest.errors[0], confidences, True, each)

    def sum(self, task: Task, contest: Contest, priors: Priors, by_observable: bool, stop: np.ndarray) -> Sums:
        """Returns the sums as they are, with no allowance for the pruning."""
        count, is_known = contest.gaps.shape[1], np.isfinite(contest.costs)
        errors = np.where(is_known[:, :, None], contest.errors, contest.errors[0])
        each = np.full((count, self._observables if by_observable else 0), np.inf)
        sums, memory = Sums(errors[0].copy(), np.zeros(count), np.zeros(count), each), self._memory.take()
        changes, probabilities = np.where(is_known, contest.changes, 0), priors.probabilities
        sum_shots(self._layout, task, memory, errors, changes, priors.rows(count), probabilities, sums, stop)
        raise_if_stopped(stop)
        self._memory.give_back(memory)

        # Where a candidate's odds have left the range of a float, the gaps stand in for the sum.
        shots = np.flatnonzero(np.isinf(sums.pruned))
        gaps = np.nan_to_num(contest.nearest_gaps[shots], posinf=0)
        sums.errors[shots], sums.margins[shots], sums.pruned[shots] = errors[0, shots], gaps, 1
        sums.observable_margins[shots] = gaps[:, None]
        return sums

    def _with_nearest_rival(self, contest: Contest, priors: Priors, stop: np.ndarray) -> Contest:
        """Adds a last place for the shortest path's rival, if the model has a matching graph."""
        if self._graph is None:
            return contest
        rivals, changes, paths = contest.errors[0].copy(), np.zeros_like(contest.changes[0]), self._paths.take()
        find_rivals(self._graph, paths, rivals, priors.rows(len(rivals)), priors.costs, changes, stop)
        raise_if_stopped(stop)
        self._paths.give_back(paths)
        costs = np.where(changes != 0, priors.cost_of(rivals), np.inf)
        return contest.with_place(rivals, costs, gaps_over(costs, contest.costs[0]), changes)

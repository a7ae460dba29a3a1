"""The rounds, each with longer runs, until the interval is tight or the budget is spent."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import tuning
from .evidence import Evidence, scale_of
from .faults import stacked
from .gathering import Work, pieces
from .intervals import bracket
from .splitting import Splitter

# A round's length is the decodes of one run. The whole round takes at most `ROUND` lengths.
_FOR_LIGHT_SETS = tuning.CLUSTERS + tuning.LOGICALS + tuning.PRUNING
ROUND = 2 * tuning.RUNS + tuning.LISTED + tuning.AT_THE_TOP + tuning.AT_OWN_NOISE + _FOR_LIGHT_SETS


class Rounds(Splitter):
    def __init__(self, evidence: Evidence, precision: float, seed: int, part: tuple[int, ...] = ()) -> None:
        super().__init__(evidence, precision, seed, part)
        self._length, self._rate = 0, 0.0
        self._top: int | None = None
        self._only_splits = False  # Once it does better than the runs down, splitting takes their place.
        self._ends_of_runs: list[tuple[np.ndarray, np.ndarray]] = []  # The sets and log weights of the last runs down.

    def _rounds(self) -> Work[None]:
        while True:
            has_run = yield from self._round(self._length, self._top, self._rate)
            yield from self._ask_again(self._left)
            if self._is_precise() or self.evidence.doubt_of_decoder():
                return
            self._only_splits = self._splitting_does_better()
            width = math.log(self.evidence.finding().interval.width)
            if self._runs_are_apart and not self._only_splits:
                width = math.inf
            if self._top is not None and not has_run:
                self._top, self._rate = yield from self._climb(self._top + 1, self._length)
            # The width falls with the root of the length.
            wanted_growth = tuning.SPARE_GROWTH * (width / self._wanted_width) ** 2
            growth = np.clip(wanted_growth, tuning.LEAST_GROWTH, tuning.MOST_GROWTH)
            length = int(min(growth * self._length, self._left / ROUND))
            if self._left / ROUND < (1 + tuning.LEAST_GROWTH) * length:  # No longer round could follow this one.
                length = int(self._left / ROUND)
            if length <= self._length:
                return
            self._length = length
            if has_run and not self._only_splits:
                self._top, self._rate = self._lowest_top(length, self._top, self._rate)

    @property
    def _runs_are_apart(self) -> bool:
        return bool(self.evidence.brackets) and not self.evidence.brackets[0].has_mixed

    def _splitting_does_better(self) -> bool:
        """Returns whether its interval is the narrower, and the whole budget would not make the runs precise."""
        if not self._runs_are_apart or not self.evidence.splits or not self._top:
            return False
        by_runs, by_splitting = (
            math.log(own[0].interval.width) for own in (self.evidence.brackets, self.evidence.splits)
        )
        growth = max(0, self._left) / ROUND / self._length
        return by_splitting < by_runs and by_runs > self._wanted_width * math.sqrt(growth)

    def _climb(self, level: int, length: int) -> Work[tuple[int | None, float]]:
        """The first level from this one at which failures are common, or None; and about their rate there."""
        faults, shots = self._faults, min(int(tuning.CLIMB_SHOTS * length), tuning.STEP_DECODES)
        while len(faults) and self._left >= shots + self._max_shots // 2:
            mean_faults = scale_of(level) * faults.total_rate
            if mean_faults * shots >= tuning.CLIMB_FAILURES or not level:
                ((failures, _),) = yield from self._do("sample", [(scale_of(level), shots, 0)])
                if failures >= tuning.CLIMB_FAILURES:
                    return level, int(failures) / shots
            if scale_of(level) * np.median(faults.rates) > 1 or mean_faults > tuning.SATURATED * len(faults):
                break
            level += 1
        return None, 0

    def _wanted_failures(self, length: int, top: int) -> float:
        """So that the sampling error takes about half of the wanted width, as far as a round this long can use that."""
        for_width = (tuning.WIDTH_OVER_ERROR / self._wanted_width) ** 2
        return max(tuning.FEWEST_FAILURES, min(for_width, length / tuning.LENGTH_A_FAILURE if top else np.inf))

    def _walkers(self, length: int, top: int) -> int:
        """A run's population. It is small enough to leave the steps that the number of faults needs to keep up.

        That number takes about 4 (core + 1) steps to relax, and the way is 2 (sqrt(top) - sqrt(own)) of its standard
        deviations long, in mean numbers of faults. With a few times their product, the lag stays a part of one.
        """
        way = 2 * math.sqrt(self._faults.total_rate) * (math.sqrt(scale_of(top)) - 1)
        steps_to_relax = 4 * (self.evidence.core + 1)
        steps = max(tuning.MOVES_OVER_ROOT * math.sqrt(length), tuning.RELAXATIONS * steps_to_relax * way)
        return int(np.clip(length / steps, tuning.FEWEST_WALKERS, tuning.MOST_WALKERS))

    def _lowest_top(self, length: int, top: int | None, rate: float) -> tuple[int | None, float]:
        """A longer round can sample at less noise, which leaves its runs a shorter way."""
        rates = {level: point.interval.rate for level, point in self.evidence.higher_noise().items()}
        for level, own in ({0: self.evidence.finding().interval.rate} | rates).items():
            if own * self._lengths_at(level) * length >= self._wanted_failures(length, level):
                return level, float(own)
        return top, self.evidence.sampled_at(top or 0).rate or rate

    @staticmethod
    def _lengths_at(top: int) -> int:
        """Sampling at the model's own noise needs no runs, and gets their decodes."""
        return tuning.AT_THE_TOP + 2 * tuning.RUNS * (not top)

    def _round(self, length: int, top: int | None, rate: float) -> Work[bool]:
        """Returns whether sampling at the top found failures enough."""
        yield from self._list_likeliest(tuning.LISTED * length)
        if self.evidence.has_listed_all:
            return True
        lengths = tuning.AT_OWN_NOISE + self._lengths_at(0) * (top is None)
        yield from self._sample(0, lengths * length * (top != 0))
        starts, shots = stacked([]), 0.0
        if top is not None:
            starts, shots = yield from self._sample_the_top(length, top, rate)
        yield from self._look_for_light_sets(starts, length)
        if len(starts) < 2 * tuning.RUNS:
            return False
        if top:
            yield from self._carry_down(starts, shots, top, length)
        return True

    def _sample_the_top(self, length: int, top: int, rate: float) -> Work[tuple[np.ndarray, float]]:
        """Returns failing sets, and the number of shots that they stand for."""
        shots, most = self._lengths_at(top) * length, tuning.MOST_STARTS
        if not self._only_splits:
            shots = min(shots, math.ceil(self._wanted_failures(length, top) / rate))
            most = tuning.RUNS * tuning.MOST_WALKERS
        before = self.evidence.failures[top]
        starts = yield from self._sample(top, shots, most)
        return starts, shots * len(starts) / max(1, self.evidence.failures[top] - before)

    def _look_for_light_sets(self, failing: np.ndarray, length: int) -> Work[None]:
        evidence = self.evidence
        halves = min(int(tuning.LOGICALS * length), tuning.MOST_LOGICALS)
        found = yield from self._do("try_logicals", [(piece, tuning.LIGHT_SETS) for piece in (halves // 2,) * 2])
        evidence.add_failing(*(sets for (sets,) in found))
        unpruned = stacked([evidence.light_sets, failing[: tuning.LIGHT_SETS]])
        yield from self._prune(unpruned, int(tuning.PRUNING / 2 * length))  # The other half follows the runs down.
        counts = pieces(tuning.CLUSTERS * length)
        most_faults = max(2, evidence.core)  # A cluster of one fault would not grow.
        found = yield from self._do("try_clusters", [(piece, most_faults, tuning.LIGHT_SETS) for piece in counts])
        evidence.add_failing(*(sets for (sets,) in found))

    def _prune(self, sets: np.ndarray, decodes: int) -> Work[None]:
        tries = min(decodes, tuning.STEP_DECODES) // max(1, len(sets))
        found = yield from self._do("prune", [(sets, tries, self.evidence.core)] * bool(len(sets)))
        self.evidence.add_failing(*(pruned for (pruned,) in found))

    def _carry_down(self, starts: np.ndarray, shots: float, top: int, length: int) -> Work[None]:
        """Estimates the rate at each level, from the failures in so many shots at the top."""
        evidence, walkers = self.evidence, self._walkers(length, top)
        if self._only_splits:
            yield from self._split(starts, shots, top, tuning.RUNS * length)
            yield from self._prune_ends(self._ends_of_lineages, length)
            up, light = yield from self._run_up(top, length, walkers)
            evidence.brackets = [own._replace(has_mixed=False) for own in evidence.brackets]  # Their runs up are older.
        else:
            down = yield from self._run_down(starts, top, length, walkers)
            yield from self._prune_ends([sets for sets, _ in self._ends_of_runs], length)
            up, light = yield from self._run_up(top, length, walkers)
            counts = evidence.failures[top], evidence.shots[top]
            evidence.brackets[: top + 1] = [bracket(*counts, *own) for own in zip(down.T, up.T, strict=True)]
            if self._runs_are_apart:
                yield from self._split(starts, shots, top, min(tuning.RUNS * length, self._left))
        if self._lineages is not None and self._lineages.top == top:
            evidence.splits[: top + 1] = self._lineages.estimates(light)
        elif self._runs_are_apart:
            evidence.splits = []  # They allow only for the failures that were known before.

    def _prune_ends(self, groups: Sequence[np.ndarray], length: int) -> Work[None]:
        few = stacked(own[:: len(own) // 2][:2] for own in groups)
        yield from self._prune(few, int(tuning.PRUNING / 2 * length))

    def _run_down(self, starts: np.ndarray, top: int, length: int, walkers: int) -> Work[np.ndarray]:
        """Returns (runs, levels): the log of the rate at each level over that at the top."""
        way = np.linspace(top, 0, length // walkers + 1)
        groups = [own[np.arange(walkers) % len(own)] for own in np.array_split(starts, tuning.RUNS)]
        self._ends_of_runs, ratios = yield from self._anneal(groups, way)
        return np.array([np.interp(np.arange(top + 1), way[::-1], own[::-1]) for own in ratios])

    def _run_up(self, top: int, length: int, walkers: int) -> Work[tuple[np.ndarray, np.ndarray]]:
        """Returns the same for runs from the lightest failures, and each level's highest mean over one start's runs."""
        evidence, steps = self.evidence, length // walkers
        resting = int(tuning.BURN_IN * steps)
        way = np.append(np.zeros(resting), np.linspace(0, top, steps - resting + 1))
        distinct = min(tuning.RUNS // 2, len(evidence.light_sets))  # At least two runs start from each set.
        seeds = [evidence.light_sets[[run % distinct]] for run in range(tuning.RUNS)]
        evidence.core_of_runs = evidence.core
        _, ratios = yield from self._anneal([np.repeat(seed, walkers, axis=0) for seed in seeds], way)
        up = np.array([np.interp(np.arange(top + 1), way[resting:], own[resting:]) - own[-1] for own in ratios])
        return up, np.max([up[first::distinct].mean(axis=0) for first in range(distinct)], axis=0)

    def _anneal(self, groups: list[np.ndarray], way: np.ndarray) -> Work[tuple[list[Any], np.ndarray]]:
        """Each run's last sets and log weights, and its log of the rate at each level over that at the first."""
        scales, stride = 2 ** (way / tuning.LEVELS_A_DOUBLING), tuning.STEP_DECODES // len(groups[0])
        states = [(sets, np.zeros(len(sets))) for sets in groups]
        ratios: list[np.ndarray] = [np.zeros((len(groups), 1))]
        for first in range(0, len(way) - 1, stride):
            shared = scales[first : first + stride + 1], self.evidence.core
            results = yield from self._do("anneal", [(*state, *shared) for state in states])
            states = [(sets, log_weights) for sets, log_weights, _ in results]
            ratios.append(np.array([result[2] for result in results]))
        return states, np.hstack(ratios)

    def _count_faults(self) -> Work[None]:
        """Lets failures at the model's own noise move on, in independent groups, for the error budget."""
        evidence, states = self.evidence, self._ends_of_runs
        if self._runs_are_apart:
            states = [(sets, np.zeros(len(sets))) for sets in self._ends_of_lineages]
        if (
            len(self._sampled_failures) >= tuning.RUNS * tuning.FEWEST_WALKERS
            or evidence.doubt_of_decoder()
            or not states
        ):
            states = [(sets, np.zeros(len(sets))) for sets in np.array_split(self._sampled_failures, tuning.RUNS)]
        is_exact = evidence.unlisted_share <= tuning.UNLISTED_SHARE and not evidence.doubt_of_decoder()
        if is_exact or not len(states[-1][0]) or not evidence.finding().is_trusted:
            return
        walkers = len(states[0][0])
        length = 0 if evidence.doubt_of_decoder() else min(tuning.COUNTING_LENGTH, self._left // 2 // tuning.RUNS)
        stride, counts = tuning.STEP_DECODES // walkers, []
        for _ in range(max(1, length // tuning.STEP_DECODES)):
            steps = [(*state, min(stride, length // walkers), evidence.core) for state in states]
            results = yield from self._do("count_faults", steps, is_check=True)
            states = [(sets, np.zeros(len(sets))) for sets, _ in results]
            counts.append([own for _, own in results])
        evidence.mean_counts = np.mean(counts, axis=0)

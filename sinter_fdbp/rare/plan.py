"""What to decode next. The work goes in rounds, each with longer runs, until the interval is tight or the budget spent.

A plan does no decoding itself. It is a generator, which yields steps that may run side by side and is sent their
results. It reads no clock, so the same seed gives the same steps.
"""

import itertools
import math
from collections.abc import Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from . import tuning
from .evidence import Evidence, scale_of
from .faults import Faults, stacked
from .intervals import bracket
from .likeliest import likeliest_sets
from .result import FailureRateEstimate
from .steps import Result, Step

Value = TypeVar("Value")
Work = Generator[list[Step], list[Result], Value]

# A round's length is the decodes of one run. The whole round takes at most `_ROUND` lengths.
_FOR_LIGHT_SETS = tuning.CLUSTERS + tuning.LOGICALS + tuning.PRUNING
_ROUND = 2 * tuning.RUNS + tuning.LISTED + tuning.AT_THE_TOP + tuning.AT_OWN_NOISE + _FOR_LIGHT_SETS


def _pieces(count: int) -> list[int]:
    return [min(tuning.STEP_DECODES, count - first) for first in range(0, count, tuning.STEP_DECODES)]


class Plan:
    def __init__(self, faults: Faults, precision: float, max_shots: int, seed: int) -> None:
        self._faults, self._evidence, self._max_shots = faults, Evidence(faults), max_shots
        self._wanted_width = 2 * math.log1p(precision)
        self._seeds = zip(itertools.repeat(seed), itertools.count())

    @property
    def _left(self) -> int:
        return self._max_shots - self._evidence.decodes

    def run(self) -> Work[FailureRateEstimate]:
        length = min(tuning.FIRST_LENGTH, int(self._left / _ROUND))
        top, rate = (yield from self._climb(0, length)) if length >= tuning.LEAST_LENGTH else (None, 0)
        length = min(length, int(self._left / _ROUND))
        if length < tuning.LEAST_LENGTH:
            yield from self._list_likeliest(self._left // 2)
            yield from self._sample(0, self._left)
            return self._evidence.estimate()
        while True:
            has_run = yield from self._round(length, top, rate)
            estimate = self._evidence.estimate()
            width = math.log(estimate.high / estimate.low) if estimate.low else math.inf
            if estimate.trusted and (width <= self._wanted_width or not estimate.high):
                return estimate
            if top is not None and not has_run:
                top, rate = yield from self._climb(top + 1, length)
            # The width falls with the root of the length.
            wanted_growth = tuning.SPARE_GROWTH * (width / self._wanted_width) ** 2
            growth = np.clip(wanted_growth, tuning.LEAST_GROWTH, tuning.MOST_GROWTH)
            last, length = length, int(min(growth * length, self._left / _ROUND))
            if self._left / _ROUND < (1 + tuning.LEAST_GROWTH) * length:  # No longer round could follow this one.
                length = int(self._left / _ROUND)
            if length <= last:
                return self._evidence.estimate()
            if has_run:
                top, rate = self._lowest_top(estimate, length, top, rate)

    def _do(self, name: str, all_arguments: Iterable[tuple[Any, ...]]) -> Work[list[Result]]:
        steps = [Step(name, next(self._seeds), arguments) for arguments in all_arguments]
        results = (yield steps) if steps else []
        self._evidence.decodes += sum(int(result[0]) for result in results)
        return [result[1:] for result in results]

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
        steps_to_relax = 4 * (self._evidence.core + 1)
        steps = max(tuning.MOVES_OVER_ROOT * math.sqrt(length), tuning.RELAXATIONS * steps_to_relax * way)
        return int(np.clip(length / steps, tuning.FEWEST_WALKERS, tuning.MOST_WALKERS))

    def _lowest_top(
        self, estimate: FailureRateEstimate, length: int, top: int | None, rate: float
    ) -> tuple[int | None, float]:
        """A longer round can sample at less noise, which leaves its runs a shorter way."""
        for point in estimate.curve:
            level = round(tuning.LEVELS_A_DOUBLING * math.log2(point.noise_scale))
            if point.rate * self._lengths_at(level) * length >= self._wanted_failures(length, level):
                return level, float(point.rate)
        return top, self._evidence.sampled_at(top or 0).rate or rate

    @staticmethod
    def _lengths_at(top: int) -> int:
        """Sampling at the model's own noise needs no runs, and gets their decodes."""
        return tuning.AT_THE_TOP + 2 * tuning.RUNS * (not top)

    def _round(self, length: int, top: int | None, rate: float) -> Work[bool]:
        """Returns whether sampling at the top found failures enough."""
        yield from self._list_likeliest(tuning.LISTED * length)
        if self._evidence.has_listed_all:
            return True
        lengths = tuning.AT_OWN_NOISE + self._lengths_at(0) * (top is None)
        yield from self._sample(0, lengths * length * (top != 0))
        starts = stacked([])
        if top is not None:
            shots = min(self._lengths_at(top) * length, math.ceil(self._wanted_failures(length, top) / rate))
            starts = yield from self._sample(top, shots, tuning.RUNS * tuning.MOST_WALKERS)
        yield from self._look_for_light_sets(starts, length)
        if len(starts) < 2 * tuning.RUNS:
            return False
        if top:
            yield from self._run_both_ways(starts, top, length)
        return True

    def _sample(self, level: int, shots: int, most: int = tuning.LIGHT_SETS) -> Work[np.ndarray]:
        results = yield from self._do("sample", [(scale_of(level), piece, most) for piece in _pieces(shots)])
        if results:
            self._evidence.shots[level] += shots
            self._evidence.failures[level] += sum(int(failures) for failures, _ in results)
        failing = stacked(sets for _, sets in results)[:most]
        self._evidence.add_failing(failing)
        return failing

    def _list_likeliest(self, count: int) -> Work[None]:
        listed = self._evidence.listed
        if listed < tuning.MOST_LISTED:
            sets = likeliest_sets(self._faults, min(listed + count, tuning.MOST_LISTED))[listed:]
            size = tuning.STEP_DECODES
            pieces = [sets[first : first + size] for first in range(0, len(sets), size)]
            results = yield from self._do("try_sets", [(piece,) for piece in pieces])
            for piece, (fails,) in zip(pieces, results, strict=True):
                self._evidence.add_listed(piece, fails)

    def _look_for_light_sets(self, failing: np.ndarray, length: int) -> Work[None]:
        evidence = self._evidence
        halves = min(int(tuning.LOGICALS * length), tuning.MOST_LOGICALS)
        found = yield from self._do("try_logicals", [(piece, tuning.LIGHT_SETS) for piece in (halves // 2,) * 2])
        evidence.add_failing(*(sets for (sets,) in found))
        unpruned = stacked([evidence.light_sets, failing[: tuning.LIGHT_SETS]])
        yield from self._prune(unpruned, int(tuning.PRUNING / 2 * length))  # The other half follows the runs down.
        pieces = _pieces(tuning.CLUSTERS * length)
        most_faults = max(2, evidence.core)  # A cluster of one fault would not grow.
        found = yield from self._do("try_clusters", [(piece, most_faults, tuning.LIGHT_SETS) for piece in pieces])
        evidence.add_failing(*(sets for (sets,) in found))

    def _prune(self, sets: np.ndarray, decodes: int) -> Work[None]:
        tries = min(decodes, tuning.STEP_DECODES) // max(1, len(sets))
        found = yield from self._do("prune", [(sets, tries, self._evidence.core)] * bool(len(sets)))
        self._evidence.add_failing(*(pruned for (pruned,) in found))

    def _run_both_ways(self, starts: np.ndarray, top: int, length: int) -> Work[None]:
        evidence, walkers = self._evidence, self._walkers(length, top)
        steps, levels = length // walkers, np.arange(top + 1)

        way = np.linspace(top, 0, steps + 1)
        groups = [own[np.arange(walkers) % len(own)] for own in np.array_split(starts, tuning.RUNS)]
        ends, ratios = yield from self._anneal(groups, way)
        down = np.array([np.interp(levels, way[::-1], own[::-1]) for own in ratios])
        few = stacked(own[:: walkers // 2][:2] for own in ends)
        yield from self._prune(few, int(tuning.PRUNING / 2 * length))

        resting = int(tuning.BURN_IN * steps)
        way = np.append(np.zeros(resting), np.linspace(0, top, steps - resting + 1))
        distinct = min(tuning.RUNS // 2, len(evidence.light_sets))  # At least two runs start from each set.
        seeds = [evidence.light_sets[[run % distinct]] for run in range(tuning.RUNS)]
        _, ratios = yield from self._anneal([np.repeat(seed, walkers, axis=0) for seed in seeds], way)
        up = np.array([np.interp(levels, way[resting:], own[resting:]) - own[-1] for own in ratios])

        counts = evidence.failures[top], evidence.shots[top]
        evidence.brackets[: top + 1] = [bracket(*counts, down[:, level], up[:, level]) for level in levels]

    def _anneal(self, groups: list[np.ndarray], way: np.ndarray) -> Work[tuple[list[np.ndarray], np.ndarray]]:
        """Each run's last sets, and its log of the rate at each level of the way over that at the first."""
        scales, stride = 2 ** (way / tuning.LEVELS_A_DOUBLING), tuning.STEP_DECODES // len(groups[0])
        states = [(sets, np.zeros(len(sets))) for sets in groups]
        ratios = [np.zeros((len(groups), 1))]
        for first in range(0, len(way) - 1, stride):
            shared = scales[first : first + stride + 1], self._evidence.core
            results = yield from self._do("anneal", [(*state, *shared) for state in states])
            states = [(sets, log_weights) for sets, log_weights, _ in results]
            ratios.append(np.array([result[2] for result in results]))
        return [sets for sets, _ in states], np.hstack(ratios)

"""What to decode next. The work goes in rounds, each with longer runs, until the interval is tight or the budget spent.

A plan does no decoding itself. It is a generator, which yields steps that may run side by side and is sent their
results. It reads no clock, so the same seed gives the same steps.
"""

import itertools
import math
from collections.abc import Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from .evidence import LEVELS_A_DOUBLING, LIGHT_SETS, Evidence, scale_of
from .faults import Faults, stacked
from .intervals import bracket
from .likeliest import likeliest_sets
from .result import FailureRateEstimate
from .steps import Result, Step

Value = TypeVar("Value")
Work = Generator[list[Step], list[Result], Value]

_RUNS = 8  # In each direction.
_STEP_DECODES = 4096
# A round's length is the decodes of one run. Its other parts take at most these many lengths.
_LISTED, _AT_THE_TOP, _AT_OWN_NOISE, _CLUSTERS, _LOGICALS, _PRUNING = 4, 8, 1, 1, 0.125, 0.5
_ROUND = 2 * _RUNS + _LISTED + _AT_THE_TOP + _AT_OWN_NOISE + _CLUSTERS + _LOGICALS + _PRUNING
_FIRST_LENGTH, _LEAST_LENGTH = 4096, 128
_LEAST_GROWTH, _MOST_GROWTH = 2, 4
_MOST_LISTED = 1 << 21  # Sets, all held at once.
_MOST_LOGICALS = 2048  # Halves in a round. Finding the logical errors takes longer than decoding those.
_CLIMB_SHOTS, _CLIMB_FAILURES = 0.25, 6  # Lengths at each level, and the failures in them that count as common.
_FEWEST_FAILURES, _LENGTH_A_FAILURE = 128, 64  # Bounds on those sampled at the top.
_FEWEST_WALKERS, _MOST_WALKERS = 4, 256
_SATURATED = 32  # Times that the mean fault occurs in a shot. More noise changes nothing.
_BURN_IN = 0.2  # The share of a run up that stays at the model's own noise.


def _pieces(count: int) -> list[int]:
    return [min(_STEP_DECODES, count - first) for first in range(0, count, _STEP_DECODES)]


class Plan:
    def __init__(self, faults: Faults, precision: float, max_shots: int, seed: int) -> None:
        self._faults, self._evidence, self._max_shots = faults, Evidence(faults), max_shots
        self._wanted_width = 2 * math.log1p(precision)
        self._seeds = zip(itertools.repeat(seed), itertools.count())

    @property
    def _left(self) -> int:
        return self._max_shots - self._evidence.decodes

    def run(self) -> Work[FailureRateEstimate]:
        length = min(_FIRST_LENGTH, int(self._left / _ROUND))
        top, rate = (yield from self._climb(0, length)) if length >= _LEAST_LENGTH else (None, 0)
        length = min(length, int(self._left / _ROUND))
        if length < _LEAST_LENGTH:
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
            # The width falls with the root of the length. Half as much again spares most estimates a further round.
            growth = np.clip(1.5 * (width / self._wanted_width) ** 2, _LEAST_GROWTH, _MOST_GROWTH)
            last, length = length, int(min(growth * length, self._left / _ROUND))
            if self._left / _ROUND < (1 + _LEAST_GROWTH) * length:  # No longer round could follow this one.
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
        faults, shots = self._faults, min(int(_CLIMB_SHOTS * length), _STEP_DECODES)
        while len(faults) and self._left >= shots + self._max_shots // 2:
            mean_faults = scale_of(level) * faults.total_rate
            if mean_faults * shots >= _CLIMB_FAILURES or not level:
                ((failures, _),) = yield from self._do("sample", [(scale_of(level), shots, 0)])
                if failures >= _CLIMB_FAILURES:
                    return level, int(failures) / shots
            if scale_of(level) * np.median(faults.rates) > 1 or mean_faults > _SATURATED * len(faults):
                break
            level += 1
        return None, 0

    def _wanted_failures(self, length: int, top: int) -> float:
        """So that the sampling error takes about half of the wanted width, as far as a round this long can use that."""
        return max(_FEWEST_FAILURES, min((10 / self._wanted_width) ** 2, length / _LENGTH_A_FAILURE if top else np.inf))

    def _walkers(self, length: int, top: int) -> int:
        """A run's population. It is small enough to leave the steps that the number of faults needs to keep up.

        That number takes about 4 (core + 1) steps to relax, and the way is 2 (sqrt(top) - sqrt(own)) of its standard
        deviations long, in mean numbers of faults. With four times their product, the lag stays a part of one.
        """
        way = 2 * math.sqrt(self._faults.total_rate) * (math.sqrt(scale_of(top)) - 1)
        steps = max(3 * math.sqrt(length), 16 * (self._evidence.core + 1) * way)
        return int(np.clip(length / steps, _FEWEST_WALKERS, _MOST_WALKERS))

    def _lowest_top(
        self, estimate: FailureRateEstimate, length: int, top: int | None, rate: float
    ) -> tuple[int | None, float]:
        """A longer round can sample at less noise, which leaves its runs a shorter way."""
        for point in estimate.curve:
            level = round(LEVELS_A_DOUBLING * math.log2(point.noise_scale))
            if point.rate * self._lengths_at(level) * length >= self._wanted_failures(length, level):
                return level, float(point.rate)
        return top, self._evidence.sampled_at(top or 0).rate or rate

    @staticmethod
    def _lengths_at(top: int) -> int:
        """Sampling at the model's own noise needs no runs, and gets their decodes."""
        return _AT_THE_TOP + 2 * _RUNS * (not top)

    def _round(self, length: int, top: int | None, rate: float) -> Work[bool]:
        """Returns whether sampling at the top found failures enough."""
        yield from self._list_likeliest(_LISTED * length)
        if self._evidence.has_listed_all:
            return True
        yield from self._sample(0, (_AT_OWN_NOISE + self._lengths_at(0) * (top is None)) * length * (top != 0))
        starts = stacked([])
        if top is not None:
            shots = min(self._lengths_at(top) * length, math.ceil(self._wanted_failures(length, top) / rate))
            starts = yield from self._sample(top, shots, _RUNS * _MOST_WALKERS)
        yield from self._look_for_light_sets(starts, length)
        if len(starts) < 2 * _RUNS:
            return False
        if top:
            yield from self._run_both_ways(starts, top, length)
        return True

    def _sample(self, level: int, shots: int, most: int = LIGHT_SETS) -> Work[np.ndarray]:
        results = yield from self._do("sample", [(scale_of(level), piece, most) for piece in _pieces(shots)])
        if results:
            self._evidence.shots[level] += shots
            self._evidence.failures[level] += sum(int(failures) for failures, _ in results)
        failing = stacked(sets for _, sets in results)[:most]
        self._evidence.add_failing(failing)
        return failing

    def _list_likeliest(self, count: int) -> Work[None]:
        listed = self._evidence.listed
        if listed < _MOST_LISTED:
            sets = likeliest_sets(self._faults, min(listed + count, _MOST_LISTED))[listed:]
            pieces = [sets[first : first + _STEP_DECODES] for first in range(0, len(sets), _STEP_DECODES)]
            results = yield from self._do("try_sets", [(piece,) for piece in pieces])
            for piece, (fails,) in zip(pieces, results, strict=True):
                self._evidence.add_listed(piece, fails)

    def _look_for_light_sets(self, failing: np.ndarray, length: int) -> Work[None]:
        evidence = self._evidence
        halves = min(int(_LOGICALS * length), _MOST_LOGICALS)
        found = yield from self._do("try_logicals", [(piece, LIGHT_SETS) for piece in (halves // 2,) * 2])
        evidence.add_failing(*(sets for (sets,) in found))
        yield from self._prune(stacked([evidence.light_sets, failing[:LIGHT_SETS]]), int(_PRUNING / 2 * length))
        pieces = _pieces(_CLUSTERS * length)
        found = yield from self._do("try_clusters", [(piece, max(2, evidence.core), LIGHT_SETS) for piece in pieces])
        evidence.add_failing(*(sets for (sets,) in found))

    def _prune(self, sets: np.ndarray, decodes: int) -> Work[None]:
        tries = min(decodes, _STEP_DECODES) // max(1, len(sets))
        found = yield from self._do("prune", [(sets, tries, self._evidence.core)] * bool(len(sets)))
        self._evidence.add_failing(*(pruned for (pruned,) in found))

    def _run_both_ways(self, starts: np.ndarray, top: int, length: int) -> Work[None]:
        evidence, walkers = self._evidence, self._walkers(length, top)
        steps, levels = length // walkers, np.arange(top + 1)

        way = np.linspace(top, 0, steps + 1)
        groups = [own[np.arange(walkers) % len(own)] for own in np.array_split(starts, _RUNS)]
        ends, ratios = yield from self._anneal(groups, way)
        down = np.array([np.interp(levels, way[::-1], own[::-1]) for own in ratios])
        few = stacked(own[:: walkers // 2][:2] for own in ends)
        yield from self._prune(few, int(_PRUNING / 2 * length))

        resting = int(_BURN_IN * steps)
        way = np.append(np.zeros(resting), np.linspace(0, top, steps - resting + 1))
        seeds = [evidence.light_sets[[run % min(_RUNS // 2, len(evidence.light_sets))]] for run in range(_RUNS)]
        _, ratios = yield from self._anneal([np.repeat(seed, walkers, axis=0) for seed in seeds], way)
        up = np.array([np.interp(levels, way[resting:], own[resting:]) - own[-1] for own in ratios])

        counts = evidence.failures[top], evidence.shots[top]
        evidence.brackets[: top + 1] = [bracket(*counts, down[:, level], up[:, level]) for level in levels]

    def _anneal(self, groups: list[np.ndarray], way: np.ndarray) -> Work[tuple[list[np.ndarray], np.ndarray]]:
        """Each run's last sets, and its log of the rate at each level of the way over that at the first."""
        scales, stride = 2 ** (way / LEVELS_A_DOUBLING), _STEP_DECODES // len(groups[0])
        states = [(sets, np.zeros(len(sets))) for sets in groups]
        ratios = [np.zeros((len(groups), 1))]
        for first in range(0, len(way) - 1, stride):
            shared = scales[first : first + stride + 1], self._evidence.core
            results = yield from self._do("anneal", [(*state, *shared) for state in states])
            states = [(sets, log_weights) for sets, log_weights, _ in results]
            ratios.append(np.array([result[2] for result in results]))
        return [sets for sets, _ in states], np.hstack(ratios)

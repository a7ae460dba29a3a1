"""Follows every failure that was sampled at the top down to the model's own noise, for models whose runs do not mix.

On a qLDPC code a failure cannot move from one logical error to another. The light ones, which rule at low noise, are a
small share of the failures at the top, and the few walkers of a run down seldom hold one. Splitting needs no mixing. It
takes thousands of failures, and the descendants of each, its *lineage*, give an unbiased weight.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np

from . import tuning
from .annealing import resampled
from .evidence import scale_of
from .faults import stacked, tidied
from .gathering import Gatherer, Work
from .intervals import Split, split
from .thinning import MOST_DECODES_PER_COPY


class Lineages:
    """The weights of all lineages from one top. A lineage starts with the weight 1."""

    def __init__(self, top: int) -> None:
        self.top, self.shots = top, 0.0
        self.weights: np.ndarray = np.zeros((top + 1, 0))  # (levels, lineages)
        self.passes: list[tuple[np.ndarray, np.ndarray]] = []  # The level after each step, and a copy's weight in it.

    def estimates(self, light: np.ndarray) -> list[Split]:
        """One for each level. `light` has the log of the lightest failures' rate there over their rate at the top."""
        return [split(own, self._unseen_weight(light, level), self.shots) for level, own in enumerate(self.weights)]

    def _unseen_weight(self, light: np.ndarray, level: int) -> float:
        """The weight of a lineage of the lightest failures, given that it has not died out. It may be infinite.

        It is above their mean weight by about that of one copy from each step on the way, as in any branching process.
        """
        totals = []
        for levels, copy_weights in self.passes:
            counts = (levels >= level) & (copy_weights > 0)
            log_gains = light[level] - np.interp(levels[counts], np.arange(len(light)), light)
            totals.append(np.logaddexp.reduce([light[level], *(np.log(copy_weights[counts]) + log_gains)]))
        with np.errstate(over="ignore"):
            return float(np.exp(max(totals)))


class Splitter(Gatherer):
    _lineages: Lineages | None = None
    _ends_of_lineages: Sequence[np.ndarray] = ()  # Failing sets at the model's own noise, in nearly independent groups.

    def _way_down(self, top: int) -> np.ndarray:
        """The levels. A step drops about one of a failure's core faults at most, and one standard deviation of all."""
        way = [float(top)]
        for level in range(top, 0, -1):
            faults = max(1, self.evidence.core, math.sqrt(scale_of(level) * self._faults.total_rate))
            way += np.linspace(level, level - 1, math.ceil(math.log(scale_of(1)) * faults) + 1)[1:].tolist()
        return np.array(way)

    def _split(self, starts: np.ndarray, shots: float, top: int, decodes: int) -> Work[None]:
        """Adds the lineages of the failures in so many shots at the top, within so many decodes."""
        way, end = self._way_down(top), self.evidence.decodes + decodes
        rng = np.random.default_rng(next(self._check_seeds))
        sets, weights, ancestors = starts, np.ones(len(starts)), np.arange(len(starts))
        totals, copy_weights = np.zeros((top + 1, len(starts))), np.zeros(len(way) - 1)
        totals[top] = 1
        for step, (old, new) in enumerate(itertools.pairwise(way)):
            per_copy = MOST_DECODES_PER_COPY + tuning.DECODES_PER_COPY * (len(way) - 2 - step)
            count = min(tuning.COPIES_PER_START * len(starts), (end - self.evidence.decodes) // per_copy)
            if count < tuning.RUNS:
                return
            copy_weights[step] = weights.sum() / count
            sets, parents, weights = yield from self._thin(sets, resampled(weights, count, rng), old, new)
            weights, ancestors = weights * copy_weights[step], ancestors[parents]
            if new.is_integer():
                totals[int(new)] = np.bincount(ancestors, weights, len(starts))
            if not weights.any():
                break

        if self._lineages is None or self._lineages.top != top:
            self._lineages = Lineages(top)
        self._lineages.shots += shots
        self._lineages.weights = np.hstack([self._lineages.weights, totals])
        self._lineages.passes.append((way[1:], copy_weights))
        if weights.any():
            order = np.argsort(ancestors, kind="stable")
            chosen = order[resampled(weights[order], tuning.RUNS * tuning.MOST_WALKERS, rng)]
            self._ends_of_lineages = [tidied(own) for own in np.split(sets[chosen], tuning.RUNS)]

    def _thin(
        self, sets: np.ndarray, chosen: np.ndarray, old: float, new: float
    ) -> Work[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Thins one copy for each entry of `chosen`. Returns the same as `thin`."""
        count = max(tuning.RUNS, math.ceil(len(chosen) * MOST_DECODES_PER_COPY / tuning.STEP_DECODES))
        shares = [np.unique(own, return_counts=True) for own in np.array_split(chosen, count)]
        steps = [(tidied(sets[rows]), copies, scale_of(old), scale_of(new)) for rows, copies in shares]
        results = yield from self._do("thin", steps, is_check=True)
        parents = [rows[own] for (rows, _), (_, own, _) in zip(shares, results, strict=True)]
        weights = [own for _, _, own in results]
        return stacked(own for own, _, _ in results), np.concatenate(parents), np.concatenate(weights)

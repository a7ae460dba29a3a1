"""Picks the likeliest logical class, spending more starts of BP and OSD on the close calls."""

from typing import Any, NamedTuple

import numpy as np

from .. import tuning
from ..bp.lanes import Lanes
from ..bp.output import BpOutput
from ..bp.stage import BpStage
from ..interrupt import raise_if_stopped
from ..osd.search import OsdMemory, new_osd_memory
from ..outcome import Solution
from ..priors import KernelPriors
from .bethe import BetheMemory
from .close_calls import ByRestarts, ByWeights, Contest, margins
from .effort import Effort
from .rivals import Rivals, merge_rivals, new_rivals
from .search import SearchMemory, new_search_memory, search_classes
from .weighing import BetheWeigher


class _Memory(NamedTuple):
    lanes: Lanes
    osd: OsdMemory
    search: SearchMemory
    bethe: BetheMemory
    close_calls: Any


class ClassStage:
    def __init__(self, bp: BpStage, bethe: BetheWeigher, effort: Effort, close_calls: ByRestarts | ByWeights) -> None:
        self._bp, self._bethe, self._effort, self._close_calls = bp, bethe, effort, close_calls

    def new_memory(self) -> _Memory:
        checks = len(self._bp.graph.check_order)
        return _Memory(
            self._bp.new_memory(),
            new_osd_memory(self._bp.columns, checks, len(self._bp.columns.flip)),
            new_search_memory(self._bp.sites, checks, tuning.PLACES - 1),
            self._bethe.new_memory(),
            self._close_calls.new_memory(),
        )

    def _search(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: _Memory, start: int, stop: np.ndarray
    ) -> tuple[BpOutput, Rivals, np.ndarray, np.ndarray]:
        bp = self._bp.run(syndromes, priors, memory.lanes, stop, all_posteriors=True, start=start)
        found = new_rivals(len(syndromes), tuning.PLACES, self._bp.sites)
        solved, exact = np.zeros((2, len(syndromes)), bool)
        orders = np.where(bp.converged, self._effort.converged_order, self._effort.order).astype(np.int64)
        search_classes(
            self._bp.columns, memory.osd, memory.search, orders,
            syndromes, bp, priors.kinds, priors.costs, found, solved, exact, stop,
        )  # fmt: skip
        raise_if_stopped(stop)
        found.totals[~exact] = found.costs[~exact]
        clear_cut = bp.converged & (margins(found.costs) >= tuning.BETHE_REACH) & (start == 0)
        self._bethe.weigh(found, ~exact & ~clear_cut, priors.costs, memory.bethe, stop)
        return bp, found, solved, exact

    def run(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: _Memory, stop: np.ndarray, *, details: bool
    ) -> Solution:
        bp, rivals, solved, exact = self._search(syndromes, priors, memory, 0, stop)

        def restart(start: int, shots: np.ndarray) -> tuple[Rivals, np.ndarray]:
            own = priors.of_shots(shots)
            again, found, _, _ = self._search(syndromes[shots], own, memory, start, stop)
            merge_rivals(self._bp.columns, memory.search.pieces, own.costs, rivals, shots, found, tuning.SOFTNESS)
            if not self._bethe.has_stabilizers:
                rivals.totals[shots] = rivals.costs[shots]
            return found, again.converged

        if not len(syndromes):  # The empty batch that compiles the kernels must reach them all.
            restart(0, np.zeros(0, np.int64))
        contest = Contest(rivals, ~exact, bp.converged, priors, restart)
        confidence = self._close_calls.settle(contest, memory.close_calls, stop)
        states = rivals.states[np.arange(len(syndromes)), rivals.totals.argmin(axis=1)]
        return Solution(bp, states, solved, np.where(solved, confidence, 0.0))

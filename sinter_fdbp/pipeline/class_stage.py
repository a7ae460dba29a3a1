"""Picks the likeliest logical class, spending more starts of BP and OSD on the close calls."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..kernels.bethe import BetheMemory
from ..kernels.bp import BpOutput, Lanes, new_lanes
from ..kernels.class_search import SearchMemory, new_search_memory, search_classes
from ..kernels.osd import OsdMemory, new_osd_memory
from ..kernels.rivals import Rivals, merge_rivals, new_rivals
from ..kernels.trellis import TrellisMemory
from ..model.decoupled import DecoupledModel
from ..options import Options
from .bp_stage import BpStage
from .effort import plan_effort
from .interrupt import raise_if_stopped
from .osd_stage import Solution
from .priors import KernelPriors
from .trellis_plan import plan_trellis
from .weighing import REACH, BetheWeigher, TrellisWeigher

_PLACES = 4  # Classes held for each shot.
_SOFTNESS = 2.0
_TIE = 1e-4  # The trellis works in float32.

_MARGIN_PER_SCATTER = 2.0

# Estimated log-odds run high, the more so where starts disagree. These were fitted to exact class probabilities.
_CALIBRATION, _DOUBT_PER_SCATTER = 0.92, 0.2

Restart = Callable[[int, np.ndarray], tuple[Rivals, np.ndarray]]  # (start, shots) to their finds, and BP's convergence


class _Memory(NamedTuple):
    lanes: Lanes
    osd: OsdMemory
    search: SearchMemory
    bethe: BetheMemory
    trellis: TrellisMemory | None


def _margins(totals: np.ndarray) -> np.ndarray:
    ranked = np.sort(totals, axis=1)
    return ranked[:, 1] - ranked[:, 0]


def _best_classes(rivals: Rivals) -> np.ndarray:
    return rivals.classes[np.arange(len(rivals.classes)), rivals.totals.argmin(axis=1)]


class ClassStage:
    def __init__(self, model: DecoupledModel, bp: BpStage, options: Options) -> None:
        self._bp, self._checks, self._starts = bp, model.num_detectors, options.max_starts or 1
        self._bethe = BetheWeigher(model)
        self._effort = plan_effort(model, options, self._bethe)
        plan = plan_trellis(model, options.max_trellis_bits or 0)
        self._trellis = None if plan is None else TrellisWeigher(model, plan)

    def new_memory(self) -> _Memory:
        return _Memory(
            new_lanes(self._bp.graph),
            new_osd_memory(self._bp.columns, self._checks, len(self._bp.columns.flip)),
            new_search_memory(self._bp.sites, self._checks, _PLACES - 1),
            self._bethe.new_memory(),
            self._trellis.new_memory() if self._trellis else None,
        )

    def _search(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: _Memory, start: int, stop: np.ndarray
    ) -> tuple[BpOutput, Rivals, np.ndarray, np.ndarray]:
        bp = self._bp.run(syndromes, priors, memory.lanes, stop, all_posteriors=True, start=start)
        found = new_rivals(len(syndromes), _PLACES, self._bp.sites)
        solved, exact = np.zeros((2, len(syndromes)), bool)
        orders = np.where(bp.converged, self._effort.converged_order, self._effort.order).astype(np.int64)
        search_classes(
            self._bp.columns, memory.osd, memory.search, orders,
            syndromes, bp, priors.kinds, priors.costs, found, solved, exact, stop,
        )  # fmt: skip
        raise_if_stopped(stop)
        found.totals[~exact] = found.costs[~exact]
        clear_cut = bp.converged & (_margins(found.costs) >= REACH) & (start == 0)  # They need no weights.
        self._bethe.weigh(found, ~exact & ~clear_cut, priors.costs, memory.bethe, stop)
        return bp, found, solved, exact

    def run(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: _Memory, stop: np.ndarray, *, details: bool
    ) -> Solution:
        bp, rivals, solved, exact = self._search(syndromes, priors, memory, 0, stop)

        def restart(start: int, shots: np.ndarray) -> tuple[Rivals, np.ndarray]:
            own = priors.of_shots(shots)
            again, found, _, _ = self._search(syndromes[shots], own, memory, start, stop)
            merge_rivals(self._bp.columns, memory.search.pieces, own.costs, rivals, shots, found, _SOFTNESS)
            if not self._bethe.has_stabilizers:
                rivals.totals[shots] = rivals.costs[shots]
            return found, again.converged

        if not len(syndromes):  # The empty batch that compiles the kernels must reach them all.
            restart(0, np.zeros(0, np.int64))
        if self._trellis:
            confidence = self._settle_exactly(self._trellis, rivals, ~exact, restart, priors, memory, stop)
        else:
            confidence = self._settle_by_restarts(rivals, ~exact, bp.converged, restart)
        states = rivals.states[np.arange(len(syndromes)), rivals.totals.argmin(axis=1)]
        return Solution(bp, states, solved, np.where(solved, confidence, 0.0))

    def _settle_exactly(
        self,
        trellis: TrellisWeigher,
        rivals: Rivals,
        estimated: np.ndarray,
        restart: Restart,
        priors: KernelPriors,
        memory: _Memory,
        stop: np.ndarray,
    ) -> np.ndarray:
        """The trellis decides the close calls. Restarts only look for an error in a winning class that has none."""
        active = np.flatnonzero(estimated & (_margins(rivals.totals) < self._effort.trellis_margin))
        unmet = np.full(len(estimated), np.inf)  # The total of the best class that the search has not met.
        calibrated = estimated.copy()
        calibrated[active] = False
        assert memory.trellis
        for start in range(self._starts):
            if start:
                restart(start, active)
            unmet[active] = trellis.weigh(rivals, active, priors.costs, memory.trellis, stop)
            active = active[unmet[active] < rivals.totals[active].min(axis=1) - _TIE]
            if not len(active):
                break
        margins = np.clip(unmet - rivals.totals.min(axis=1), 0, _margins(rivals.totals))
        return np.where(calibrated, _CALIBRATION * margins, margins)

    def _settle_by_restarts(
        self, rivals: Rivals, estimated: np.ndarray, converged: np.ndarray, restart: Restart
    ) -> np.ndarray:
        """Restarts a shot until its best class is confirmed, and leads by more than the starts disagree.

        A class is confirmed when two starts have picked it, or one in which BP converged.
        """
        shape = (len(estimated), self._starts)
        totals, picks, votes = np.zeros(shape), np.zeros(shape, np.int64), np.zeros(shape, np.int64)
        active, found, scatter = np.arange(len(estimated)), rivals, np.zeros(len(estimated))
        for start in range(self._starts):
            if start:
                found, converged = restart(start, active)
            totals[active, start], picks[active, start] = found.totals.min(axis=1), _best_classes(found)
            votes[active, start] = 1 + converged
            support = (votes[active] * (picks[active] == _best_classes(rivals)[active, None])).sum(axis=1)
            margin = np.full(len(active), self._effort.first_margin)
            if start:
                scatter[active] = totals[active, : start + 1].mean(axis=1) - totals[active, : start + 1].min(axis=1)
                margin = (self._effort.later_margin + _MARGIN_PER_SCATTER * scatter[active]) / start**0.25
            margin[support < 2] = self._effort.unconfirmed_margin
            margin[support >= self._effort.enough_support] = 0
            active = active[estimated[active] & (_margins(rivals.totals[active]) < margin)]
            if not len(active):
                break
        return _margins(rivals.totals) * np.where(estimated, _CALIBRATION / (1 + _DOUBT_PER_SCATTER * scatter), 1)

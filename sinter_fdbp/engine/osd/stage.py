"""OSD after BP, for the methods that seek one likely error."""

from typing import Any

import numpy as np

from ...options import Options
from ..bp.lanes import Lanes
from ..bp.output import BpOutput
from ..bp.stage import BpStage
from ..outcome import Solution
from ..priors import KernelPriors
from . import search as osd

_METHODS = {"osd_0": osd.ORDER_ZERO, "osd_cs": osd.COMBINATION_SWEEP, "osd_e": osd.EXHAUSTIVE, "descent": osd.DESCENT}


class OsdStage:
    def __init__(self, bp: BpStage, options: Options) -> None:
        self._bp, self._method, self._order = bp, options.osd_method, options.osd_order or 0
        self.trusts_bp = self._method != "osd_e"  # Whether a shot ends where BP converges.

    def new_memory(self) -> tuple[Lanes, osd.OsdMemory]:
        moves = len(self._bp.columns.flip) if self._method == "descent" else self._order * (self._method == "osd_e") + 2
        return self._bp.new_memory(), osd.new_osd_memory(self._bp.columns, len(self._bp.graph.check_order), moves)

    def call(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        memory: osd.OsdMemory,
        bp: BpOutput,
        solved: np.ndarray,
        stop: np.ndarray,
    ) -> tuple[Any, ...] | None:
        """The kernel, followed by its arguments."""
        if self._method == "off":
            return None
        return (
            osd.osd_kernel(_METHODS[self._method]), self._bp.columns, memory, self._order,
            syndromes, bp.posteriors, priors.kinds, priors.costs, bp.states, solved, stop,
        )  # fmt: skip

    def run(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        memory: tuple[Lanes, osd.OsdMemory],
        stop: np.ndarray,
        *,
        details: bool,
    ) -> Solution:
        bp = self._bp.run(syndromes, priors, memory[0], stop, all_posteriors=details or not self.trusts_bp)
        solved = bp.converged & self.trusts_bp
        if call := self.call(syndromes, priors, memory[1], bp, solved, stop):
            call[0](*call[1:])
        return Solution(bp, bp.states, solved, np.where(solved, np.nan, 0.0))

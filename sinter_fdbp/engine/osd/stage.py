"""OSD after BP, for the methods that seek one likely error."""

import numpy as np

from ...options import Options
from ..bp.lanes import Lanes
from ..bp.stage import BpStage
from ..outcome import Solution
from ..priors import KernelPriors
from . import search as osd

_METHODS = {"osd_0": osd.ORDER_ZERO, "osd_cs": osd.COMBINATION_SWEEP, "osd_e": osd.EXHAUSTIVE, "descent": osd.DESCENT}


class OsdStage:
    def __init__(self, bp: BpStage, options: Options) -> None:
        self._bp, self._method, self._order = bp, options.osd_method, options.osd_order or 0

    def new_memory(self) -> tuple[Lanes, osd.OsdMemory]:
        moves = len(self._bp.columns.flip) if self._method == "descent" else self._order * (self._method == "osd_e") + 2
        return self._bp.new_memory(), osd.new_osd_memory(self._bp.columns, len(self._bp.graph.check_order), moves)

    def run(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        memory: tuple[Lanes, osd.OsdMemory],
        stop: np.ndarray,
        *,
        details: bool,
    ) -> Solution:
        exhaustive = self._method == "osd_e"  # It does not take the word of a BP that converged.
        bp = self._bp.run(syndromes, priors, memory[0], stop, all_posteriors=details or exhaustive)
        solved = bp.converged & (not exhaustive)
        if self._method != "off":
            osd.osd_kernel(_METHODS[self._method])(
                self._bp.columns, memory[1], self._order,
                syndromes, bp.posteriors, priors.kinds, priors.costs, bp.states, solved, stop,
            )  # fmt: skip
        return Solution(bp, bp.states, solved, np.where(solved, np.nan, 0.0))

"""Sums the classes of a shot along a trellis, under any priors."""

from typing import Any

import numpy as np

from ...outcome import Wanted
from ...priors import Priors
from ...structure import Structure, Zeros
from ..contest import Contest, Verdict
from ..weigher import Weigher
from .exact.classes import ExactSums
from .pruned.classes import PrunedSums


class TrellisWeigher(Weigher):
    def __init__(self, structure: Structure, max_bits: int, zeros: Zeros, most_states: int | None) -> None:
        """It keeps up to `most_states`, or with None every state. That holds only for priors that have these zeros."""
        self._sums: ExactSums | PrunedSums
        if most_states is None:
            self._sums = ExactSums(structure, max_bits, zeros)
        else:
            self._sums = PrunedSums(structure, most_states)
        self.has_final_margins, self.work_per_shot = most_states is None, self._sums.work_per_shot

    @staticmethod
    def description(*arguments: Any) -> str:
        _, _, most_states = arguments
        if most_states is None:
            return "summed exactly by a trellis"
        return f"summed by a trellis that is pruned to at most {most_states:,} states"

    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        return self._sums.weigh(contest, priors, wanted, stop)

    def judge(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        return self._sums.judge(contest, priors, wanted, stop)

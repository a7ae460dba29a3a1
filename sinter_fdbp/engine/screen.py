"""The screen where shots are dense: BP and OSD on the whole model, and a test of which answers are in doubt."""

from typing import Any, NamedTuple

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from .answers import Answers
from .bp.stage import BpStage
from .bp_osd import BpOsd, Calls
from .columns import Columns
from .priors import IMPOSSIBLE_COST, Priors
from .simd.jit import inlined, kernel
from .simd.vectors import Array, int64, uint32

_STEPS = 1024  # To a nat. Sums of integers run on vectors, and those of floats do not.


class Limits(NamedTuple):
    """One row for all shots, or one a shot."""

    weights: Array  # float32 (rows, columns): each column's cost over no error, in steps; 0 for an impossible one
    deviation: Array  # float64 (rows): of a true error's cost, in steps


class Doubt(NamedTuple):
    """The rounds of search for a shot. It gets more if BP has not converged, and finds OSD's answer unlikely."""

    least: int
    disbelief: float = np.inf  # One round, if a column of the answer has a higher posterior LLR than this.
    excess: float = np.inf  # If it costs this many standard deviations of a true error's cost more than BP expects ...
    rounds: int = 0  # ... these.


class Screen(BpOsd):
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage, doubt: Doubt) -> None:
        super().__init__(model, options, bp)
        self.doubt = doubt

    def _limits(self, priors: Priors) -> Limits:
        costs = priors.costs.reshape(len(priors.costs), priors.costs.shape[1] // 4, 4)
        mean, mean_square = ((np.exp(-costs) * costs**power).sum(axis=2) for power in (1, 2))
        deviation = np.sqrt(np.abs(mean_square - mean**2).sum(axis=1))
        flips = self.bp.columns.flip
        weights = priors.costs[:, flips] - priors.costs[:, flips >> 2 << 2]
        weights = np.where(np.abs(weights) < IMPOSSIBLE_COST / 2, _STEPS * weights, 0)
        return Limits(np.ascontiguousarray(weights, np.float32), _STEPS * deviation)

    def calls(self, syndromes: Array, priors: Priors, memory: Any, found: Answers, stop: Array, details: bool) -> Calls:
        calls = super().calls(syndromes, priors, memory, found, stop, details or self.doubt.least > 0)
        if self.doubt.rounds:
            calls.append((_grant_rounds, self.bp.columns, found, priors.form(self._limits), self.doubt))
        return calls


@inlined
def _probability(llr: Any) -> Any:
    """1 / (1 + exp(llr)), with exp(x) as (1 + x / 64) ** 64."""
    power = max(np.float32(0), np.float32(1) + min(llr, np.float32(32)) * np.float32(1 / 64))
    for _ in range(6):
        power *= power
    return np.float32(1) / (np.float32(1) + power)


@kernel
def _grant_rounds(columns: Columns, bp: Answers, limits: Limits, doubt: Doubt) -> None:
    for shot in range(len(bp.rounds)):
        if bp.converged[shot]:
            continue
        row, excess, most = shot if len(limits.deviation) > 1 else 0, int64(0), np.float32(-np.inf)
        for column in range(len(columns.flip)):
            excess -= np.int32(limits.weights[row, column] * _probability(bp.posteriors[shot, column]))
        for site in range(bp.states.shape[1]):
            column = columns.column_of_flip[uint32(4 * site + bp.states[shot, site])]
            is_set = np.float32(bp.states[shot, site] != 0)
            excess += np.int32(limits.weights[row, column] * is_set)
            if doubt.disbelief < np.inf:
                most = max(most, bp.posteriors[shot, column] * is_set)
        if excess > doubt.excess * limits.deviation[row]:
            bp.rounds[shot] = doubt.rounds
        elif most > doubt.disbelief:
            bp.rounds[shot] = 1

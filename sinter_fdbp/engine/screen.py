"""The screen where shots are dense: BP and OSD on the whole model, and a test of which answers are in doubt."""

import math
from typing import Any, NamedTuple

import numpy as np

from . import tuning
from .bp.output import BpOutput
from .bp_osd import BpOsd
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
    """The rounds of search for a shot on which BP has not converged, and its posteriors make OSD's answer unlikely."""

    disbelief: float  # One round, if a column of the answer has a higher posterior LLR than this.
    excess: float  # If it costs this many standard deviations of a true error's cost more than BP expects ...
    rounds: int  # ... these.
    least: int  # For any shot, even if BP has converged.


def doubt_for(effort: float, *, suits_bp: bool, are_tight: bool, is_skewed: bool) -> Doubt:
    """Over stabilizers that overlap tightly BP counts evidence twice, so it may converge on a heavy error.

    Where only skewed noise makes a large code so, the search is dear and mends little: it gets the effort beyond 1.
    """
    care, rounds = math.sqrt(effort), math.ceil(tuning.DENSE_ROUNDS * max(0, effort - is_skewed))
    if suits_bp or is_skewed:
        return Doubt(np.inf, tuning.SUITED_EXCESS / care, rounds, 0)
    return Doubt(tuning.DISBELIEF / care, tuning.EXCESS / care, 2 * rounds, int(are_tight))


class Screen:
    def __init__(self, bp_osd: BpOsd, doubt: Doubt | int) -> None:
        """With a number for `doubt`, every shot goes on, and gets that many rounds."""
        self.bp_osd, self._doubt = bp_osd, doubt

    def _limits(self, priors: Priors) -> Limits:
        costs = priors.costs.reshape(len(priors.costs), priors.costs.shape[1] // 4, 4)
        mean, mean_square = ((np.exp(-costs) * costs**power).sum(axis=2) for power in (1, 2))
        deviation = np.sqrt(np.abs(mean_square - mean**2).sum(axis=1))
        flips = self.bp_osd.bp.columns.flip
        weights = priors.costs[:, flips] - priors.costs[:, flips >> 2 << 2]
        weights = np.where(np.abs(weights) < IMPOSSIBLE_COST / 2, _STEPS * weights, 0)
        return Limits(np.ascontiguousarray(weights, np.float32), _STEPS * deviation)

    def run(
        self, syndromes: np.ndarray, priors: Priors, details: bool, stop: np.ndarray
    ) -> tuple[BpOutput, np.ndarray, np.ndarray, np.ndarray]:
        """Returns the answers, which are solved, the numbers of those that go on, and the rounds that each gets."""
        doubt = self._doubt
        least = doubt if isinstance(doubt, int) else doubt.least
        rounds = np.full(len(syndromes), least, np.int64)
        bp, solved = self.bp_osd.solve(syndromes, priors, details or least > 0, stop)
        if isinstance(doubt, int):
            return bp, solved, np.flatnonzero(solved), rounds[solved]
        if len(solved) != 1 or not bp.converged[0]:  # The call takes longer than one easy shot does.
            _grant_rounds(self.bp_osd.bp.columns, bp, priors.form(self._limits), doubt, rounds)
        (shots,) = (rounds * solved).nonzero()
        return bp, solved, shots, rounds[shots]


@inlined
def _probability(llr: Any) -> Any:
    """1 / (1 + exp(llr)), with exp(x) as (1 + x / 64) ** 64."""
    power = max(np.float32(0), np.float32(1) + min(llr, np.float32(32)) * np.float32(1 / 64))
    for _ in range(6):
        power *= power
    return np.float32(1) / (np.float32(1) + power)


@kernel
def _grant_rounds(columns: Columns, bp: BpOutput, limits: Limits, doubt: Doubt, rounds: Array) -> None:
    for shot in range(len(rounds)):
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
            rounds[shot] = doubt.rounds
        elif most > doubt.disbelief:
            rounds[shot] = 1

"""The screen where errors are dense: BP and OSD on the whole model, and a test of which answers look wrong."""

from typing import Any, NamedTuple

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from .answers import Answers
from .bp.stage import BpStage
from .bp_osd import BpOsd, Calls
from .columns import Columns
from .priors import IMPOSSIBLE_COST, Arrays, Priors
from .simd.jit import inlined, kernel
from .simd.vectors import Array, int64, uint32
from .tuning import SQUARINGS

_STEPS = 1024  # To a nat. Sums of integers run on vectors, and those of floats do not.
_CERTAIN_LLR = 32  # Above it, a column's probability is far less than a step.


class ScreenTest(NamedTuple):
    """Which answers go on from the screen. Unless a field says otherwise, those on which BP has converged pass.

    If the plan has a search, an answer that goes on is first *polished*: see search/polishing.py.
    """

    passes_none: bool
    trusted_iterations: int | None = None  # If this is given, just those pass that converge within so many iterations.
    implausible_llr: float = np.inf  # An answer goes on if one of its columns has a higher posterior LLR than this.
    # It goes on, and all its detection events are suspect, if it costs more than BP expects by this many standard
    # deviations of a true error's cost.
    excess: float = np.inf


class _Weights(NamedTuple):
    """One row for all shots, or one for each."""

    of_columns: Array  # float32 (rows, columns): each one's cost over no error, in steps; 0 for an impossible one
    deviation: Array  # float64 (rows): of a true error's cost, in steps


def _column_weights(priors: Priors) -> Arrays:
    costs, n = priors.costs.reshape(len(priors), -1, 4), priors.num_qubits
    over_none = costs[:, :, 1:] - costs[:, :, :1]
    weights = np.hstack([*np.moveaxis(over_none[:, :n], 2, 0), over_none[:, n:, 0]])
    return (np.ascontiguousarray(np.where(np.abs(weights) < IMPOSSIBLE_COST / 2, _STEPS * weights, 0), np.float32),)


def _variances(priors: Priors) -> Arrays:
    costs = priors.costs.reshape(len(priors), -1, 4)
    mean, mean_square = ((np.exp(-costs) * costs**power).sum(axis=2) for power in (1, 2))
    return (np.abs(mean_square - mean**2),)


def _weights(priors: Priors) -> _Weights:
    (weights,), (variances,) = priors.by_column(_column_weights), priors.by_site(_variances)
    return _Weights(weights, _STEPS * np.sqrt(variances.sum(axis=1)))


class Screen(BpOsd):
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage, test: ScreenTest, polishes: bool) -> None:
        """`polishes` says that the answers which go on need their posteriors."""
        super().__init__(model, options, bp)
        self.test, self._needs_all_posteriors = test, polishes and test.passes_none

    def calls(self, syndromes: Array, priors: Priors, memory: Any, found: Answers, stop: Array, details: bool) -> Calls:
        calls = super().calls(syndromes, priors, memory, found, stop, details or self._needs_all_posteriors)
        if self.test.excess < np.inf:
            calls.append((_test_answers, self.bp.columns, found, priors.form(_weights), self.test))
        return calls


@inlined
def _probability(llr: Any) -> Any:
    """Returns about 1 / (1 + exp(llr))."""
    power = max(np.float32(0), np.float32(1) + min(llr, np.float32(_CERTAIN_LLR)) * np.float32(0.5**SQUARINGS))
    for _ in range(SQUARINGS):
        power *= power
    return np.float32(1) / (np.float32(1) + power)


@kernel
def _test_answers(columns: Columns, bp: Answers, weights: _Weights, test: ScreenTest) -> None:
    """Sets `bp.goes_on` and `bp.is_suspect` for the shots on which BP has not converged."""
    for shot in range(len(bp.converged)):
        if bp.converged[shot]:
            continue
        row, excess, highest_llr = shot if len(weights.deviation) > 1 else 0, int64(0), np.float32(-np.inf)
        for column in range(len(columns.flip)):
            excess -= np.int32(weights.of_columns[row, column] * _probability(bp.posteriors[shot, column]))
        for site in range(bp.states.shape[1]):
            column = columns.column_of_flip[uint32(4 * site + bp.states[shot, site])]
            is_set = np.float32(bp.states[shot, site] != 0)  # A factor, because no branch could be foreseen.
            excess += np.int32(weights.of_columns[row, column] * is_set)
            if test.implausible_llr < np.inf:
                highest_llr = max(highest_llr, bp.posteriors[shot, column] * is_set)
        bp.is_suspect[shot] = excess > test.excess * weights.deviation[row]
        bp.goes_on[shot] = bp.is_suspect[shot] or highest_llr > test.implausible_llr

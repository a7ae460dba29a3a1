"""Tells whether Stim converted a Pauli channel into three independent errors, or passed its rates on as they were.

It passes them on where no independent errors give the channel. Those same numbers are also the conversion of another
channel, and only their digits tell the two apart: a conversion ends in `0.5 - x`, so it lies on a binary grid.
"""

import decimal
import math
from collections.abc import Iterable

import numpy as np
import stim

from .independent import as_channel

_GRID = 2.0**-54
_TYPED_DIGITS = 15
_SELDOM_ON_GRID = 2.0**-8  # Under one in a hundred floats below this lie on the grid by chance.
MIN_QUBITS = 4  # No smaller code detects every error. Fewer triples are lines of a model written by hand.


def _errors_of_channel(px: float, py: float, pz: float, *, approximate: bool) -> np.ndarray:
    """What Stim makes of the channel on half of a Bell pair: the probabilities of its errors X, Y and Z."""
    circuit = stim.Circuit(
        f"MPP Z0*Z1 X0*X1 \n PAULI_CHANNEL_1({px!r}, {py!r}, {pz!r}) 0 \n MPP Z0*Z1 X0*X1 \n"
        "DETECTOR rec[-2] rec[-4] \n DETECTOR rec[-1] rec[-3]"
    )
    errors = {
        tuple(target.val for target in line.targets_copy()): line.args_copy()[0]
        for line in circuit.detector_error_model(approximate_disjoint_errors=approximate)
        if line.type == "error"
    }
    return np.array([errors.get(detectors, 0.0) for detectors in ((0,), (0, 1), (1,))])


def _stim_would_pass_on(rates: list[float]) -> bool:
    if sum(rates) > 1 + 1e-9:
        return False
    try:
        _errors_of_channel(*rates, approximate=False)
    except ValueError:
        return True
    return False


def are_short(rates: Iterable[float]) -> bool:
    """Whether they have too few digits to be sums or conversions."""
    return all(float(f"{rate:.{_TYPED_DIGITS}g}") == rate for rate in rates)


def _look_typed(rates: list[float], on_all_qubits: bool) -> bool:
    """Whether a person chose the numbers, rather than Stim's conversion or merging."""
    spellings = [decimal.Decimal(repr(rate)).as_tuple() for rate in rates]
    on_grid = [(rate / _GRID).is_integer() for rate in sorted(rates)]
    if all(on_grid):  # The coarser grid, decimal or binary, is the less likely to fit by chance.
        return are_short(rates) and sum(int(s.exponent) for s in spellings) > len(rates) * math.log10(_GRID)
    # Long numbers may be sums of several channels, of which the weakest Pauli may still show a conversion.
    return are_short(rates) or (on_all_qubits and not (on_grid[0] and min(rates) < _SELDOM_ON_GRID))


def passed_on(rates: np.ndarray, inexact: np.ndarray, *, on_all_qubits: bool) -> np.ndarray:
    """For each qubit, whether its three rates are a channel already. Digits count only where not `inexact`."""
    distinct, which = np.unique(np.where(inexact, -rates, rates), axis=0, return_inverse=True)
    verdicts = [
        all(row) and _look_typed([r for r in row if r > 0], on_all_qubits) and _stim_would_pass_on([*map(abs, row)])
        for row in distinct.tolist()
    ]
    return np.array(verdicts, bool)[which.ravel()]


def channel_as_read(px: float, py: float, pz: float) -> np.ndarray:
    """The (px, py, pz) that a decoder finds in the error model of a code with this channel on every qubit."""
    q = _errors_of_channel(px, py, pz, approximate=True)
    return q if passed_on(q[None], np.zeros((1, 3), bool), on_all_qubits=True)[0] else as_channel(q)

"""Tells whether Stim converted a Pauli channel into three independent errors, or passed its rates on as they were.

It passes them on where no independent errors give the channel. Those same numbers are also the conversion of another
channel, so only their digits tell the two apart. Where those say nothing, the errors are independent, as Stim says.
"""

import numpy as np
import stim

from . import tuning
from .digits import FEWEST_DIGITS, PRINTED_DIGITS, could_be_multiple, look_chosen, rounded
from .independent import as_channel

_GRID = 2.0**-54  # Stim's formula for a conversion ends in `0.5 - x`, which is a multiple of this.
# Where an error's rate should be 0, rounding can make the formula fail. Stim then iterates to within 1e-14, and leaves
# a residue there that is off the grid.
_RESIDUE = 1e-12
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


def _stim_would_pass_on(rates: np.ndarray) -> bool:
    if rates.sum() > 1 + 1e-9:
        return False
    try:
        _errors_of_channel(*rounded(rates, FEWEST_DIGITS), approximate=False)
    except ValueError:
        return True
    return False


def _clearly_have_independent_form(rates: np.ndarray) -> np.ndarray:
    """Spares most rows the question to Stim."""
    identity = 1 - rates.sum(axis=1, keepdims=True)
    return (identity * rates > 1.001 * np.roll(rates, 1, axis=1) * np.roll(rates, 2, axis=1)).all(axis=1)


def _convert_a_typed_channel(rates: np.ndarray, exact: np.ndarray) -> bool:
    """Stim makes nearly (0.1, 0.005, 0.1) of (0.09, 0.014, 0.09), so round rates alone prove nothing."""
    channel = rounded(as_channel(rates), tuning.SHORT_DIGITS)
    if sum(channel) > 1:
        return False
    converted, seen = _errors_of_channel(*channel, approximate=True)[exact], rounded(rates[exact], PRINTED_DIGITS)
    return seen in (rounded(converted, PRINTED_DIGITS), rounded(converted, FEWEST_DIGITS))


def _is_a_channel(rates: np.ndarray, exact: np.ndarray, has_sums: bool) -> bool:
    """For rates that Stim would pass on."""
    shown = rounded(rates[exact], PRINTED_DIGITS)
    if shown == rounded(shown, tuning.SHORT_DIGITS):
        return True
    if rates.min() < _RESIDUE or _convert_a_typed_channel(rates, exact):
        return False
    if look_chosen(rounded(rates, PRINTED_DIGITS)):
        return True
    if has_sums or look_chosen(as_channel(rates).tolist()):
        return False
    # Our circuits hold 15 digits, and conversions fill all that are printed. Beyond that, the grid shows best in the
    # weakest rate, which may be a conversion even where the others are sums.
    return shown == rounded(shown, FEWEST_DIGITS) or not could_be_multiple(min(shown), _GRID)


def passed_on(rates: np.ndarray, exact: np.ndarray) -> np.ndarray:
    """For each qubit, whether its three rates are a channel already. Digits count only where `exact`."""
    in_doubt = rates.all(axis=1) & ~_clearly_have_independent_form(rates)
    distinct, which = np.unique(np.hstack([rates, exact])[in_doubt], axis=0, return_inverse=True)
    would, which = np.array([_stim_would_pass_on(row[:3]) for row in distinct], bool), which.ravel()
    is_channel = np.zeros(len(rates), bool)
    is_channel[in_doubt] = would[which]
    if would.any():
        # A sum of several errors is off the grid too. The qubits that are not in doubt show if the model has sums.
        certain = np.unique(rates[exact & (rates > _RESIDUE) & ~is_channel[:, None]])
        has_sums = not all(could_be_multiple(rate, _GRID) for rate in certain.tolist())
        would[would] = [_is_a_channel(row[:3], row[3:] > 0, has_sums) for row in distinct[would]]
        is_channel[in_doubt] = would[which]
    return is_channel


def channel_as_read(px: float, py: float, pz: float) -> np.ndarray:
    """The (px, py, pz) that a decoder finds in the error model of a code with this channel on every qubit."""
    q = _errors_of_channel(px, py, pz, approximate=True)
    return q if passed_on(q[None], np.ones((1, 3), bool))[0] else as_channel(q)

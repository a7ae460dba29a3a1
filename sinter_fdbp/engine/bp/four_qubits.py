"""Sum-product for a check on exactly four qubits, as in surface codes, with all values in registers."""

from ..simd.jit import inlined
from ..simd.lane_math import add_parities, clip
from ..simd.vectors import load, rough_inverse, uint64, where
from .sum_product import (
    MAX_MESSAGE,
    MIN_MESSAGE,
    Parity,
    incoming_column,
    odds_of_qubit,
    send_to_qubit,
    send_to_siblings,
)
from .sweep_state import Check, Sweep


@inlined
def _add(a: Parity, b: Parity) -> Parity:
    return add_parities(a[0], a[1], b[0], b[1])


@inlined
def _flipped(lanes: int, parity: Parity) -> Parity:
    return where(lanes, parity[1], parity[0]), where(lanes, parity[0], parity[1])


@inlined
def _all_others(fired: int, a: Parity, b: Parity, c: Parity, d: Parity) -> tuple[Parity, Parity, Parity, Parity]:
    """Returns for each input the parity of the syndrome and the other three, rounded as for any other check."""
    before_b = _flipped(fired, a)
    before_c, after_b = _add(before_b, b), _add(d, c)
    return _flipped(fired, _add(after_b, b)), _add(before_b, after_b), _add(before_c, d), _add(before_c, c)


@inlined
def _siblings(sweep: Sweep, edge: int) -> tuple[Parity, Parity]:
    return incoming_column(sweep, edge), incoming_column(sweep, edge + 1)


@inlined
def update_four_with_siblings(sweep: Sweep, check: Check) -> None:
    first = check.first
    a, b = _siblings(sweep, first), _siblings(sweep, first + 2)
    c, d = _siblings(sweep, first + 4), _siblings(sweep, first + 6)
    others = _all_others(check.fired, _add(a[0], a[1]), _add(b[0], b[1]), _add(c[0], c[1]), _add(d[0], d[1]))
    send_to_siblings(sweep, first + 6, others[3], d[0], d[1])
    send_to_siblings(sweep, first + 4, others[2], c[0], c[1])
    send_to_siblings(sweep, first + 2, others[1], b[0], b[1])
    send_to_siblings(sweep, first, others[0], a[0], a[1])


@inlined
def _incoming_qubit(sweep: Sweep, edge: int) -> Parity:
    """Returns the qubit's (even, odd) weights along this edge.

    Only ratios count, so among four inputs a sum from 1 to 2 is as good as 1, and needs no division.
    """
    message = load(sweep.messages, edge)
    odd = clip(odds_of_qubit(sweep, uint64(edge)), message * MIN_MESSAGE, message * MAX_MESSAGE)
    scale = rough_inverse(message + odd)
    return message * scale, odd * scale


@inlined
def update_four_per_qubit(sweep: Sweep, check: Check) -> None:
    first = check.first
    a, b = _incoming_qubit(sweep, first), _incoming_qubit(sweep, first + 1)
    c, d = _incoming_qubit(sweep, first + 2), _incoming_qubit(sweep, first + 3)
    others = _all_others(check.fired, a, b, c, d)
    send_to_qubit(sweep, uint64(first), others[0])
    send_to_qubit(sweep, uint64(first + 1), others[1])
    send_to_qubit(sweep, uint64(first + 2), others[2])
    send_to_qubit(sweep, uint64(first + 3), others[3])

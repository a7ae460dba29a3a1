"""The sum-product check updates, on odds P(error) / P(no error), so without tanh or log.

A column keeps only its belief; what it tells a check is that belief divided by the check's own last message.
Each check makes a forward pass that stores the parity of the inputs before each edge, and a backward
pass that joins it with the parity of those after.
"""

from ..simd.jit import inlined
from ..simd.lane_math import add_parities, clip
from ..simd.vectors import Array, Vector, load, splat, store, uint64, where
from .sweep_state import Check, Sweep, column_of, lane_values

# Two messages multiply within float32, and a belief at its bound still gives a message at its bound.
MAX_MESSAGE = 1e18
MIN_MESSAGE = 1 / MAX_MESSAGE
MAX_BELIEF = MAX_MESSAGE**2
MIN_BELIEF = 1 / MAX_BELIEF

SCRATCH_PER_EDGE = 6

Parity = tuple[Vector, Vector]  # The probabilities of even and odd.


@inlined
def _incoming(belief: Vector, message: Vector) -> tuple[Vector, Vector]:
    """Returns the (even, odd) probabilities of the odds belief / message."""
    odd = clip(belief, message * MIN_MESSAGE, message * MAX_MESSAGE)
    scale = 1.0 / (message + odd)
    return message * scale, odd * scale


@inlined
def incoming_column(sweep: Sweep, edge: int) -> tuple[Vector, Vector]:
    return _incoming(load(sweep.beliefs, column_of(sweep, edge)), load(sweep.messages, edge))


@inlined
def put_pair(scratch: Array, slot: int, pair: int, even: Vector, odd: Vector) -> None:
    store(scratch, SCRATCH_PER_EDGE * slot + 2 * pair, even)
    store(scratch, SCRATCH_PER_EDGE * slot + 2 * pair + 1, odd)


@inlined
def get_pair(scratch: Array, slot: int, pair: int) -> tuple[Vector, Vector]:
    return load(scratch, SCRATCH_PER_EDGE * slot + 2 * pair), load(scratch, SCRATCH_PER_EDGE * slot + 2 * pair + 1)


@inlined
def _rescale_belief(beliefs: Array, column: int, factor: Vector) -> None:
    # A belief at its bound may lie far beyond it, so it stays there until the columns next collect their messages.
    belief = load(beliefs, column)
    within = (belief > MIN_BELIEF) & (belief < MAX_BELIEF)
    store(beliefs, column, where(within, clip(belief * factor, MIN_BELIEF, MAX_BELIEF), belief))


@inlined
def send(sweep: Sweep, edge: int, odds: Vector) -> None:
    message = clip(odds, MIN_MESSAGE, MAX_MESSAGE)
    if sweep.serial:
        _rescale_belief(sweep.beliefs, column_of(sweep, edge), message / load(sweep.messages, edge))
    store(sweep.messages, edge, message)


@inlined
def prior_clear(sweep: Sweep, edge: int) -> Vector:
    """Returns 1 - p for the edge's column: the paper's term -ln(1 - p) for a sibling."""
    return lane_values(sweep.complements, column_of(sweep, edge), sweep.per_shot)


@inlined
def _step_forward(
    scratch: Array, slot: int, even: Vector, odd: Vector, input_even: Vector, input_odd: Vector
) -> tuple[Vector, Vector]:
    put_pair(scratch, slot, 0, even, odd)
    put_pair(scratch, slot, 1, input_even, input_odd)
    return add_parities(even, odd, input_even, input_odd)


@inlined
def _step_backward(scratch: Array, slot: int, even: Vector, odd: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """Returns the parity of all inputs but this one, and that of the inputs from this one on."""
    before_even, before_odd = get_pair(scratch, slot, 0)
    input_even, input_odd = get_pair(scratch, slot, 1)
    others_even, others_odd = add_parities(before_even, before_odd, even, odd)
    even, odd = add_parities(even, odd, input_even, input_odd)
    return others_even, others_odd, even, odd


@inlined
def _update_singles(sweep: Sweep, check: Check, even: Vector, odd: Vector) -> tuple[Vector, Vector]:
    """Plain BP on a check's lone columns, given the parity of all else. Returns their own parity."""
    for slot in range(check.tied, check.edges):
        input_even, input_odd = incoming_column(sweep, check.first + slot)
        even, odd = _step_forward(sweep.scratch, slot, even, odd, input_even, input_odd)
    even, odd = splat(1.0), splat(0.0)
    for slot in range(check.edges - 1, check.tied - 1, -1):
        others_even, others_odd, even, odd = _step_backward(sweep.scratch, slot, even, odd)
        send(sweep, check.first + slot, others_odd / others_even)
    return even, odd


@inlined
def _syndrome_parity(check: Check) -> tuple[Vector, Vector]:
    return where(check.fired, 0.0, 1.0), where(check.fired, 1.0, 0.0)


@inlined
def update_per_column(sweep: Sweep, check: Check) -> None:
    even, odd = _syndrome_parity(check)
    _update_singles(sweep, check, even, odd)


@inlined
def send_to_siblings(sweep: Sweep, edge: int, others: Parity, a: Parity, b: Parity) -> None:
    """To the columns of this edge and the next, whose own inputs are `a` and `b`."""
    even, odd = others
    send(sweep, edge, odd * prior_clear(sweep, edge + 1) / (even * b[0] + odd * b[1]))
    send(sweep, edge + 1, odd * prior_clear(sweep, edge) / (even * a[0] + odd * a[1]))


@inlined
def update_with_siblings(sweep: Sweep, check: Check) -> None:
    """FDBP: where a column is set, its sibling is clear."""
    scratch = sweep.scratch
    even, odd = _syndrome_parity(check)
    for slot in range(0, check.tied, 2):
        a_even, a_odd = incoming_column(sweep, check.first + slot)
        b_even, b_odd = incoming_column(sweep, check.first + slot + 1)
        put_pair(scratch, slot + 1, 0, a_even, a_odd)
        put_pair(scratch, slot + 1, 1, b_even, b_odd)
        both_even, both_odd = add_parities(a_even, a_odd, b_even, b_odd)
        even, odd = _step_forward(scratch, slot, even, odd, both_even, both_odd)
    even, odd = _update_singles(sweep, check, even, odd)
    for slot in range(check.tied - 2, -1, -2):
        others_even, others_odd, even, odd = _step_backward(scratch, slot, even, odd)
        a, b = get_pair(scratch, slot + 1, 0), get_pair(scratch, slot + 1, 1)
        send_to_siblings(sweep, check.first + slot, (others_even, others_odd), a, b)


@inlined
def odds_of_qubit(sweep: Sweep, edge: int) -> Vector:
    """Returns the odds that the edge's qubit anticommutes with its check.

    Under the exact rule, a belief is the odds of a Pauli against none.
    """
    graph, beliefs = sweep.graph, sweep.beliefs
    anticommuting = load(beliefs, graph.edge_column[edge]) + load(beliefs, graph.edge_sibling[edge])
    return anticommuting / (1.0 + load(beliefs, graph.edge_unseen[edge]))


@inlined
def send_to_qubit(sweep: Sweep, edge: int, others: Parity) -> None:
    message = clip(others[1] / others[0], MIN_MESSAGE, MAX_MESSAGE)
    if sweep.serial:
        change = message / load(sweep.messages, edge)
        _rescale_belief(sweep.beliefs, sweep.graph.edge_column[edge], change)
        _rescale_belief(sweep.beliefs, sweep.graph.edge_sibling[edge], change)
    store(sweep.messages, edge, message)


@inlined
def update_per_qubit(sweep: Sweep, check: Check) -> None:
    """The exact rule: quaternary BP with one number for each message (Kuo and Lai, arXiv:2002.06502)."""
    even, odd = _syndrome_parity(check)
    for slot in range(check.tied):
        edge = uint64(check.first + slot)
        input_even, input_odd = _incoming(odds_of_qubit(sweep, edge), load(sweep.messages, edge))
        even, odd = _step_forward(sweep.scratch, slot, even, odd, input_even, input_odd)
    even, odd = _update_singles(sweep, check, even, odd)
    for slot in range(check.tied - 1, -1, -1):
        others_even, others_odd, even, odd = _step_backward(sweep.scratch, slot, even, odd)
        send_to_qubit(sweep, uint64(check.first + slot), (others_even, others_odd))

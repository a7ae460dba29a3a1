"""The sum-product check updates, on odds P(error) / P(no error), so without tanh or log.

A column keeps only its belief; what it tells a check is that belief divided by the check's own last message.
Each check makes a forward pass that stores the parity of the inputs before each edge, and a backward
pass that joins it with the parity of those after.
"""

from .graph import TannerGraph
from .jit import inlined
from .lane_math import add_parities, clip
from .vectors import Array, Vector, load, splat, store, where

# Two messages multiply within float32, and a belief at its bound still gives a message at its bound.
MAX_MESSAGE = 1e18
MIN_MESSAGE = 1 / MAX_MESSAGE
MAX_BELIEF = MAX_MESSAGE**2
MIN_BELIEF = 1 / MAX_BELIEF

SCRATCH_PER_EDGE = 6


@inlined
def incoming(belief: Vector, message: Vector) -> tuple[Vector, Vector]:
    """The (even, odd) probabilities of the odds belief / message."""
    odd = clip(belief, message * MIN_MESSAGE, message * MAX_MESSAGE)
    scale = 1.0 / (message + odd)
    return message * scale, odd * scale


@inlined
def put_pair(scratch: Array, slot: int, pair: int, even: Vector, odd: Vector) -> None:
    store(scratch, SCRATCH_PER_EDGE * slot + 2 * pair, even)
    store(scratch, SCRATCH_PER_EDGE * slot + 2 * pair + 1, odd)


@inlined
def get_pair(scratch: Array, slot: int, pair: int) -> tuple[Vector, Vector]:
    return load(scratch, SCRATCH_PER_EDGE * slot + 2 * pair), load(scratch, SCRATCH_PER_EDGE * slot + 2 * pair + 1)


@inlined
def rescale_belief(beliefs: Array, column: int, factor: Vector) -> None:
    store(beliefs, column, clip(load(beliefs, column) * factor, MIN_BELIEF, MAX_BELIEF))


@inlined
def send(messages: Array, beliefs: Array, edge: int, column: int, odds: Vector, serial: bool) -> None:
    message = clip(odds, MIN_MESSAGE, MAX_MESSAGE)
    if serial:
        rescale_belief(beliefs, column, message / load(messages, edge))
    store(messages, edge, message)


@inlined
def lane_values(values: Array, index: int, per_shot: bool) -> Vector:
    """Priors are one number a column when all shots share them, which spares the cache, or else one vector."""
    return load(values, index) if per_shot else splat(values[index])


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
def _update_singles(
    graph: TannerGraph,
    check: int,
    even: Vector,
    odd: Vector,
    messages: Array,
    beliefs: Array,
    scratch: Array,
    serial: bool,
) -> tuple[Vector, Vector]:
    """Plain BP on a check's lone columns, given the parity of all else. Returns their own parity."""
    first, singles, end = graph.check_start[check], graph.check_singles[check], graph.check_start[check + 1]
    for edge in range(singles, end):
        input_even, input_odd = incoming(load(beliefs, graph.edge_column[edge]), load(messages, edge))
        even, odd = _step_forward(scratch, edge - first, even, odd, input_even, input_odd)
    even, odd = splat(1.0), splat(0.0)
    for edge in range(end - 1, singles - 1, -1):
        others_even, others_odd, even, odd = _step_backward(scratch, edge - first, even, odd)
        send(messages, beliefs, edge, graph.edge_column[edge], others_odd / others_even, serial)
    return even, odd


@inlined
def _syndrome_parity(fired: int) -> tuple[Vector, Vector]:
    return where(fired, 0.0, 1.0), where(fired, 1.0, 0.0)


@inlined
def update_per_column(
    graph: TannerGraph, check: int, fired: int, messages: Array, beliefs: Array, scratch: Array, serial: bool
) -> None:
    even, odd = _syndrome_parity(fired)
    _update_singles(graph, check, even, odd, messages, beliefs, scratch, serial)


@inlined
def update_with_siblings(
    graph: TannerGraph,
    check: int,
    fired: int,
    messages: Array,
    beliefs: Array,
    scratch: Array,
    serial: bool,
    complements: Array,
    per_shot: bool,
) -> None:
    """FDBP: where a column is set its sibling is clear, which has the prior probability 1 - p (`complements`)."""
    first, singles = graph.check_start[check], graph.check_singles[check]
    even, odd = _syndrome_parity(fired)
    for edge in range(first, singles, 2):
        a_even, a_odd = incoming(load(beliefs, graph.edge_column[edge]), load(messages, edge))
        b_even, b_odd = incoming(load(beliefs, graph.edge_column[edge + 1]), load(messages, edge + 1))
        put_pair(scratch, edge + 1 - first, 0, a_even, a_odd)
        put_pair(scratch, edge + 1 - first, 1, b_even, b_odd)
        both_even, both_odd = add_parities(a_even, a_odd, b_even, b_odd)
        even, odd = _step_forward(scratch, edge - first, even, odd, both_even, both_odd)
    even, odd = _update_singles(graph, check, even, odd, messages, beliefs, scratch, serial)
    for edge in range(singles - 2, first - 1, -2):
        others_even, others_odd, even, odd = _step_backward(scratch, edge - first, even, odd)
        a, b = graph.edge_column[edge], graph.edge_column[edge + 1]
        a_even, a_odd = get_pair(scratch, edge + 1 - first, 0)
        b_even, b_odd = get_pair(scratch, edge + 1 - first, 1)
        to_a = others_odd * lane_values(complements, b, per_shot) / (others_even * b_even + others_odd * b_odd)
        to_b = others_odd * lane_values(complements, a, per_shot) / (others_even * a_even + others_odd * a_odd)
        send(messages, beliefs, edge, a, to_a, serial)
        send(messages, beliefs, edge + 1, b, to_b, serial)


@inlined
def update_per_qubit(
    graph: TannerGraph, check: int, fired: int, messages: Array, beliefs: Array, scratch: Array, serial: bool
) -> None:
    """The exact rule. A belief is the odds of one Pauli against the identity."""
    first, singles = graph.check_start[check], graph.check_singles[check]
    even, odd = _syndrome_parity(fired)
    for edge in range(first, singles):
        anticommuting = load(beliefs, graph.edge_column[edge]) + load(beliefs, graph.edge_sibling[edge])
        commuting = 1.0 + load(beliefs, graph.edge_unseen[edge])
        input_even, input_odd = incoming(anticommuting / commuting, load(messages, edge))
        even, odd = _step_forward(scratch, edge - first, even, odd, input_even, input_odd)
    even, odd = _update_singles(graph, check, even, odd, messages, beliefs, scratch, serial)
    for edge in range(singles - 1, first - 1, -1):
        others_even, others_odd, even, odd = _step_backward(scratch, edge - first, even, odd)
        message = clip(others_odd / others_even, MIN_MESSAGE, MAX_MESSAGE)
        if serial:
            change = message / load(messages, edge)
            rescale_belief(beliefs, graph.edge_column[edge], change)
            rescale_belief(beliefs, graph.edge_sibling[edge], change)
        store(messages, edge, message)

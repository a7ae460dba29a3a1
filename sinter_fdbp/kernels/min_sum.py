"""The min-sum check updates."""

from .graph import TannerGraph
from .jit import inlined
from .lane_math import add_parities, exp, log
from .sum_product import MIN_MESSAGE, get_pair, incoming, lane_values, put_pair, send
from .vectors import Array, Vector, load, magnitude, maximum, minimum, splat, store, times_sign, where

MAX_MESSAGE_LLR = 1024.0
CERTAIN_LLR = 1e30  # The prior of an impossible error: no sum of messages outweighs it.


@inlined
def _add_to_belief(beliefs: Array, column: int, change: Vector) -> None:
    store(beliefs, column, load(beliefs, column) + change)


@inlined
def update_llrs(
    graph: TannerGraph,
    check: int,
    fired: int,
    messages: Array,
    beliefs: Array,
    scratch: Array,
    serial: bool,
    scaling: float,
) -> None:
    """Min-sum on log-likelihood ratios, for lone columns and for the qubits of the exact rule."""
    first, singles, end = graph.check_start[check], graph.check_singles[check], graph.check_start[check + 1]
    sign = where(fired, -scaling, scaling)
    least = second = splat(MAX_MESSAGE_LLR)
    for edge in range(first, end):
        belief = load(beliefs, graph.edge_column[edge])
        if edge < singles:
            anticommuting = minimum(belief, load(beliefs, graph.edge_sibling[edge]))
            belief = anticommuting - minimum(load(beliefs, graph.edge_unseen[edge]), 0.0)
        llr = belief - load(messages, edge)
        store(scratch, edge - first, llr)
        sign = times_sign(sign, llr)
        second = minimum(second, maximum(least, magnitude(llr)))
        least = minimum(least, magnitude(llr))
    to_weakest, to_others = second * sign, least * sign
    for edge in range(first, end):
        llr = load(scratch, edge - first)
        message = times_sign(where(magnitude(llr) > least, to_others, to_weakest), llr)
        if serial:
            change = message - load(messages, edge)
            _add_to_belief(beliefs, graph.edge_column[edge], change)
            if edge < singles:
                _add_to_belief(beliefs, graph.edge_sibling[edge], change)
        store(messages, edge, message)


# Min-sum FDBP adds a sum-product term to the minimum, so it works on odds. There an LLR is held as its
# *doubt*, sign(LLR) * exp(-|LLR|): the least LLR is the greatest doubt.


@inlined
def _doubt(even: Vector, odd: Vector) -> Vector:
    return times_sign(minimum(even, odd) / maximum(even, odd), even - odd)


@inlined
def _weakest(a: Vector, b: Vector) -> Vector:
    return times_sign(times_sign(maximum(magnitude(a), magnitude(b)), a), b)


@inlined
def _odds_times(doubt: Vector, scaling: float, numerator: Vector, denominator: Vector) -> Vector:
    size = magnitude(doubt)
    if scaling != 1:
        size = exp(log(size) * scaling)
    negative = doubt < 0.0
    return where(negative, numerator, numerator * size) / where(negative, denominator * size, denominator)


@inlined
def update_min_sum_with_siblings(
    graph: TannerGraph,
    check: int,
    fired: int,
    messages: Array,
    beliefs: Array,
    scratch: Array,
    serial: bool,
    scaling: float,
    complements: Array,
    per_shot: bool,
) -> None:
    """Min-sum FDBP. As the paper has it, the minimum leaves the sibling out only where the check has fired."""
    first, singles, end = graph.check_start[check], graph.check_singles[check], graph.check_start[check + 1]
    even, odd = splat(1.0), splat(MIN_MESSAGE)
    doubt = where(fired, -MIN_MESSAGE, MIN_MESSAGE)
    for edge in range(first, end):
        input_even, input_odd = incoming(load(beliefs, graph.edge_column[edge]), load(messages, edge))
        input_doubt = _doubt(input_even, input_odd)
        put_pair(scratch, edge - first, 0, even, odd)
        put_pair(scratch, edge - first, 1, input_even, input_odd)
        put_pair(scratch, edge - first, 2, doubt, input_doubt)
        even, odd = add_parities(even, odd, input_even, input_odd)
        doubt = _weakest(doubt, input_doubt)

    even, odd, doubt = splat(1.0), splat(0.0), splat(MIN_MESSAGE)
    for edge in range(end - 1, singles - 1, -1):
        doubt_before, input_doubt = get_pair(scratch, edge - first, 2)
        odds = _odds_times(_weakest(doubt_before, doubt), scaling, splat(1.0), splat(1.0))
        send(messages, beliefs, edge, graph.edge_column[edge], odds, serial)
        input_even, input_odd = get_pair(scratch, edge - first, 1)
        even, odd = add_parities(even, odd, input_even, input_odd)
        doubt = _weakest(doubt, input_doubt)
    for edge in range(singles - 2, first - 1, -2):
        before_even, before_odd = get_pair(scratch, edge - first, 0)
        others_even, others_odd = add_parities(before_even, before_odd, even, odd)
        others_doubt = _weakest(get_pair(scratch, edge - first, 2)[0], doubt)
        for own, sibling in ((edge, edge + 1), (edge + 1, edge)):
            sibling_even, sibling_odd = get_pair(scratch, sibling - first, 1)
            sibling_doubt = get_pair(scratch, sibling - first, 2)[1]
            odds = _odds_times(
                where(fired, others_doubt, _weakest(others_doubt, sibling_doubt)),
                scaling,
                others_odd * lane_values(complements, graph.edge_column[sibling], per_shot),
                others_even * sibling_odd + others_odd * sibling_even,
            )
            send(messages, beliefs, own, graph.edge_column[own], odds, serial)
            even, odd = add_parities(even, odd, sibling_even, sibling_odd)
            doubt = _weakest(doubt, sibling_doubt)

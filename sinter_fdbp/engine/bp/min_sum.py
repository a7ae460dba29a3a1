"""The min-sum check updates."""

from ..simd.jit import inlined
from ..simd.lane_math import add_parities, exp, log
from ..simd.vectors import (
    Array,
    Vector,
    load,
    magnitude,
    maximum,
    minimum,
    splat,
    store,
    times_sign,
    uint64,
    where,
)
from .sum_product import MIN_MESSAGE, get_pair, incoming_column, prior_clear, put_pair, send
from .sweep_state import Check, Sweep

MAX_MESSAGE_LLR = 1024.0
CERTAIN_LLR = 1e30  # The prior of an impossible error: no sum of messages outweighs it.


@inlined
def _add_to_belief(beliefs: Array, column: int, change: Vector) -> None:
    store(beliefs, column, load(beliefs, column) + change)


@inlined
def update_llrs(sweep: Sweep, check: Check) -> None:
    """Min-sum on log-likelihood ratios, for lone columns and for the qubits of the exact rule."""
    graph, messages, beliefs = sweep.graph, sweep.messages, sweep.beliefs
    sign = where(check.fired, -sweep.scaling, sweep.scaling)
    least = second = splat(MAX_MESSAGE_LLR)
    for slot in range(check.edges):
        edge = uint64(check.first + slot)
        belief = load(beliefs, graph.edge_column[edge])
        if slot < check.tied:
            anticommuting = minimum(belief, load(beliefs, graph.edge_sibling[edge]))
            belief = anticommuting - minimum(load(beliefs, graph.edge_unseen[edge]), 0.0)
        llr = belief - load(messages, edge)
        store(sweep.scratch, slot, llr)
        sign = times_sign(sign, llr)
        second = minimum(second, maximum(least, magnitude(llr)))
        least = minimum(least, magnitude(llr))
    to_weakest, to_others = second * sign, least * sign
    for slot in range(check.edges):
        edge, llr = uint64(check.first + slot), load(sweep.scratch, slot)
        message = times_sign(where(magnitude(llr) > least, to_others, to_weakest), llr)
        if sweep.serial:
            change = message - load(messages, edge)
            _add_to_belief(beliefs, graph.edge_column[edge], change)
            if slot < check.tied:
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
def _include(scratch: Array, slot: int, even: Vector, odd: Vector, doubt: Vector) -> tuple[Vector, Vector, Vector]:
    input_even, input_odd = get_pair(scratch, slot, 1)
    even, odd = add_parities(even, odd, input_even, input_odd)
    return even, odd, _weakest(doubt, get_pair(scratch, slot, 2)[1])


@inlined
def update_min_sum_with_siblings(sweep: Sweep, check: Check) -> None:
    """Min-sum FDBP. As the paper has it, the minimum leaves the sibling out only where the check has fired."""
    scratch = sweep.scratch
    even, odd = splat(1.0), splat(MIN_MESSAGE)
    doubt = where(check.fired, -MIN_MESSAGE, MIN_MESSAGE)
    for slot in range(check.edges):
        input_even, input_odd = incoming_column(sweep, check.first + slot)
        input_doubt = _doubt(input_even, input_odd)
        put_pair(scratch, slot, 0, even, odd)
        put_pair(scratch, slot, 1, input_even, input_odd)
        put_pair(scratch, slot, 2, doubt, input_doubt)
        even, odd = add_parities(even, odd, input_even, input_odd)
        doubt = _weakest(doubt, input_doubt)

    even, odd, doubt = splat(1.0), splat(0.0), splat(MIN_MESSAGE)
    for slot in range(check.edges - 1, check.tied - 1, -1):
        others_doubt = _weakest(get_pair(scratch, slot, 2)[0], doubt)
        send(sweep, check.first + slot, _odds_times(others_doubt, sweep.scaling, splat(1.0), splat(1.0)))
        even, odd, doubt = _include(scratch, slot, even, odd, doubt)
    for slot in range(check.tied - 2, -1, -2):
        before_even, before_odd = get_pair(scratch, slot, 0)
        others_even, others_odd = add_parities(before_even, before_odd, even, odd)
        others_doubt = _weakest(get_pair(scratch, slot, 2)[0], doubt)
        for side in range(2):
            sibling = slot + 1 - side
            sibling_even, sibling_odd = get_pair(scratch, sibling, 1)
            odds = _odds_times(
                where(check.fired, others_doubt, _weakest(others_doubt, get_pair(scratch, sibling, 2)[1])),
                sweep.scaling,
                others_odd * prior_clear(sweep, check.first + sibling),
                others_even * sibling_odd + others_odd * sibling_even,
            )
            send(sweep, check.first + slot + side, odds)
            even, odd, doubt = _include(scratch, sibling, even, odd, doubt)

"""Sums the probabilities of each class along a trellis. It is fast, but float32 may underflow: see `in_costs.py`."""

from ....simd.jit import inlined, kernel
from ....simd.vectors import (
    LANES,
    Array,
    Vector,
    binary_exponent,
    is_raised,
    load,
    maximum,
    minimum,
    power_of_two,
    splat,
    store,
    where,
)
from ...weights import load_after_changes
from .steps import Trellis, TrellisMemory, list_changes, next_subset

TOP_EXPONENT = 120  # Each step scales the greatest value up to about 2 to this power, to use all of float32's range.
_TOP = 2.0**TOP_EXPONENT


@inlined
def _fill(
    kept: int, opened: int, count: int, scale: Vector, memory: TrellisMemory, old: Array, new: Array
) -> tuple[Vector, Vector]:
    """Sets the states with these opened bits, each from `count` old ones. Returns the least above 0 and greatest."""
    s0, s1, s2, s3 = memory.sources[0], memory.sources[1], memory.sources[2], memory.sources[3]
    w0, w1 = scale * load(memory.factors, 0), scale * load(memory.factors, 1)
    w2, w3 = scale * load(memory.factors, 2), scale * load(memory.factors, 3)
    state, least, greatest = 0, splat(_TOP), splat(0.0)
    while True:
        value = load(old, state ^ s0) * w0 if count else splat(0.0)
        if count > 1:
            value = value + load(old, state ^ s1) * w1
        if count > 2:
            value = value + (load(old, state ^ s2) * w2 + load(old, state ^ s3) * w3)
        store(new, state | opened, value)
        least, greatest = minimum(least, where(value > 0.0, value, _TOP)), maximum(greatest, value)
        state = next_subset(state, kept)
        if not state:
            return least, greatest


@inlined
def _step(
    trellis: Trellis, step: int, scale: Vector, memory: TrellisMemory, old: Array, new: Array
) -> tuple[Vector, Vector]:
    """Returns the least new value above 0, and the greatest or else 1."""
    opened, least, greatest = 0, splat(_TOP), splat(1.0)
    while True:
        count = list_changes(trellis, step, opened, memory)
        low, high = _fill(trellis.kept[step], opened, count, scale, memory, old, new)
        least, greatest = minimum(least, low), maximum(greatest, high)
        opened = next_subset(opened, trellis.opened[step])
        if not opened:
            return least, greatest


@kernel
def sum_classes(
    trellis: Trellis,
    memory: TrellisMemory,
    errors: Array,
    rows: Array,
    probabilities: Array,
    sums: Array,
    exponents: Array,
    least_values: Array,
    stop: Array,
) -> None:
    """Sets `sums[i, c] / 2 ** exponents[i]` to the probability of the class that differs by c from error i's.

    Args:
        errors: uint8 (errors, sites) states.
        rows: int64 (errors): the row of `probabilities` for each.
        probabilities: float32 (rows, 4 * sites), of each state.
        least_values: Gets the least value above 0 that any state had, which tells whether a product has underflowed.
    """
    for first in range(0, len(errors), LANES):
        busy = load_after_changes(errors, rows, first, probabilities, memory.weights)
        old, new = memory.even, memory.odd
        store(old, 0, _TOP)
        least, greatest, exponent = splat(_TOP), splat(_TOP), splat(TOP_EXPONENT)
        for step in range(len(trellis.site)):
            if is_raised(stop):
                return
            rise = TOP_EXPONENT - binary_exponent(greatest)
            low, greatest = _step(trellis, step, power_of_two(rise), memory, old, new)
            least, exponent = minimum(least, low), exponent + rise
            old, new = new, old
        store(new, 0, exponent)
        for lane in range(busy):
            exponents[first + lane] = new[lane]
        store(new, 0, least)
        for lane in range(busy):
            least_values[first + lane] = new[lane]
            for change, state in enumerate(trellis.class_state):
                sums[first + lane, change] = old[LANES * state + lane] if state >= 0 else 0.0

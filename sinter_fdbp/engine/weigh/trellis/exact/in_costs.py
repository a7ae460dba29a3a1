"""Goes along a trellis in costs (-ln P), which cannot underflow: to sum each class, or to find its likeliest error."""

import numpy as np

from .... import tuning
from ....simd.jit import inlined, kernel, routine
from ....simd.lane_math import exp, log
from ....simd.vectors import LANES, Array, Vector, boolean, is_raised, load, maximum, minimum, splat, store
from ...weights import load_after_changes
from .steps import Trellis, TrellisMemory, list_changes, next_subset

UNREACHABLE = 1e30  # Stands for an infinite cost, which would give NaN in a difference.
_NEGLIGIBLE = 30.0  # Nats. A term that much dearer than another is beyond float32's digits.


def new_choices(trellis: Trellis) -> Array:
    """Returns room for the two bits of the change on each step's and state's cheapest path, as masks of lanes.

    A long trellis gets room for only some of its steps, and is swept again for the earlier ones.
    """
    steps = min(len(trellis.site), max(1, tuning.CHOICE_BYTES // (4 << trellis.bits)))
    return np.zeros((steps, 1 << trellis.bits, 2), np.uint16)


@inlined
def _cost_of_either(first: Vector, second: Vector) -> Vector:
    lower = minimum(first, second)
    return lower - log(1.0 + exp(maximum(lower - maximum(first, second), -_NEGLIGIBLE)))


@routine
def _step(
    trellis: Trellis,
    step: int,
    adds_up: bool,
    offset: Vector,
    memory: TrellisMemory,
    old: Array,
    new: Array,
    choices: Array,
) -> Vector:
    """Sets each new state from the old ones, less `offset`. Returns the lowest new cost."""
    opened, lowest, row = 0, splat(UNREACHABLE), step % max(1, len(choices))
    while True:
        count, kept = list_changes(trellis, step, opened, memory), 0
        while True:
            cost, low_bits, high_bits = splat(UNREACHABLE), 0, 0
            for at in range(count):
                term = (load(old, kept ^ memory.sources[at]) - offset) + load(memory.factors, at)
                if adds_up and at > 0:
                    cost = _cost_of_either(cost, term)
                else:
                    is_cheaper, cost = term < cost, minimum(term, cost)
                    low_bits = low_bits | is_cheaper if memory.changes[at] & 1 else low_bits & ~is_cheaper
                    high_bits = high_bits | is_cheaper if memory.changes[at] & 2 else high_bits & ~is_cheaper
            store(new, kept | opened, cost)
            if not adds_up:
                choices[row, kept | opened, 0], choices[row, kept | opened, 1] = low_bits, high_bits
            lowest, kept = minimum(lowest, cost), next_subset(kept, trellis.kept[step])
            if not kept:
                break
        opened = next_subset(opened, trellis.opened[step])
        if not opened:
            return lowest


@routine
def _sweep(trellis: Trellis, steps: int, adds_up: bool, memory: TrellisMemory, choices: Array, stop: Array) -> None:
    """Takes the first steps. Leaves the last states' costs in the memory, but for a constant in each lane."""
    old, new, offset = memory.even, memory.odd, splat(0.0)
    store(old, 0, 0.0)
    for step in range(steps):
        if is_raised(stop):
            break
        # Small numbers keep the most digits. A lane in which no state can be reached must stay so.
        offset = minimum(_step(trellis, step, adds_up, offset, memory, old, new, choices), UNREACHABLE / 1e10)
        old, new = new, old


@kernel
def sum_or_trace(
    trellis: Trellis,
    memory: TrellisMemory,
    choices: Array,
    errors: Array,
    rows: Array,
    costs: Array,
    totals: Array,
    ends: Array,
    stop: Array,
) -> None:
    """With `choices`, replaces each error by the likeliest in a class, which must be possible. Otherwise sums.

    Args:
        choices: From `new_choices`, or with no steps.
        errors: uint8 (errors, sites) states.
        rows: int64 (errors): the row of `costs` for each.
        costs: float32 (rows, 4 * sites), of each state.
        totals: (errors, classes). A sum sets entry c to the cost of the class that differs by c, but for a constant.
        ends: int64 (errors): the last state of each change of class that is traced. They are overwritten.
    """
    adds_up, last = boolean(len(choices) == 0), memory.odd if len(trellis.site) % 2 else memory.even
    for first in range(0, len(errors), LANES):
        busy = load_after_changes(errors, rows, first, costs, memory.weights)
        steps = len(trellis.site)
        while steps > 0:
            _sweep(trellis, steps, adds_up, memory, choices, stop)
            if is_raised(stop):
                return
            earliest = 0 if adds_up else max(0, steps - len(choices))
            for at in range(first, first + busy):
                if adds_up:
                    for change, state in enumerate(trellis.class_state):
                        totals[at, change] = last[LANES * state + at - first] if state >= 0 else UNREACHABLE
                else:
                    ends[at] = _trace_back(trellis, choices, at - first, earliest, steps, ends[at], errors[at])
            steps = earliest


@inlined
def _trace_back(trellis: Trellis, choices: Array, lane: int, earliest: int, end: int, state: int, states: Array) -> int:
    """Makes the changes on the cheapest path to a state, back to the earliest step. Returns the state before it."""
    for step in range(end - 1, earliest - 1, -1):
        row = step % len(choices)
        change = (choices[row, state, 0] >> lane & 1) + 2 * (choices[row, state, 1] >> lane & 1)
        states[trellis.site[step]] ^= change
        state = (state & trellis.kept[step]) ^ trellis.source[step, change]
    return state

"""Sums every error with a shot's syndrome, by class, for 16 shots at a time. Only narrow models allow it.

Starting from one error with the syndrome, it sums over all changes that flip no check. It visits the sites in a
fixed order; a state holds one bit for each check that is open (with sites both behind and ahead) and for each
observable met so far.
"""

from typing import NamedTuple

from ..simd.jit import inlined, kernel
from ..simd.vectors import LANES, Array, aligned_zeros, is_raised, load, store
from .rivals import Rivals
from .weights import load_weights

_MAX_COST_STEP = 80.0


class Trellis(NamedTuple):
    """One row a step. A step may give the bit of a check that it closes to one that it opens."""

    bits: int
    site: Array  # int64 (steps)
    kept: Array  # int64 (steps): the bits in use before and after
    opened: Array  # int64 (steps): the bits that come into use
    source: Array  # int64 (steps, 4): for each change of state, the kept and closed bits it flips; -1 if barred
    target: Array  # int64 (steps, 4): the opened bits it flips
    class_state: Array  # int64 (2 ** observables): the last state of each change of class, or -1


class TrellisMemory(NamedTuple):
    weights: Array
    even: Array  # A vector a state, after an even number of steps.
    odd: Array


def new_trellis_memory(trellis: Trellis) -> TrellisMemory:
    return TrellisMemory(*map(aligned_zeros, (4 * len(trellis.site), 1 << trellis.bits, 1 << trellis.bits)))


@inlined
def _next_subset(subset: int, bits: int) -> int:
    """Counts through the subsets of `bits`, and ends back at 0."""
    return (subset - bits) & bits


@inlined
def _step(trellis: Trellis, step: int, weights: Array, old: Array, new: Array) -> None:
    kept, opened, site = trellis.kept[step], trellis.opened[step], trellis.site[step]
    source, target = trellis.source[step], trellis.target[step]
    state = 0
    while True:
        fresh = opened
        while fresh:
            store(new, state | fresh, 0.0)
            fresh = (fresh - 1) & opened
        store(new, state, load(old, state))
        for change in range(1, 4):
            if source[change] >= 0:
                arriving = load(old, state ^ source[change]) * load(weights, 4 * site + change)
                store(new, state | target[change], load(new, state | target[change]) + arriving)
        state = _next_subset(state, kept)
        if not state:
            break


@kernel
def sum_classes(
    trellis: Trellis,
    memory: TrellisMemory,
    rivals: Rivals,
    shots: Array,
    places: Array,
    costs: Array,
    sums: Array,
    stop: Array,
) -> None:
    """Sets `sums[i, c]` to P(the class that differs by c from rival i's) / P(rival i), in float32's range."""
    for first in range(0, len(shots), LANES):
        busy = load_weights(rivals, shots, places, first, costs, _MAX_COST_STEP, memory.weights)
        old, new = memory.even, memory.odd
        store(old, 0, 1.0)
        for step in range(len(trellis.site)):
            if is_raised(stop):
                return
            _step(trellis, step, memory.weights, old, new)
            old, new = new, old
        for lane in range(busy):
            for change, state in enumerate(trellis.class_state):
                sums[first + lane, change] = old[LANES * state + lane] if state >= 0 else 0.0

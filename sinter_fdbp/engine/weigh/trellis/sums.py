"""Sums every error with a shot's syndrome, by class, for one shot in each lane. Only narrow models allow it.

Starting from one error with the syndrome, it sums over all changes that flip no check. It visits the sites in a
fixed order; a state holds one bit for each check that is open (with sites both behind and ahead) and for each
observable met so far.

Trellises for stabilizer codes are Ollivier and Tillich's (arXiv:quant-ph/0512041).
"""

from typing import NamedTuple

import numpy as np

from ...simd.jit import inlined, kernel
from ...simd.lane_math import log
from ...simd.vectors import LANES, Array, Vector, aligned_zeros, is_raised, load, maximum, narrow, splat, store, widen
from ..weights import load_weights

MAX_COST_STEP = 42.0  # Each step is scaled back by the next, so two such factors must fit in a float32.
_TINY = 1e-19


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
    factors: Array  # A vector for each change that leads to the states being set ...
    sources: Array  # ... and int64 (4): the bits that it flips


def new_trellis_memory(trellis: Trellis) -> TrellisMemory:
    weights, even, odd, factors = map(aligned_zeros, (4 * len(trellis.site), 1 << trellis.bits, 1 << trellis.bits, 4))
    return TrellisMemory(weights, even, odd, factors, np.zeros(4, np.int64))


@inlined
def _next_subset(subset: int, bits: int) -> int:
    """Counts through the subsets of `bits`, and ends back at 0."""
    return (subset - bits) & bits


@inlined
def _fill(kept: int, fresh: int, count: int, memory: TrellisMemory, old: Array, new: Array) -> Vector:
    """Sets the states with these opened bits, each from `count` old ones. Returns the greatest."""
    s0, s1, s2, s3 = memory.sources[0], memory.sources[1], memory.sources[2], memory.sources[3]
    w0, w1, w2, w3 = load(memory.factors, 0), load(memory.factors, 1), load(memory.factors, 2), load(memory.factors, 3)
    state, greatest = 0, splat(0.0)
    while True:
        value = load(old, state ^ s0) * w0 if count else splat(0.0)
        if count > 1:
            value = value + load(old, state ^ s1) * w1
        if count > 2:
            value = value + (load(old, state ^ s2) * w2 + load(old, state ^ s3) * w3)
        store(new, state | fresh, value)
        greatest = maximum(greatest, value)
        state = _next_subset(state, kept)
        if not state:
            return greatest


@inlined
def _step(trellis: Trellis, step: int, scale: Vector, memory: TrellisMemory, old: Array, new: Array) -> Vector:
    """Returns the greatest new value. The changes that lead to a state form a group, so there are 0, 1, 2 or 4."""
    fresh, greatest = 0, splat(_TINY)
    while True:
        count = 0
        for change in range(4):
            if trellis.source[step, change] >= 0 and trellis.target[step, change] == fresh:
                memory.sources[count] = trellis.source[step, change]
                store(memory.factors, count, scale * load(memory.weights, 4 * trellis.site[step] + change))
                count += 1
        greatest = maximum(greatest, _fill(trellis.kept[step], fresh, count, memory, old, new))
        fresh = _next_subset(fresh, trellis.opened[step])
        if not fresh:
            return greatest


@kernel
def sum_classes(
    trellis: Trellis,
    memory: TrellisMemory,
    errors: Array,
    rows: Array,
    costs: Array,
    sums: Array,
    log_scales: Array,
    stop: Array,
) -> None:
    """Sets `sums[i, c] * exp(log_scales[i])` to P(the class that differs by c from error i's) / P(error i)."""
    for first in range(0, len(errors), LANES):
        busy = load_weights(errors, rows, first, costs, MAX_COST_STEP, memory.weights)
        old, new = memory.even, memory.odd
        store(old, 0, 1.0)
        greatest, log_scale = splat(1.0), widen(splat(0.0))
        for step in range(len(trellis.site)):
            if is_raised(stop):
                return
            log_scale = log_scale + widen(log(greatest))
            greatest = _step(trellis, step, 1.0 / greatest, memory, old, new)
            old, new = new, old
        store(memory.factors, 0, narrow(log_scale))
        for lane in range(busy):
            log_scales[first + lane] = memory.factors[lane]
            for change, state in enumerate(trellis.class_state):
                sums[first + lane, change] = old[LANES * state + lane] if state >= 0 else 0.0

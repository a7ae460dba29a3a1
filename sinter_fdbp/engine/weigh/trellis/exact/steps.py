"""A trellis: a way to visit every error with a shot's syndrome, for one shot in each lane. Only narrow models have one.

Starting from one error with the syndrome, it goes through all changes that flip no check. It visits the sites in a
fixed order. A state holds one bit for each check that is open (with sites both behind and ahead), and one for each
observable met so far.

Trellises for stabilizer codes are Ollivier and Tillich's (arXiv:quant-ph/0512041).
"""

from typing import NamedTuple

import numpy as np

from ....simd.jit import inlined
from ....simd.vectors import Array, aligned_zeros, load, store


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
    weights: Array  # Four vectors a site: its probability, or its cost, after each change of state.
    even: Array  # A vector a state, after an even number of steps.
    odd: Array
    # For each change that leads to the states being set: ...
    factors: Array  # ... a vector of its weights, ...
    changes: Array  # ... int64 (4): the change itself, ...
    sources: Array  # ... and int64 (4): the bits that it flips.


def new_trellis_memory(trellis: Trellis) -> TrellisMemory:
    weights, even, odd, factors = map(aligned_zeros, (4 * len(trellis.site), 1 << trellis.bits, 1 << trellis.bits, 4))
    return TrellisMemory(weights, even, odd, factors, np.zeros(4, np.int64), np.zeros(4, np.int64))


@inlined
def next_subset(subset: int, bits: int) -> int:
    """Returns the next subset of `bits`, or 0 after the last."""
    return (subset - bits) & bits


@inlined
def list_changes(trellis: Trellis, step: int, opened: int, memory: TrellisMemory) -> int:
    """Lists the changes that lead to the states with these opened bits. Returns how many: 0, 1, 2 or 4."""
    count = 0
    for change in range(4):
        if trellis.source[step, change] >= 0 and trellis.target[step, change] == opened:
            memory.changes[count], memory.sources[count] = change, trellis.source[step, change]
            store(memory.factors, count, load(memory.weights, 4 * trellis.site[step] + change))
            count += 1
    return count

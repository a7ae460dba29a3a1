"""Sums an error's class over all stabilizers, for one error in each lane.

There is a binary variable for each stabilizer, and a factor for each site. The sum over the sites behind a front is a
function of the stabilizers on the front, kept as a *chain* of tensors with a bounded bond. The place being worked on is
a *block*, indexed [bond to the old chain, setting of the window, bond to the new chain].

The method is Bravyi, Suchara and Vargo's (arXiv:1405.4883), which Chubb took to any 2D code (arXiv:2101.04125).
"""

from typing import NamedTuple

import numpy as np

from ...simd.jit import inlined, kernel, routine
from ...simd.lane_math import log
from ...simd.vectors import (
    LANES,
    Array,
    Vector,
    aligned_zeros,
    int64,
    is_raised,
    load,
    magnitude,
    maximum,
    splat,
    store,
    uint32,
    where,
    widen,
)
from ..weights import load_after_changes
from .algebra import absorb, split

# ABSORB takes the old chain's last tensor into the window's highest bit. GATE multiplies by a site's factor, and opens
# and closes stabilizers. SPLIT moves the window's lowest bit to the new chain. TURN makes that chain the old one.
ABSORB, GATE, SPLIT, TURN = range(4)

_TINY = 1e-30
_FLUSH = 1e-10  # Adding and subtracting this clears what would later become a slow, denormal number.


class Steps(NamedTuple):
    widest: int  # The most settings of the window.
    longest_chain: int
    kind: Array  # uint8 (steps)
    site: Array  # int64 (gates)
    settings: Array  # int64 (gates): of the window after the gate
    term_start: Array  # int64 (gates + 1), into `terms`
    terms: Array  # int64: for each new setting equally many, each 4 * an old setting + the site's change of state


class ChainMemory(NamedTuple):
    weights: Array  # Four vectors a site: its probability after each change of state.
    blocks: Array  # (2, vectors)
    tensors: Array  # (2, places, vectors), each indexed [bond toward the chain's end, bit, bond toward its start]
    bonds: Array  # int64 (2, places): each tensor's bond toward the start
    norms: Array
    totals: Array  # One float64 vector.


def new_chain_memory(sweeps: list[Steps], max_bond: int) -> ChainMemory:
    """Returns memory that is large enough for any of the sweeps."""
    places, widest = max(1, *(steps.longest_chain for steps in sweeps)), max(steps.widest for steps in sweeps)
    bond = min(max_bond, 1 << places)
    return ChainMemory(
        weights=aligned_zeros(4 * len(sweeps[0].site)),
        blocks=aligned_zeros(2 * widest * bond**2).reshape(2, -1),
        tensors=aligned_zeros(2 * places * 2 * bond**2).reshape(2, places, -1),
        bonds=np.zeros((2, places), np.int64),
        norms=aligned_zeros(widest * bond + 1),
        totals=aligned_zeros(1, np.float64),
    )


@routine
def _apply_gate(steps: Steps, gate: int, weights: Array, old: Array, shape: tuple[int, int, int], new: Array) -> Vector:
    """Scales the result so that its greatest entry is 1, and returns what that was."""
    (outer, old_settings, inner), settings = shape, steps.settings[gate]
    first = steps.term_start[gate]
    count = (steps.term_start[gate + 1] - first) // settings
    greatest = splat(_TINY)
    for a in range(outer):
        for setting in range(settings):
            target = (a * settings + setting) * inner
            for at in range(count):
                term = steps.terms[uint32(first + setting * count + at)]
                weight, source = (
                    load(weights, 4 * steps.site[gate] + (term & 3)),
                    (a * old_settings + (term >> 2)) * inner,
                )
                for b in range(inner):
                    value = weight * load(old, source + b)
                    store(new, target + b, load(new, target + b) + value if at else value)
            for b in range(inner):
                greatest = maximum(greatest, magnitude(load(new, target + b)))
    scale = 1.0 / greatest
    for at in range(outer * settings * inner):
        store(new, at, (load(new, at) * scale + _FLUSH) - _FLUSH)
    return greatest


@inlined
def _contract(steps: Steps, memory: ChainMemory, max_bond: int, stop: Array) -> None:
    """Puts ln P(class) in `memory.totals`, and the discarded weight in `memory.norms`."""
    block, spare = memory.blocks[0], memory.blocks[1]
    outer, settings, inner = int64(1), int64(1), int64(1)
    side = old_length = new_length = gate = 0
    total, discarded = widen(splat(0.0)), splat(0.0)
    store(block, 0, 1.0)
    for kind in steps.kind:
        if kind == TURN:
            outer, inner = inner, outer  # The old chain is used up, so its bond is 1.
            side, old_length, new_length = 1 - side, new_length, 0
            continue
        if kind == ABSORB:
            old_length -= 1
            bond = memory.bonds[1 - side, old_length]
            absorb(block, settings * inner, outer, memory.tensors[1 - side, old_length], bond, spare)
            outer, settings = bond, 2 * settings
        elif kind == GATE:
            if is_raised(stop):
                return
            total = total + widen(log(_apply_gate(steps, gate, memory.weights, block, (outer, settings, inner), spare)))
            settings, gate = steps.settings[gate], gate + 1
        else:
            settings //= 2
            memory.bonds[side, new_length], tensor = inner, memory.tensors[side, new_length]
            inner, share = split(block, 2 * inner, outer * settings, max_bond, memory.norms, tensor, spare)
            discarded = discarded + share
            new_length += 1
        block, spare = spare, block
    store(memory.norms, 0, discarded)
    last = magnitude(load(block, 0))
    store(memory.totals, 0, total + widen(where(last > _TINY, log(maximum(last, _TINY)), -np.inf)))


@kernel
def sum_over_stabilizers(
    steps: Steps,
    memory: ChainMemory,
    max_bond: int,
    errors: Array,
    probabilities: Array,
    rows: Array,
    totals: Array,
    discarded: Array,
    stop: Array,
) -> None:
    """Sets `totals[i]` to -ln of the total probability of `errors[i]` times each set of stabilizers.

    Args:
        max_bond: At most that of the memory.
        errors: uint8 (errors, sites) states.
        probabilities: float32 (rows, 4 * sites), of each state.
        rows: int64 (errors): the row of `probabilities` for each.
        discarded: Gets the shares of the squared norm that truncation has dropped, summed over all splits.
    """
    for first in range(0, len(errors), LANES):
        busy = load_after_changes(errors, rows, first, probabilities, memory.weights)
        _contract(steps, memory, max_bond, stop)
        for lane in range(busy):
            totals[first + lane], discarded[first + lane] = -memory.totals[lane], memory.norms[lane]

"""Chooses the *active columns*, on which BP and OSD then work. This is the pricing step of column generation.

Checks that have fired, or at which BP suspects an error, lower the reduced costs of their columns. The columns whose
reduced cost ends up under a threshold are active.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined
from ..simd.shorts import LANES, MAX_SHORT, choose, fill, scaled, short_zeros
from ..simd.vectors import Array, int64, load, lowest_bit, prefetch, store, uint32
from ..tuning import BINS_PER_NAT
from .costs import NEVER, Costs, column_zeros
from .graph import UNIT, Graph
from .listing import list_above

_BIN_WIDTH = UNIT // BINS_PER_NAT
_BINS = 64 * BINS_PER_NAT  # Columns that are over 64 nats under the threshold share the last. They are always kept.


class Active(NamedTuple):
    """A *block* is the columns of one vector."""

    reductions: Array  # int16, like `Costs.reduced`: what the checks take off it; zero between rounds
    is_reduced: Array  # int16 (blocks): whether any of its columns has a reduction; zero between rounds
    depths: Array  # int16, like `reductions`: how far an active column is under the threshold
    blocks: Array  # uint32 (blocks): a list of those with active columns
    lanes: Array  # uint16 (blocks): for each in that list, a mask of its active columns
    columns: Array  # uint32 (columns): the list of the active columns
    histogram: Array  # uint32 (_BINS): of their depths


def new_active(columns: int) -> Active:
    blocks = len(column_zeros(columns)) // LANES
    return Active(
        reductions=column_zeros(columns),
        is_reduced=short_zeros(blocks - 1),
        depths=column_zeros(columns),
        blocks=np.zeros(blocks, np.uint32),
        lanes=np.zeros(blocks, np.uint16),
        columns=np.zeros(columns + 1, np.uint32),
        histogram=np.zeros(_BINS, np.uint32),
    )


@inlined
def prefetch_row(graph: Graph, check: int) -> None:
    """In a large model, each row is far from the cache. Fetching all before the first is read overlaps the waits."""
    for at in range(graph.block_start[check], graph.block_start[check + 1] + 7, 8):
        prefetch(graph.row_blocks, at)


@inlined
def reduce_row(graph: Graph, active: Active, check: int, amount: int) -> None:
    """Adds `amount`, which is not negative, to the reductions of a check's columns. The sum saturates."""
    for at in range(graph.block_start[check], graph.block_start[check + 1]):
        block = uint32(graph.row_blocks[at] >> LANES)
        store(active.reductions, block, load(active.reductions, block) + choose(graph.row_blocks[at], amount, 0))
        active.is_reduced[block] = 1


@inlined
def force_active(active: Active, column: int) -> None:
    active.reductions[column], active.is_reduced[column // LANES] = MAX_SHORT, 1


@inlined
def activate(
    graph: Graph, costs: Costs, active: Active, dual_scale: float, threshold: int, plain_threshold: int
) -> int:
    """Lists the columns whose reduced cost is under `threshold`, and returns how many. Clears the reductions.

    Args:
        dual_scale: From 1 to 5. The dual variables count that many times.
        plain_threshold: A column that has no reduction must be under this too.
    """
    above = 0  # Only the blocks with a reduction need a look, ...
    if costs.lowest_reduced[0] < plain_threshold:
        above = -1  # ... unless some column is cheap enough without one.
    looked_at = list_above(active.is_reduced, 0, len(active.is_reduced) // LANES, above, active.blocks)
    extra_scale = int64(65536 / 8 * (dual_scale - 1))  # `scaled` divides by 65536, and takes a factor under one half.
    count = blocks = 0
    for at in range(looked_at):
        block = active.blocks[uint32(blocks)] = active.blocks[at]
        reduced, reductions = load(costs.reduced, block), load(active.reductions, block)
        depths = fill(threshold) - reduced + reductions
        lanes = (depths > choose(reductions > 0, 0, threshold - plain_threshold)) & (reduced < NEVER)
        if extra_scale:
            duals = reduced - load(costs.rounded, block)
            twice = duals + duals
            depths = depths - scaled((twice + twice) + (twice + twice), extra_scale)
        active.lanes[uint32(blocks)] = lanes = lanes & (depths > 0)
        blocks += lanes != 0
        store(active.depths, block, depths)
        store(active.reductions, block, 0)
        active.is_reduced[block] = 0
    for at in range(blocks):
        lanes = int64(active.lanes[at])
        prefetch(graph.columns.start, LANES * active.blocks[at])
        prefetch(costs.rounded, LANES * active.blocks[at])
        while lanes:
            active.columns[uint32(count)] = LANES * active.blocks[at] + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    for at in range(count):
        prefetch(graph.columns.checks, graph.columns.start[active.columns[at]])
    return count


@inlined
def _bin(active: Active, at: int) -> int:
    return min(uint32(active.depths[active.columns[at]]) // _BIN_WIDTH, _BINS - 1)


@inlined
def keep_cheapest(active: Active, count: int, most: int, most_ties: int) -> int:
    """Keeps the `most` cheapest active columns, and up to `most_ties` more that tie with the last. Returns how many."""
    if count <= most:
        return count
    for step in range(_BINS):
        active.histogram[step] = 0
    for at in range(count):
        active.histogram[_bin(active, at)] += 1
    lowest, total = _BINS - 1, int64(active.histogram[_BINS - 1])
    while total < most:
        lowest -= 1
        total += active.histogram[lowest]
    kept, room_for_ties = 0, most + most_ties - (total - active.histogram[lowest])
    for at in range(count):
        active.columns[uint32(kept)] = active.columns[at]
        is_tie = _bin(active, at) == lowest
        kept += (_bin(active, at) > lowest) | (is_tie & (room_for_ties > 0))
        room_for_ties -= is_tie
    return kept

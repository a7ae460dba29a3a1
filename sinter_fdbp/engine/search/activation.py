"""Chooses a round's *active columns*: checks give their columns discounts, and those with a low reduced cost count."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, choose, fill, scaled, short_zeros
from ..simd.vectors import Array, int64, load, lowest_bit, prefetch, store, uint32
from .graph import UNIT, Graph
from .prices import NEVER, Prices, column_zeros
from .zone import list_above

_BIN_WIDTH, _BINS = UNIT // 8, 512


class Active(NamedTuple):
    """A *block* is the columns of one vector."""

    discounts: Array  # int16, like `Prices.reduced`; zero between rounds
    has_discounts: Array  # int16 (blocks); zero between rounds
    depths: Array  # int16, like `discounts`: how far an active column is under the threshold
    blocks: Array  # uint32 (blocks): a list
    lanes: Array  # uint16 (blocks): a mask for each in that list
    columns: Array  # uint32 (columns)
    histogram: Array  # uint32 (_BINS)


def new_active(columns: int) -> Active:
    blocks = len(column_zeros(columns)) // LANES
    return Active(
        discounts=column_zeros(columns),
        has_discounts=short_zeros(blocks - 1),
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
def discount_row(graph: Graph, active: Active, check: int, amount: int) -> None:
    """`amount` is not negative. The sum saturates, far above any reduced cost."""
    for at in range(graph.block_start[check], graph.block_start[check + 1]):
        block = uint32(graph.row_blocks[at] >> LANES)
        store(active.discounts, block, load(active.discounts, block) + choose(graph.row_blocks[at], amount, 0))
        active.has_discounts[block] = 1


@inlined
def force_active(active: Active, column: int) -> None:
    active.discounts[column], active.has_discounts[column // LANES] = MAX_SHORT, 1


@inlined
def activate(graph: Graph, prices: Prices, active: Active, markup: float, threshold: int, undiscounted: int) -> int:
    """Lists the columns whose reduced cost is under `threshold`, and returns how many. Clears the discounts.

    The checks' prices count `markup` times, from 1 to 5. A column with no discount must be under `undiscounted` too.
    """
    count, blocks, raised = 0, 0, int64(8192 * (markup - 1))
    least = -int64(prices.lowest[0] < undiscounted)
    for at in range(
        list_above(active.has_discounts, int64(0), len(active.has_discounts) // LANES, least, active.blocks)
    ):
        block = active.blocks[uint32(blocks)] = active.blocks[at]
        reduced, discounts = load(prices.reduced, block), load(active.discounts, block)
        depths = fill(threshold) - reduced + discounts
        lanes = (depths > choose(discounts > 0, 0, threshold - undiscounted)) & (reduced < NEVER)
        if raised:  # `scaled` divides by 65536, so the prices' share is doubled three times first.
            twice = (reduced - load(prices.weights, block)) + (reduced - load(prices.weights, block))
            depths = depths - scaled((twice + twice) + (twice + twice), raised)
        active.lanes[uint32(blocks)] = lanes = lanes & (depths > 0)
        blocks += lanes != 0
        store(active.depths, block, depths)
        store(active.discounts, block, 0)
        active.has_discounts[block] = 0
    for at in range(blocks):
        lanes = int64(active.lanes[at])
        prefetch(graph.columns.start, LANES * active.blocks[at])
        prefetch(prices.weights, LANES * active.blocks[at])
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


@routine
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

"""Chooses a round's *active columns*: checks give their columns discounts, and those with a low reduced cost count."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, choose
from ..simd.vectors import Array, int64, load, lowest_bit, prefetch, store, uint32
from .graph import UNIT, Graph
from .prices import NEVER, WORD_BLOCKS, Prices, column_words

_BIN_WIDTH, _BINS = UNIT // 8, 512


class Active(NamedTuple):
    discounts: Array  # int16, like `Prices.reduced`; zero between rounds
    columns: Array  # uint32 (columns)
    bins: Array  # uint32 (columns): how far each of those is under the threshold
    histogram: Array  # uint32 (_BINS)


def new_active(columns: int) -> Active:
    listed, bins = np.zeros((2, columns + 1), np.uint32)
    return Active(column_words(columns), listed, bins, np.zeros(_BINS, np.uint32))


@inlined
def prefetch_row(graph: Graph, check: int) -> None:
    """In a large model, each row is far from the cache. Fetching all before the first is read overlaps the waits."""
    for at in range(graph.row_start[check], graph.row_start[check + 1] + 15, 16):
        prefetch(graph.row_columns, at)


@inlined
def discount_row(graph: Graph, active: Active, check: int, amount: int) -> None:
    """`amount` is not negative. The sum saturates, far above any reduced cost."""
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        column = graph.row_columns[at]
        active.discounts[column] = min(active.discounts[column] + amount, MAX_SHORT)


@inlined
def force_active(active: Active, column: int) -> None:
    active.discounts[column] = MAX_SHORT


@inlined
def activate(graph: Graph, prices: Prices, active: Active, markup: float, threshold: int, undiscounted: int) -> int:
    """Lists the columns whose reduced cost is under `threshold`, and returns how many. Clears the discounts.

    The checks' prices count `markup` times, from 1 up. A column with no discount must be under `undiscounted` too.
    """
    count, raised = 0, int64(256 * (markup - 1))
    for word in range(len(prices.costs) // 64 + 1):
        cheap = 0
        for part in range(WORD_BLOCKS):
            discounts = load(active.discounts, WORD_BLOCKS * word + part)
            limits = choose(discounts > 0, threshold, undiscounted)
            cheap |= (load(prices.reduced, WORD_BLOCKS * word + part) - discounts < limits) << LANES * part
        while cheap:
            column = active.columns[uint32(count)] = uint32(64 * word + lowest_bit(cheap))
            reduced = int64(prices.reduced[column])
            depth = threshold - reduced + active.discounts[column]
            if raised:
                depth -= (reduced - prices.weights[column]) * raised >> 8
            active.bins[uint32(count)] = min(uint32(depth) // _BIN_WIDTH, _BINS - 1)
            count += (depth > 0) & (reduced < NEVER)
            cheap &= cheap - 1
        for part in range(WORD_BLOCKS):
            store(active.discounts, WORD_BLOCKS * word + part, 0)
    for at in range(count):
        prefetch(graph.columns.start, active.columns[at])
        prefetch(prices.weights, active.columns[at])
    for at in range(count):
        prefetch(graph.columns.checks, graph.columns.start[active.columns[at]])
    return count


@routine
def keep_cheapest(active: Active, count: int, most: int) -> int:
    """Drops the dearest of the active columns, until about `most` are left. Returns how many are."""
    if count <= most:
        return count
    for step in range(_BINS):
        active.histogram[step] = 0
    for at in range(count):
        active.histogram[active.bins[at]] += 1
    lowest, total = _BINS - 1, int64(active.histogram[_BINS - 1])
    while total < most:
        lowest -= 1
        total += active.histogram[lowest]
    kept = 0
    for at in range(count):
        active.columns[uint32(kept)] = active.columns[at]
        kept += active.bins[at] >= lowest
    return kept

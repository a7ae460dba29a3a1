"""Chooses a round's columns. Checks *pull* the prices of their columns down, and those that get cheap enough wake."""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT
from ..simd.vectors import Array, aligned_zeros, int64, load, lowest_bit, prefetch, store, uint32
from .graph import UNIT, Graph
from .prices import MAX_BASE, NEVER, WORD_BLOCKS, Prices

_PRICE_STEP = 4  # Units between the histogram's bins.


class Alarm(NamedTuple):
    pulled: Array  # int16, like `Prices.base`: the total pull on each column; zero between rounds
    woken: Array  # uint32 (columns)
    discounts: Array  # int32 (columns): how far each of the woken is under the threshold
    histogram: Array  # uint32
    pulling: Array  # uint16 (checks)
    forced: Array  # uint32 (columns)
    counts: Array  # int64 (3): of the pulling checks, of their rows' entries, and of the forced columns


def new_alarm(checks: int, columns: int) -> Alarm:
    return Alarm(
        pulled=aligned_zeros(WORD_BLOCKS * (columns // 64 + 1), np.int16),
        woken=np.zeros(columns + 1, np.uint32),
        discounts=np.zeros(columns + 1, np.int32),
        histogram=np.zeros(256, np.uint32),
        pulling=np.zeros(checks, np.uint16),
        forced=np.zeros(columns, np.uint32),
        counts=np.zeros(3, np.int64),
    )


@inlined
def prefetch_row(graph: Graph, check: int) -> None:
    """In a large model, each row is far from the cache. Fetching all before the first pull overlaps the waits."""
    for at in range(graph.row_start[check], graph.row_start[check + 1] + 15, 16):
        prefetch(graph.row_columns, at)


@inlined
def pull(graph: Graph, alarm: Alarm, check: int, amount: int) -> None:
    """A check pulls at most once a round, and by more than nothing."""
    alarm.pulling[alarm.counts[0]] = check
    alarm.counts[0] += 1
    alarm.counts[1] += graph.row_start[check + 1] - graph.row_start[check]
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        column = graph.row_columns[at]
        alarm.pulled[column] = min(alarm.pulled[column] + amount, MAX_SHORT)


@inlined
def force_awake(alarm: Alarm, column: int) -> None:
    """Comes after all pulls."""
    alarm.pulled[column] = 2 * MAX_BASE
    alarm.forced[alarm.counts[2]] = column
    alarm.counts[2] += 1


@inlined
def _scan_all(prices: Prices, alarm: Alarm, threshold: int) -> int:
    count = 0
    for word in range(len(prices.costs) // 64 + 1):
        cheap = 0
        for part in range(WORD_BLOCKS):
            base = load(prices.base, WORD_BLOCKS * word + part)
            price = base - load(alarm.pulled, WORD_BLOCKS * word + part)
            cheap |= ((price < threshold) & (base < NEVER)) << LANES * part
        while cheap:
            column = alarm.woken[uint32(count)] = uint32(64 * word + lowest_bit(cheap))
            alarm.discounts[uint32(count)] = threshold - prices.base[column] + alarm.pulled[column]
            count += 1
            cheap &= cheap - 1
        for part in range(WORD_BLOCKS):
            store(alarm.pulled, WORD_BLOCKS * word + part, 0)
    return count


@inlined
def _visit(prices: Prices, alarm: Alarm, threshold: int, column: int, count: int) -> int:
    """Wakes a pulled column if it is cheap enough, and clears its pull, so that a second visit does nothing."""
    base, pulled = int64(prices.base[column]), int64(alarm.pulled[column])
    alarm.woken[uint32(count)], alarm.discounts[uint32(count)] = column, threshold - base + pulled
    alarm.pulled[column] = 0
    return count + ((base - pulled < threshold) & (base < NEVER) & (pulled != 0))


@inlined
def _walk_rows(graph: Graph, prices: Prices, alarm: Alarm, threshold: int) -> int:
    count = 0
    for at in range(prices.num_cheap[0]):
        column = alarm.woken[uint32(count)] = prices.cheap[at]
        alarm.discounts[uint32(count)] = threshold - prices.base[column]
        count += (prices.base[column] < threshold) & (alarm.pulled[column] == 0)
    for at in range(alarm.counts[2]):
        count = _visit(prices, alarm, threshold, alarm.forced[at], count)
    for place in range(alarm.counts[0]):
        check = alarm.pulling[place]
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            count = _visit(prices, alarm, threshold, graph.row_columns[at], count)
    return count


@routine
def wake(graph: Graph, prices: Prices, alarm: Alarm, threshold: int) -> int:
    """Lists the columns that now cost less than `threshold`, and returns how many."""
    is_sparse = tuning.WALK_COST * (alarm.counts[1] + prices.num_cheap[0]) < len(prices.costs)
    if is_sparse and threshold <= UNIT * tuning.CHEAP_PRICE:
        count = _walk_rows(graph, prices, alarm, threshold)
    else:
        count = _scan_all(prices, alarm, threshold)
    alarm.counts[0] = alarm.counts[1] = alarm.counts[2] = 0
    for at in range(count):
        prefetch(graph.column_start, alarm.woken[at])
        prefetch(prices.weights, alarm.woken[at])
    for at in range(count):
        prefetch(graph.column_checks, graph.column_start[alarm.woken[at]])
    return count


@routine
def keep_cheapest(alarm: Alarm, count: int, most: int) -> int:
    """Puts the dearest of the woken columns back to sleep, until about `most` are left. Returns how many are."""
    if count <= most:
        return count
    last = len(alarm.histogram) - 1
    for step in range(last + 1):
        alarm.histogram[step] = 0
    for at in range(count):
        alarm.histogram[uint32(min(alarm.discounts[at] // _PRICE_STEP, last))] += 1
    step, total = last, int64(alarm.histogram[last])
    while total < most:
        step -= 1
        total += alarm.histogram[step]
    kept = 0
    for at in range(count):
        alarm.woken[uint32(kept)] = alarm.woken[at]
        kept += alarm.discounts[at] >= _PRICE_STEP * step
    return kept

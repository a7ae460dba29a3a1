"""Columns in order of ascending LLR, sorted only as far as they are read.

One counting pass drops the columns into buckets; a bucket is sorted when the reader reaches it.
Equal LLRs keep their column order.
"""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, uint32
from ..tuning import BUCKETED_LLR, MAX_INSERTION_SORT


class Ranking(NamedTuple):
    entries: Array  # int64 (columns): the LLR's order-preserving bits, above the column
    keys: Array  # float32 (columns)
    key_bits: Array  # The same memory as int32.
    bucket: Array  # uint32 (columns)
    bucket_end: Array  # uint32 (buckets)
    spare: Array  # int64 (columns)


def new_ranking(columns: int) -> Ranking:
    keys = np.zeros(columns, np.float32)
    return Ranking(
        entries=np.zeros(columns, np.int64),
        keys=keys,
        key_bits=keys.view(np.int32),
        bucket=np.zeros(columns, np.uint32),
        bucket_end=np.zeros(max(tuning.FEWEST_BUCKETS, tuning.BUCKETS_PER_COLUMN * columns), np.uint32),
        spare=np.zeros(columns, np.int64),
    )


@routine
def fill_buckets(ranking: Ranking) -> None:
    """Starts a ranking of `ranking.keys`."""
    keys, ends = ranking.keys, ranking.bucket_end
    scale, limit = np.float32((len(ends) - 2) / (2 * BUCKETED_LLR)), np.float32(BUCKETED_LLR)
    for bucket in range(len(ends)):
        ends[bucket] = 0
    for column in range(len(keys)):
        ranking.bucket[column] = np.int32((min(max(keys[column], -limit), limit) + limit) * scale)
    for column in range(len(keys)):
        ends[ranking.bucket[column]] += 1
    total = 0
    for bucket in range(len(ends)):
        ends[bucket], total = total, total + ends[bucket]
    for column in range(len(keys)):
        bits = int64(ranking.key_bits[column])
        at = ends[ranking.bucket[column]]
        ranking.entries[at] = (bits ^ (bits >> 31 & 0x7FFFFFFF)) << 32 | column
        ends[ranking.bucket[column]] = at + 1


@inlined
def column_at(ranking: Ranking, position: int) -> int:
    return ranking.entries[uint32(position)] & 0xFFFFFFFF


@inlined
def _insertion_sort(entries: Array, first: int, end: int) -> None:
    for unsorted in range(first + 1, end):
        entry, at = entries[uint32(unsorted)], unsorted
        while at > first and entries[uint32(at - 1)] > entry:
            entries[uint32(at)] = entries[uint32(at - 1)]
            at -= 1
        entries[uint32(at)] = entry


@routine
def _merge_sort(entries: Array, spare: Array, first: int, end: int) -> None:
    run = MAX_INSERTION_SORT
    for start in range(first, end, run):
        _insertion_sort(entries, start, min(start + run, end))
    while run < end - first:
        for start in range(first, end - run, 2 * run):
            middle, stop = start + run, min(start + 2 * run, end)
            for at in range(start, middle):
                spare[at] = entries[at]
            left, right, at = start, middle, start
            while left < middle:
                if right < stop and entries[right] < spare[left]:
                    entries[at] = entries[right]
                    right += 1
                else:
                    entries[at] = spare[left]
                    left += 1
                at += 1
        run *= 2


@inlined
def sort_bucket_at(ranking: Ranking, position: int) -> int:
    """Sorts the bucket that starts at `position`, and returns where it ends."""
    end = int64(ranking.bucket_end[ranking.bucket[column_at(ranking, position)]])
    if end - position <= MAX_INSERTION_SORT:
        _insertion_sort(ranking.entries, position, end)
    else:
        _merge_sort(ranking.entries, ranking.spare, position, end)
    return end

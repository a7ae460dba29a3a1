"""Two ways to list places in an array, which several kernels share."""

from ..simd.jit import inlined, routine
from ..simd.shorts import LANES
from ..simd.vectors import Array, load, lowest_bit, uint32


@inlined
def list_above(values: Array, first: int, end: int, least: int, listed: Array) -> int:
    """Lists the places of the values above `least`, in the vectors from `first` to `end`. Returns how many."""
    count = 0
    for block in range(first, end):
        lanes = load(values, block) > least
        while lanes:
            listed[uint32(count)] = LANES * block + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    return count


@routine
def sort_by_keys(keys: Array, count: int, limit: int, ends: Array, order: Array) -> None:
    """A stable counting sort: lists the first `count` places in `order`. `ends` has room for all keys under `limit`."""
    highest = 0
    for key in range(limit):
        ends[key] = 0
    for place in range(count):
        ends[keys[place]] += 1
        highest = max(highest, keys[place])
    total = 0
    for key in range(highest + 1):
        ends[key], total = total, total + ends[key]
    for place in range(count):
        order[ends[keys[place]]] = place
        ends[keys[place]] += 1

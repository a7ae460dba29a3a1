"""A stable sort by small whole numbers."""

from ..simd.jit import routine
from ..simd.vectors import Array


@routine
def sort_by_keys(keys: Array, count: int, limit: int, ends: Array, order: Array) -> None:
    """Lists the first `count` places in `order`. Their keys are under `limit`, and `ends` has room for that many."""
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

"""Lists a model's likeliest sets of faults. Those that fail prove a lower bound, and those not listed an upper one."""

import numpy as np

from . import tuning
from .faults import Faults, stacked, tidied


def likeliest_sets(faults: Faults, count: int) -> np.ndarray:
    """At most `count` sets of distinct faults, the likeliest first. A longer list starts with the shorter one."""
    tie_breaks = np.random.default_rng(0).random(len(faults)) * tuning.TIE_BREAK  # The chances of the sets stay exact.
    costs = faults.costs(np.arange(len(faults))[:, None]) + tie_breaks
    order = np.argsort(costs, kind="stable")
    costs, limit = costs[order], costs.sum() + 1
    # Each pass gives every set of the last pass one more fault, dearer than its others.
    ranks, totals, last = [np.zeros((1, 0), np.int32)], [np.zeros(1)], np.array([-1])
    while len(last):
        limit = _limit_for(count, limit, np.sort(np.concatenate(totals)), costs, totals[-1], last)
        children = _children(limit, costs, totals[-1], last)
        parents = np.repeat(np.arange(len(last)), children)
        last = np.repeat(last + 1 - np.cumsum(children) + children, children) + np.arange(len(parents))
        ranks.append(np.column_stack([ranks[-1][parents], last]).astype(np.int32))
        totals.append(totals[-1][parents] + costs[last])
    sets, total = stacked(order[own].astype(np.int32) for own in ranks), np.concatenate(totals)
    kept = np.argsort(total, kind="stable")[: min(count, np.count_nonzero(total <= limit))]
    return tidied(sets[kept])


def _children(limit: float, costs: np.ndarray, totals: np.ndarray, last: np.ndarray) -> np.ndarray:
    return np.maximum(np.searchsorted(costs, limit - totals, "right") - last - 1, 0)


def _limit_for(
    count: int, high: float, found: np.ndarray, costs: np.ndarray, totals: np.ndarray, last: np.ndarray
) -> float:
    """The highest cost, up to `high`, under which the sets found and their children are at most `count`."""
    fertile = _children(high, costs, totals, last) > 0
    totals, last = totals[fertile], last[fertile]

    def fits(limit: float) -> bool:
        return bool(np.searchsorted(found, limit, "right") + _children(limit, costs, totals, last).sum() <= count)

    if fits(high):
        return high
    low = 0.0
    for _ in range(tuning.BISECTIONS):
        middle = (low + high) / 2
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low

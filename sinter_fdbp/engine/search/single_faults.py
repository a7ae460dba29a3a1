"""Weighs a single fault against the other single faults and pairs that fire the same checks.

Where a logical error has three faults or fewer, a rare fault may be better explained by two likely ones, which share a
quiet check and so never become active.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, is_raised, prefetch, uint32
from .candidates import BEST, Candidates, drop_rivals, holds, toggle
from .graph import Graph
from .prices import NEVER, Prices

_NONE = -1
_MAX_CLASSES = 8


class Lookup(NamedTuple):
    """Finds columns by their checks. It depends on the matrix alone."""

    syndromes: Array  # int64 (columns): a linear hash of the checks
    check_keys: Array  # int64 (checks): what each adds to that hash
    bucket_start: Array  # uint32 (a power of two, + 1), into `by_bucket`; a hash's low bits name its bucket
    by_bucket: Array  # uint32 (columns)
    is_fragile: Array  # uint8 (columns): whether it has an explanation in another class
    is_complete: Array  # uint8 (1): whether `find_fragile` has marked all those


class Tally(NamedTuple):
    """One row for each class met, the fault's own first."""

    classes: Array  # int64
    odds: Array  # float64: the total of its explanations
    likeliest_odds: Array  # float64
    likeliest: Array  # int64 (classes, 2): one or two columns


def new_tally() -> Tally:
    odds, likeliest_odds = np.zeros((2, _MAX_CLASSES))
    return Tally(np.zeros(_MAX_CLASSES, np.int64), odds, likeliest_odds, np.zeros((_MAX_CLASSES, 2), np.int64))


@inlined
def _bucket(lookup: Lookup, syndrome: int) -> range:
    """The places in `by_bucket` of the columns that may have this syndrome."""
    bucket = uint32(syndrome & (len(lookup.bucket_start) - 2))
    return range(lookup.bucket_start[bucket], lookup.bucket_start[bucket + 1])


@inlined
def _odds(prices: Prices, column: int) -> float:
    return np.exp(-prices.costs[column]) if prices.reduced[column] < NEVER else 0.0


@routine
def _add(lookup: Lookup, tally: Tally, count: int, own_class: int, odds: float, first: int, second: int) -> int:
    """Returns the new number of classes."""
    if count and own_class != tally.classes[0]:
        lookup.is_fragile[first] = lookup.is_fragile[first if second == _NONE else second] = 1
    place = 0
    while place < count and tally.classes[place] != own_class:
        place += 1
    if place == _MAX_CLASSES:
        return count
    if place == count:
        tally.classes[place], tally.odds[place], tally.likeliest_odds[place] = own_class, 0.0, -1.0
    tally.odds[place] += odds
    if odds > tally.likeliest_odds[place]:
        tally.likeliest_odds[place], tally.likeliest[place, 0], tally.likeliest[place, 1] = odds, first, second
    return max(count, place + 1)


@inlined
def _narrowest_check(graph: Graph, column: int) -> int:
    """The column's check that has the fewest columns."""
    narrowest, fewest = int64(0), len(graph.classes) + 1
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        check = int64(graph.columns.checks[at])
        width = int64(graph.row_start[check + 1]) - int64(graph.row_start[check])
        if width < fewest:
            narrowest, fewest = check, width
    return narrowest


@routine
def _tally_explanations(graph: Graph, prices: Prices, lookup: Lookup, tally: Tally, fault: int) -> int:
    """Returns the number of classes. Each explanation has exactly one column at any check of the fault."""
    check = _narrowest_check(graph, fault)
    count = _add(lookup, tally, int64(0), graph.classes[fault], 0.0, fault, int64(_NONE))
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        rest = lookup.syndromes[fault] ^ lookup.syndromes[graph.row_columns[at]]
        prefetch(lookup.bucket_start, rest & (len(lookup.bucket_start) - 2))
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        first = int64(graph.row_columns[at])
        rest = lookup.syndromes[fault] ^ lookup.syndromes[first]
        if rest == 0:
            count = _add(lookup, tally, count, graph.classes[first], _odds(prices, first), first, int64(_NONE))
            continue
        for place in _bucket(lookup, rest):
            second = int64(lookup.by_bucket[place])
            if lookup.syndromes[second] == rest:
                odds = _odds(prices, first) * _odds(prices, second)
                count = _add(lookup, tally, count, graph.classes[first] ^ graph.classes[second], odds, first, second)
    return count


@inlined
def find_fragile(graph: Graph, prices: Prices, lookup: Lookup, tally: Tally, stop: Array) -> None:
    """Every logical error has a column that flips an observable, so their explanations lead to all fragile ones."""
    for column in range(0 if lookup.is_complete[0] else len(graph.classes)):
        if is_raised(stop):
            return
        if graph.classes[column] and graph.columns.start[column] < graph.columns.start[column + 1]:
            lookup.is_fragile[column] |= _tally_explanations(graph, prices, lookup, tally, int64(column)) > 1
    lookup.is_complete[0] = 1


@routine
def _replace(graph: Graph, prices: Prices, lookup: Lookup, tally: Tally, held: Candidates, fault: int) -> float:
    """Replaces a fault of the best error by the likeliest explanation of the likeliest class. Returns the log-odds."""
    count = _tally_explanations(graph, prices, lookup, tally, fault)
    winner, runner_up = 0, 0.0
    for place in range(1, count):
        runner_up = max(runner_up, min(tally.odds[place], tally.odds[winner]))
        winner = place if tally.odds[place] > tally.odds[winner] else winner
    if winner:
        drop_rivals(held)  # Their gaps are from the old class.
    for column in (fault, tally.likeliest[winner, 0], tally.likeliest[winner, 1]):
        if column != _NONE:
            toggle(held, BEST, column)
    return np.log(tally.odds[winner] / runner_up) if runner_up else np.inf


@inlined
def _fault_like_best(lookup: Lookup, held: Candidates) -> int:
    """If the best error is a pair, a column with the same checks."""
    count, syndrome = 0, int64(0)
    for at in range(held.length[0]):
        count += holds(held, BEST, held.listed[at])
        syndrome ^= lookup.syndromes[held.listed[at]] * holds(held, BEST, held.listed[at])
        if count > 2:
            return _NONE
    if count == 2 and syndrome:
        for place in _bucket(lookup, syndrome):
            if lookup.syndromes[lookup.by_bucket[place]] == syndrome:
                return int64(lookup.by_bucket[place])
    return _NONE


@inlined
def weigh_single_faults(graph: Graph, prices: Prices, lookup: Lookup, tally: Tally, held: Candidates) -> float:
    """Goes through the best error's faults. Returns the log-odds of the closest call."""
    fault = _fault_like_best(lookup, held)
    is_fragile = fault != _NONE and lookup.is_fragile[fault] != 0
    if is_fragile and _tally_explanations(graph, prices, lookup, tally, fault) < _MAX_CLASSES:
        for at in range(held.length[0]):
            if holds(held, BEST, held.listed[at]):
                toggle(held, BEST, held.listed[at])
        toggle(held, BEST, fault)
        drop_rivals(held)
        return _replace(graph, prices, lookup, tally, held, fault)
    closest = np.inf
    for at in range(held.length[0]):
        column = int64(held.listed[at])
        if holds(held, BEST, column) and lookup.is_fragile[column]:
            closest = min(closest, _replace(graph, prices, lookup, tally, held, column))
    return closest

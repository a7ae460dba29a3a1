"""Weighs a single fault against the other single faults and pairs that fire the same checks.

Where a logical error has three faults or fewer, a rare fault may be better explained by two likely ones, which share a
quiet check and so never become active.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel, routine
from ..simd.vectors import Array, int64, is_raised, prefetch, uint32
from ..tuning import SINGLE_FAULT_CLASSES
from .candidates import BEST, Candidates, drop_rivals, holds, toggle
from .costs import NEVER, Costs
from .graph import Graph

_NONE = -1


class Lookup(NamedTuple):
    """Finds columns by their checks. It depends on the matrix alone."""

    syndromes: Array  # int64 (columns): a linear hash of the checks
    check_keys: Array  # int64 (checks): what each adds to that hash
    bucket_start: Array  # uint32 (a power of two, + 1), into `by_bucket`; a hash's low bits name its bucket
    by_bucket: Array  # uint32 (columns)
    in_short_logical: Array  # uint8 (columns): whether it has an explanation in another class
    is_complete: Array  # uint8 (1): whether `find_short_logicals` has marked all those


class Tally(NamedTuple):
    """One row for each class met, the fault's own first."""

    classes: Array  # int64
    odds: Array  # float64: the total of its explanations
    likeliest_odds: Array  # float64
    likeliest: Array  # int64 (classes, 2): one or two columns


def new_tally() -> Tally:
    odds, likeliest_odds = np.zeros((2, SINGLE_FAULT_CLASSES))
    return Tally(
        np.zeros(SINGLE_FAULT_CLASSES, np.int64), odds, likeliest_odds, np.zeros((SINGLE_FAULT_CLASSES, 2), np.int64)
    )


@inlined
def _bucket(lookup: Lookup, syndrome: int) -> range:
    """Returns the places in `by_bucket` of the columns that may have this syndrome."""
    bucket = uint32(syndrome & (len(lookup.bucket_start) - 2))
    return range(lookup.bucket_start[bucket], lookup.bucket_start[bucket + 1])


@inlined
def _odds(costs: Costs, column: int) -> float:
    return np.exp(-costs.in_nats[column]) if costs.reduced[column] < NEVER else 0.0


@routine
def _add(lookup: Lookup, tally: Tally, count: int, own_class: int, odds: float, first: int, second: int) -> int:
    """Adds an explanation by one or two columns to a tally of `count` classes. Returns the new number of classes."""
    if count and own_class != tally.classes[0]:
        lookup.in_short_logical[first] = lookup.in_short_logical[first if second == _NONE else second] = 1
    place = 0
    while place < count and tally.classes[place] != own_class:
        place += 1
    if place == SINGLE_FAULT_CLASSES:
        return count
    if place == count:
        tally.classes[place], tally.odds[place], tally.likeliest_odds[place] = own_class, 0.0, -1.0
    tally.odds[place] += odds
    if odds > tally.likeliest_odds[place]:
        tally.likeliest_odds[place], tally.likeliest[place, 0], tally.likeliest[place, 1] = odds, first, second
    return max(count, place + 1)


@inlined
def _narrowest_check(graph: Graph, column: int) -> int:
    """Returns the column's check that has the fewest columns."""
    narrowest, fewest = int64(0), len(graph.classes) + 1
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        check = int64(graph.columns.checks[at])
        width = int64(graph.row_start[check + 1]) - int64(graph.row_start[check])
        if width < fewest:
            narrowest, fewest = check, width
    return narrowest


@kernel
def _tally_explanations(graph: Graph, costs: Costs, lookup: Lookup, tally: Tally, fault: int) -> int:
    """Adds up, by class, the faults and pairs that fire the same checks as this fault. Returns how many classes."""
    check = _narrowest_check(graph, fault)  # Each explanation has exactly one column there.
    count = _add(lookup, tally, int64(0), graph.classes[fault], 0.0, fault, int64(_NONE))
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        rest = lookup.syndromes[fault] ^ lookup.syndromes[graph.row_columns[at]]
        prefetch(lookup.bucket_start, rest & (len(lookup.bucket_start) - 2))
    for at in range(graph.row_start[check], graph.row_start[check + 1]):
        first = int64(graph.row_columns[at])
        rest = lookup.syndromes[fault] ^ lookup.syndromes[first]
        if rest == 0:
            count = _add(lookup, tally, count, graph.classes[first], _odds(costs, first), first, int64(_NONE))
            continue
        for place in _bucket(lookup, rest):
            second = int64(lookup.by_bucket[place])
            if lookup.syndromes[second] == rest:
                odds = _odds(costs, first) * _odds(costs, second)
                count = _add(lookup, tally, count, graph.classes[first] ^ graph.classes[second], odds, first, second)
    return count


@kernel
def find_short_logicals(graph: Graph, costs: Costs, lookup: Lookup, tally: Tally, stop: Array) -> None:
    """Marks the columns that lie in a logical error of two or three faults, unless that has been done.

    Every logical error has a column that flips an observable, so the explanations of those lead to all the others.
    """
    if lookup.is_complete[0]:
        return
    for column in range(len(graph.classes)):
        if is_raised(stop):
            return
        if graph.classes[column] and graph.columns.start[column] < graph.columns.start[column + 1]:
            lookup.in_short_logical[column] |= _tally_explanations(graph, costs, lookup, tally, int64(column)) > 1
    lookup.is_complete[0] = 1


@kernel
def _replace(graph: Graph, costs: Costs, lookup: Lookup, tally: Tally, candidates: Candidates, fault: int) -> float:
    """Replaces a fault of the best error by the likeliest explanation of the likeliest class. Returns the log-odds."""
    count = _tally_explanations(graph, costs, lookup, tally, fault)
    winner, runner_up = 0, 0.0
    for place in range(1, count):
        runner_up = max(runner_up, min(tally.odds[place], tally.odds[winner]))
        winner = place if tally.odds[place] > tally.odds[winner] else winner
    if winner:
        drop_rivals(candidates)  # Their gaps are from the old class.
    saving = 0.0
    for column in (fault, tally.likeliest[winner, 0], tally.likeliest[winner, 1]):
        if column != _NONE:
            saving += costs.in_nats[column] if holds(candidates, BEST, column) else -costs.in_nats[column]
            toggle(candidates, BEST, column)
    for rival in range(1, len(candidates.gaps)):
        candidates.gaps[rival] += saving
    return np.log(tally.odds[winner] / runner_up) if runner_up else np.inf


@inlined
def _fault_like_best(lookup: Lookup, candidates: Candidates) -> int:
    """If the best error is a pair, returns a column with the same checks; otherwise _NONE."""
    count, syndrome = 0, int64(0)
    for at in range(candidates.length[0]):
        count += holds(candidates, BEST, candidates.listed[at])
        syndrome ^= lookup.syndromes[candidates.listed[at]] * holds(candidates, BEST, candidates.listed[at])
        if count > 2:
            return _NONE
    if count == 2 and syndrome:
        for place in _bucket(lookup, syndrome):
            if lookup.syndromes[lookup.by_bucket[place]] == syndrome:
                return int64(lookup.by_bucket[place])
    return _NONE


@inlined
def weigh_single_faults(graph: Graph, costs: Costs, lookup: Lookup, tally: Tally, candidates: Candidates) -> float:
    """Gives each fault of the best error its likeliest class. Returns the log-odds of the closest call."""
    fault = _fault_like_best(lookup, candidates)
    in_short_logical = fault != _NONE and lookup.in_short_logical[fault] != 0
    if in_short_logical and _tally_explanations(graph, costs, lookup, tally, fault) < SINGLE_FAULT_CLASSES:
        for at in range(candidates.length[0]):
            if holds(candidates, BEST, candidates.listed[at]):
                toggle(candidates, BEST, candidates.listed[at])
        toggle(candidates, BEST, fault)
        drop_rivals(candidates)
        return _replace(graph, costs, lookup, tally, candidates, fault)
    closest = np.inf
    for at in range(candidates.length[0]):
        column = int64(candidates.listed[at])
        if holds(candidates, BEST, column) and lookup.in_short_logical[column]:
            closest = min(closest, _replace(graph, costs, lookup, tally, candidates, column))
    return closest

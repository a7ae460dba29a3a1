"""Turns priors into costs and dual variables, from which each column's reduced cost follows.

A column's *cost* is its prior LLR. A check's *dual variable* is -ln of the sum of its columns' odds: about what it
costs to explain that check by an error that is not in view. A column's *reduced cost* is its cost plus the dual
variables of all its checks but an average one. In a shot, the checks then lower it: see `activation.py`.
"""

from typing import NamedTuple

import numpy as np

from ..priors import IMPOSSIBLE_COST
from ..simd.jit import inlined, kernel, routine
from ..simd.shorts import LANES, MAX_SHORT, short_zeros
from ..simd.vectors import Array, int64, uint32
from .graph import UNIT, Graph
from .odds import ChangedOdds
from .settings import Settings

NEVER = MAX_SHORT  # The reduced cost of an error that is impossible, or that no check sees.
# These limits leave room in 16 bits, which hold 1024 nats, for the sums that the search makes of them.
MAX_REDUCED_COST, _MAX_ROUNDED_COST, _MAX_DUAL = 400 * UNIT, 100 * UNIT, 50.0
_NEXT_TO_NOTHING = 1e-300  # Keeps a sum of odds away from 0, so that it has a logarithm.
_STALE, _UNKNOWN = -1.0, -1


class Costs(NamedTuple):
    """Those of one shot. The integers are in units of 1 / UNIT nats."""

    in_nats: Array  # float64 (columns): each column's cost; none is negative
    rounded: Array  # int16 (columns, and a few more): the same
    reduced: Array  # int16, likewise
    duals: Array  # int16 (checks)
    typical_dual: Array  # int64 (1): the mean among the checks that fire
    mean_events: Array  # float64 (1): about how many detection events a shot has
    lowest_reduced: Array  # int64 (1): no reduced cost is lower


class CostSources(NamedTuple):
    """What a thread's costs rest on. With it, a shot's own priors take only the work around those that have changed."""

    own: Array  # float64 (sites, 4): the model's odds
    twins: Array  # uint32 (columns): another column with the same effect, or else the column itself
    odds: Array  # float64 (columns)
    merged: Array  # float64 (columns): the same, but the likelier of two twins stands for both
    rates: Array  # float64 (checks): the sum of its columns' odds, or _STALE
    dual_sums: Array  # int64 (columns): over its checks
    changed: Array  # uint32 (sites): a list of those whose odds may not be the model's
    length: Array  # int64 (1): of that list
    stale: Array  # uint32 (columns): a list of those whose reduced cost must be worked out again
    is_stale: Array  # uint8 (columns); zero between calls
    own_lowest: Array  # int64 (1): the lowest reduced cost under the model's odds, or _UNKNOWN before the first call


def column_zeros(columns: int) -> Array:
    """Returns int16 zeros for the columns, in whole vectors, whose number in turn fills whole vectors."""
    return short_zeros(columns | LANES**2 - 1)


def new_costs(graph: Graph) -> Costs:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    reduced = column_zeros(columns)
    reduced[:] = NEVER
    return Costs(
        in_nats=np.zeros(columns),
        rounded=column_zeros(columns),
        reduced=reduced,
        duals=np.zeros(checks, np.int16),
        typical_dual=np.zeros(1, np.int64),
        mean_events=np.ones(1),
        lowest_reduced=np.full(1, NEVER, np.int64),
    )


def new_cost_sources(graph: Graph, own: Array, twins: Array) -> CostSources:
    """Returns sources in which every site counts as changed, so that the first call sets them all."""
    columns = len(twins)
    return CostSources(
        own=own,
        twins=twins,
        odds=np.zeros(columns),
        merged=np.zeros(columns),
        rates=np.full(len(graph.row_start) - 1, _STALE),
        dual_sums=np.zeros(columns, np.int64),
        changed=np.arange(len(own), dtype=np.uint32),
        length=np.array([len(own)], np.int64),
        stale=np.zeros(columns + 1, np.uint32),
        is_stale=np.zeros(columns, np.uint8),
        own_lowest=np.full(1, _UNKNOWN, np.int64),
    )


@inlined
def _set_cost(costs: Costs, sources: CostSources, column: int, odds: float) -> None:
    sources.merged[column] = odds
    costs.in_nats[column] = cost = -np.log(odds) if odds else IMPOSSIBLE_COST
    costs.rounded[column] = round(min(UNIT * cost, _MAX_ROUNDED_COST))


@inlined
def _set_site(graph: Graph, costs: Costs, sources: CostSources, site: int, odds: Array, row: int) -> None:
    """Gives a site's columns the odds in that row, and marks their checks as stale."""
    for state in range(1, 4):
        column = graph.columns.column_of_flip[uint32(4 * site + state)]
        if graph.columns.flip[column] != 4 * site + state:  # The site is a single column.
            break
        sources.odds[column] = total = odds[row, state]
        likelier = first = min(column, sources.twins[column])
        second = max(column, sources.twins[column])
        if first != second:
            total = min(sources.odds[first] + sources.odds[second], 1.0)
            likelier, rarer = (first, second) if sources.odds[first] >= sources.odds[second] else (second, first)
            _set_cost(costs, sources, rarer, 0.0)
        _set_cost(costs, sources, likelier, total)
        for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
            sources.rates[graph.columns.checks[at]] = _STALE


@inlined
def _renew_duals(graph: Graph, least_dual: float, costs: Costs, sources: CostSources) -> int:
    """Works out the dual variables of the stale checks. Lists their columns as stale, and returns how many."""
    events, total, count = _NEXT_TO_NOTHING, _NEXT_TO_NOTHING, 0
    for check in range(len(costs.duals)):
        rate = sources.rates[check]
        if rate < 0:
            rate = _NEXT_TO_NOTHING
            for at in range(graph.row_start[check], graph.row_start[check + 1]):
                column = sources.stale[uint32(count)] = graph.row_columns[at]
                rate, count = rate + sources.merged[column], count + 1 - sources.is_stale[column]
                sources.is_stale[column] = 1
            sources.rates[check] = rate
            rise = round(UNIT * min(max(-np.log(rate), least_dual), _MAX_DUAL)) - costs.duals[check]
            costs.duals[check] += rise
            for at in range(graph.row_start[check], graph.row_start[check + 1]):
                sources.dual_sums[graph.row_columns[at]] += rise
        events, total = events + rate, total + rate * costs.duals[check]
    costs.typical_dual[0], costs.mean_events[0] = round(total / events), events
    return count


@routine
def _apply_changes(
    graph: Graph, settings: Settings, changes: ChangedOdds, first: int, end: int, costs: Costs, sources: CostSources
) -> int:
    """Undoes the last changes, and makes those from `first` to `end`. Returns the lowest reduced cost that it sets."""
    for at in range(sources.length[0]):
        _set_site(graph, costs, sources, int64(sources.changed[at]), sources.own, int64(sources.changed[at]))
    for at in range(first, end):
        sources.changed[at - first] = changes.sites[at]
        _set_site(graph, costs, sources, int64(changes.sites[at]), changes.odds, at)
    sources.length[0], lowest = end - first, int64(NEVER)
    for place in range(_renew_duals(graph, settings.tuned.least_dual, costs, sources)):
        column = sources.stale[place]
        total, degree = sources.dual_sums[column], graph.columns.start[column + 1] - graph.columns.start[column]
        # However rare an error is, it must become active when all its checks fire.
        highest = 2 * total + int64(UNIT * settings.tuned.threshold) - 1
        reduced = min(costs.rounded[column] + total - int64(total / degree), highest)
        costs.reduced[column] = min(reduced, MAX_REDUCED_COST) if sources.merged[column] else NEVER
        lowest, sources.is_stale[column] = min(lowest, costs.reduced[column]), 0
    return lowest


@kernel
def set_costs(
    graph: Graph, settings: Settings, changes: ChangedOdds, row: int, costs: Costs, sources: CostSources
) -> None:
    """Sets `costs` to the model's, with one row of `changes`."""
    if sources.own_lowest[0] == _UNKNOWN:
        sources.own_lowest[0] = _apply_changes(graph, settings, changes, 0, 0, costs, sources)
    first, end = int64(changes.start[row]), int64(changes.start[row + 1])
    costs.lowest_reduced[0] = sources.own_lowest[0]
    if first < end or sources.length[0]:
        lowest = _apply_changes(graph, settings, changes, first, end, costs, sources)
        costs.lowest_reduced[0] = min(costs.lowest_reduced[0], lowest)

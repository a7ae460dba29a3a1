"""Priors as costs and prices, from which a column's reduced cost follows.

A column's *cost* is its LLR. A check's *price* is -ln of the sum of its columns' odds: about what it costs to explain
the check by an error that is not in view. A column's *reduced cost* is its cost plus the prices of all its checks but
an average one, less the discounts that those checks give in a shot.
"""

from typing import NamedTuple

import numpy as np

from ..priors import IMPOSSIBLE_COST
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, short_zeros
from ..simd.vectors import Array, int64, uint32
from .graph import UNIT, Graph
from .odds import ChangedOdds

NEVER = MAX_SHORT  # The reduced cost of an error that is impossible, or that no check sees.
# These clip what goes into 16 bits. Sums of such numbers saturate.
MAX_REDUCED_COST, _MAX_WEIGHT = 400 * UNIT, 100 * UNIT
_MIN_PRICE, _MAX_PRICE = 1.0, 50.0  # Nats.
_UNKNOWN = -1


class Prices(NamedTuple):
    costs: Array  # float64 (columns): in nats, none negative
    weights: Array  # int16 (columns): the same in units
    reduced: Array  # int16 (columns, and a few more): before any discount
    of_check: Array  # int16 (checks)
    typical: Array  # int64 (1): the mean price of the checks that fire
    firings: Array  # float64 (1): about how many checks fire in a shot
    lowest: Array  # int64 (1): no reduced cost is lower


def column_zeros(columns: int) -> Array:
    """int16, in whole vectors, whose number in turn fills whole vectors."""
    return short_zeros(columns | LANES**2 - 1)


def new_prices(graph: Graph) -> Prices:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    reduced = column_zeros(columns)
    reduced[:] = NEVER
    of_check, typical, lowest = np.zeros(checks, np.int16), np.zeros(1, np.int64), np.full(1, NEVER, np.int64)
    return Prices(np.zeros(columns), column_zeros(columns), reduced, of_check, typical, np.ones(1), lowest)


class Pricing(NamedTuple):
    """What a thread's prices rest on, so that a shot's own priors cost only the work around them."""

    own: Array  # float64 (sites, 4): the model's odds
    twins: Array  # uint32 (columns): another column with the same effect, or else the column itself
    odds: Array  # float64 (columns)
    merged: Array  # float64 (columns): the likelier of two twins stands for both
    rates: Array  # float64 (checks): the sum of its columns' odds, or -1 if that is stale
    totals: Array  # int64 (columns): the sum of its checks' prices
    changed: Array  # uint32 (sites): those whose odds may not be the model's
    length: Array  # int64 (1): of that list
    stale: Array  # uint32 (columns): a list
    is_stale: Array  # uint8 (columns); zero between calls
    own_lowest: Array  # int64 (1): the lowest reduced cost under the model's odds, or _UNKNOWN before the first call


def new_pricing(graph: Graph, own: Array, twins: Array) -> Pricing:
    (odds, merged), rates = np.zeros((2, len(twins))), np.full(len(graph.row_start) - 1, -1.0)
    changed, count = np.arange(len(own), dtype=np.uint32), np.array([len(own)], np.int64)
    stale, is_stale = np.zeros(len(twins) + 1, np.uint32), np.zeros(len(twins), np.uint8)
    totals, own_lowest = np.zeros(len(twins), np.int64), np.full(1, _UNKNOWN, np.int64)
    return Pricing(own, twins, odds, merged, rates, totals, changed, count, stale, is_stale, own_lowest)


@inlined
def _set_cost(prices: Prices, pricing: Pricing, column: int, odds: float) -> None:
    pricing.merged[column] = odds
    prices.costs[column] = cost = -np.log(odds) if odds else IMPOSSIBLE_COST
    prices.weights[column] = round(min(UNIT * cost, _MAX_WEIGHT))


@inlined
def _set_site(graph: Graph, prices: Prices, pricing: Pricing, site: int, odds: Array, row: int) -> None:
    for state in range(1, 4):
        column = graph.columns.column_of_flip[uint32(4 * site + state)]
        if graph.columns.flip[column] != 4 * site + state:
            break
        pricing.odds[column] = total = odds[row, state]
        likelier = first = min(column, pricing.twins[column])
        second = max(column, pricing.twins[column])
        if first != second:
            total = min(pricing.odds[first] + pricing.odds[second], 1.0)
            likelier = first if pricing.odds[first] >= pricing.odds[second] else second
            _set_cost(prices, pricing, first ^ second ^ likelier, 0.0)
        _set_cost(prices, pricing, likelier, total)
        for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
            pricing.rates[graph.columns.checks[at]] = -1.0


@inlined
def _price_checks(graph: Graph, prices: Prices, pricing: Pricing) -> int:
    """Those that are stale. Lists their columns, and returns how many."""
    firings, total, count = 1e-300, 1e-300, 0
    for check in range(len(prices.of_check)):
        rate = pricing.rates[check]
        if rate < 0:
            rate = 1e-300
            for at in range(graph.row_start[check], graph.row_start[check + 1]):
                column = pricing.stale[uint32(count)] = graph.row_columns[at]
                rate, count = rate + pricing.merged[column], count + 1 - pricing.is_stale[column]
                pricing.is_stale[column] = 1
            pricing.rates[check] = rate
            rise = round(UNIT * min(max(-np.log(rate), _MIN_PRICE), _MAX_PRICE)) - prices.of_check[check]
            prices.of_check[check] += rise
            for at in range(graph.row_start[check], graph.row_start[check + 1]):
                pricing.totals[graph.row_columns[at]] += rise
        firings, total = firings + rate, total + rate * prices.of_check[check]
    prices.typical[0], prices.firings[0] = round(total / firings), firings
    return count


@routine
def _apply_changes(
    graph: Graph, changes: ChangedOdds, first: int, end: int, threshold: float, prices: Prices, pricing: Pricing
) -> int:
    """Undoes the last changes, and makes those from `first` to `end`. Returns the lowest reduced cost that it sets."""
    for at in range(pricing.length[0]):
        _set_site(graph, prices, pricing, int64(pricing.changed[at]), pricing.own, int64(pricing.changed[at]))
    for at in range(first, end):
        pricing.changed[at - first] = changes.sites[at]
        _set_site(graph, prices, pricing, int64(changes.sites[at]), changes.odds, at)
    pricing.length[0], lowest = end - first, int64(NEVER)
    for place in range(_price_checks(graph, prices, pricing)):
        column = pricing.stale[place]
        total, degree = pricing.totals[column], graph.columns.start[column + 1] - graph.columns.start[column]
        reduced = min(prices.weights[column] + total - int64(total / degree), 2 * total + int64(UNIT * threshold) - 1)
        prices.reduced[column] = min(reduced, MAX_REDUCED_COST) if pricing.merged[column] else NEVER
        lowest, pricing.is_stale[column] = min(lowest, prices.reduced[column]), 0
    return lowest


@routine
def set_prices(
    graph: Graph, changes: ChangedOdds, row: int, threshold: float, prices: Prices, pricing: Pricing
) -> None:
    """Sets the prices for one row of changes. However rare, an error whose checks all fire comes under `threshold`."""
    if pricing.own_lowest[0] == _UNKNOWN:
        pricing.own_lowest[0] = _apply_changes(graph, changes, int64(0), int64(0), threshold, prices, pricing)
    first, end = int64(changes.start[row]), int64(changes.start[row + 1])
    prices.lowest[0] = pricing.own_lowest[0]
    if first < end or pricing.length[0]:
        lowest = _apply_changes(graph, changes, first, end, threshold, prices, pricing)
        prices.lowest[0] = min(prices.lowest[0], lowest)

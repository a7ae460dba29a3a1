"""Priors as costs and prices, from which a column's reduced cost follows.

A column's *cost* is its LLR. A check's *price* is -ln of the sum of its columns' odds: about what it costs to explain
the check by an error that is not in view. A column's *reduced cost* is its cost plus the prices of all its checks but
an average one, less the discounts that those checks give in a shot.
"""

from typing import NamedTuple

import numpy as np

from ..priors import IMPOSSIBLE_COST
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT
from ..simd.vectors import Array, aligned_zeros
from .graph import UNIT, Graph

NEVER = MAX_SHORT  # The reduced cost of an error that is impossible, or that no check sees.
# These clip what goes into 16 bits. Sums of such numbers saturate.
MAX_REDUCED_COST, _MAX_WEIGHT = 400 * UNIT, 100 * UNIT
_MIN_PRICE, _MAX_PRICE = 1.0, 50.0  # Nats.

WORD_BLOCKS = 64 // LANES  # The vectors whose lanes make up one 64-bit mask.


class Prices(NamedTuple):
    costs: Array  # float64 (columns): in nats, none negative
    weights: Array  # int16 (columns): the same in units
    reduced: Array  # int16 (columns, in whole words): before any discount
    of_check: Array  # int16 (checks)
    typical: Array  # int64 (1): the mean price of the checks that fire


def column_words(columns: int) -> Array:
    """int16 zeros, one a column and as many more as fill the last word."""
    return aligned_zeros(WORD_BLOCKS * (columns // 64 + 1), np.int16)


def new_prices(graph: Graph) -> Prices:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    reduced = column_words(columns)
    reduced[:] = NEVER
    return Prices(np.zeros(columns), column_words(columns), reduced, np.zeros(checks, np.int16), np.zeros(1, np.int64))


@inlined
def _price_checks(graph: Graph, odds: Array, prices: Prices) -> None:
    firings = total = 1e-300
    for check in range(len(prices.of_check)):
        rate = 1e-300
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            rate += odds[graph.row_columns[at]]
        prices.of_check[check] = round(UNIT * min(max(-np.log(rate), _MIN_PRICE), _MAX_PRICE))
        firings, total = firings + rate, total + rate * prices.of_check[check]
    prices.typical[0] = round(total / firings)


@routine
def set_prices(graph: Graph, odds: Array, threshold: float, prices: Prices) -> None:
    """Takes odds from 0 to 1. However rare, an error whose checks have all fired comes under `threshold`."""
    _price_checks(graph, odds, prices)
    for column in range(len(odds)):
        first, end = graph.columns.start[column], graph.columns.start[column + 1]
        if odds[column] == 0 or first == end:
            prices.costs[column], prices.weights[column], prices.reduced[column] = IMPOSSIBLE_COST, _MAX_WEIGHT, NEVER
            continue
        total = 0
        for at in range(first, end):
            total += prices.of_check[graph.columns.checks[at]]
        prices.costs[column] = cost = -np.log(odds[column])
        prices.weights[column] = weight = round(min(UNIT * cost, _MAX_WEIGHT))
        reduced = weight + total - total // (end - first)
        prices.reduced[column] = min(reduced, 2 * total + int(UNIT * threshold) - 1, MAX_REDUCED_COST)

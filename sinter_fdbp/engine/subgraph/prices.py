"""Priors as the prices by which columns wake.

A check's *quiet cost* is -ln of the sum of its columns' odds: about its share of the cost of an error that fires it.
A column's *base price* is its LLR plus the quiet costs of all its checks but an average one.
"""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT
from ..simd.vectors import Array, aligned_zeros, uint32
from .graph import UNIT, Graph

NEVER = MAX_SHORT  # The base price of an error that is impossible, or that no check sees.
MAX_BASE = 400 * UNIT
_MAX_WEIGHT = 100 * UNIT
_MIN_QUIET, _MAX_QUIET = 1.0, 50.0  # Nats.

WORD_BLOCKS = 64 // LANES  # The vectors whose lanes make up one 64-bit mask.


class Prices(NamedTuple):
    costs: Array  # float64 (columns): LLRs, none negative
    weights: Array  # int16 (columns): the same in units
    base: Array  # int16 (columns, in whole words)
    quiet: Array  # int16 (checks)
    typical_quiet: Array  # int64 (1): the mean over the checks that fire
    cheap: Array  # uint32 (columns): those whose base price is under CHEAP_PRICE ...
    num_cheap: Array  # int64 (1): ... and how many


def new_prices(graph: Graph) -> Prices:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    base = aligned_zeros(WORD_BLOCKS * (columns // 64 + 1), np.int16)
    base[:] = NEVER
    quiet = np.zeros(checks, np.int16)
    (typical_quiet, num_cheap), cheap = np.zeros((2, 1), np.int64), np.zeros(columns + 1, np.uint32)
    return Prices(np.zeros(columns), np.zeros(columns, np.int16), base, quiet, typical_quiet, cheap, num_cheap)


@inlined
def _set_quiet_costs(graph: Graph, odds: Array, prices: Prices) -> None:
    firings = total_quiet = 1e-300
    for check in range(len(prices.quiet)):
        rate = 1e-300
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            rate += odds[graph.row_columns[at]]
        prices.quiet[check] = round(UNIT * min(max(-np.log(rate), _MIN_QUIET), _MAX_QUIET))
        firings, total_quiet = firings + rate, total_quiet + rate * prices.quiet[check]
    prices.typical_quiet[0] = round(total_quiet / firings)


@inlined
def credit_a_check(prices: Prices, credit: float) -> float:
    """The cost, in nats, that a typical fired check makes unsurprising."""
    return credit * prices.typical_quiet[0] / UNIT


@routine
def set_prices(graph: Graph, odds: Array, threshold: int, prices: Prices) -> None:
    """Takes odds from 0 to 1. However rare, an error whose checks have all fired comes under `threshold`."""
    _set_quiet_costs(graph, odds, prices)
    prices.num_cheap[0] = 0
    for column in range(len(odds)):
        first, end = graph.column_start[column], graph.column_start[column + 1]
        if odds[column] == 0 or first == end:
            prices.base[column] = NEVER
            continue
        quiet = 0
        for at in range(first, end):
            quiet += prices.quiet[uint32(graph.column_checks[at])]
        prices.costs[column] = cost = -np.log(odds[column])
        prices.weights[column] = weight = round(min(UNIT * cost, _MAX_WEIGHT))
        prices.base[column] = min(weight + quiet - quiet // (end - first), 2 * quiet + threshold - 1, MAX_BASE)
        prices.cheap[prices.num_cheap[0]] = column
        prices.num_cheap[0] += prices.base[column] < UNIT * tuning.CHEAP_PRICE

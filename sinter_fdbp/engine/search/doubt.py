"""Says where to search on. Effort follows rarity: the rarer a part of the answer, the more rounds it can afford.

A column's *surprise* is its cost, less a share of the prices of the fired checks that it explains. A likely fault that
stands alone has none, and each hidden link of a chain adds about its cost. A part's surprise is that of its columns.
"""

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.vectors import int64, uint32
from .candidates import BEST, FROZEN, RIVALS, Candidates, holds
from .effort import Effort
from .graph import UNIT, Graph
from .pieces import find_pieces
from .prices import Prices
from .zone import Zone, doubt_column


@inlined
def surprise_of(graph: Graph, prices: Prices, zone: Zone, credit: float, column: int) -> float:
    explained = 0
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        check = graph.columns.checks[at]
        explained += prices.of_check[check] * zone.fired[check]
    return max(0.0, prices.costs[column] - credit * explained / UNIT)


@inlined
def paired(surprise: float, second: float) -> float:
    """A wrong answer often has two parts, one for each end of a chain. So a part counts with the second rarest."""
    return surprise + min(surprise, second)


@inlined
def surprise_of_count(prices: Prices, fired: int) -> float:
    """Poisson's -ln P of so many fired checks or more, if they fire in pairs.

    In a shot that is crowded with them each fault finds fired checks to explain, and no part is surprising.
    """
    mean = prices.firings[0]
    return (fired * np.log(fired / mean) - fired + mean) / 2 if fired > mean else 0.0


@inlined
def round_price(effort: Effort, prices: Prices, fired: int) -> float:
    """A round on fewer fired checks than a mean shot has takes few columns, and so counts as less than one."""
    return min(1.0, (1 + fired) / min(effort.full_round, 1 + prices.firings[0]))


@inlined
def _affordable_rounds(effort: Effort, surprise: float, gap: float, lanes: int, fired: int) -> float:
    """A far rival, lanes that converge and fired checks that guide BP each make a miss less likely."""
    tuned = effort.tuned
    evidence = (1 + max(0.0, gap)) * (1 + lanes) * max(2, fired)
    return effort.scale * (surprise / tuned.surprise_a_round) ** tuned.rarity_power / evidence**tuned.evidence_power


@inlined
def _split_best(graph: Graph, prices: Prices, held: Candidates, zone: Zone, credit: float) -> int:
    """Splits what is not frozen of the best error into pieces, valued by their surprise. Returns its columns' count."""
    count = 0
    for at in range(held.length[0]):
        column = held.pieces.columns[uint32(count)] = held.listed[at]
        if holds(held, BEST, column) and not holds(held, FROZEN, column):
            held.pieces.value[uint32(count)] = surprise_of(graph, prices, zone, credit, column)
            count += 1
    find_pieces(graph, held.pieces, count)
    return count


@routine
def renew_doubts(
    graph: Graph, prices: Prices, effort: Effort, held: Candidates, zone: Zone, rounds: float, lanes: int
) -> float:
    """Leaves in doubt the parts and the rivals that can afford more rounds. Returns the two rarest parts' surprise.

    That is at least half a nat for each check of the rarest: where all checks fire, any fault seems to explain some.
    """
    count, pieces = _split_best(graph, prices, held, zone, effort.tuned.credit), held.pieces
    first, second, fired = 0.0, 0.0, int64(0)
    for node in range(count):
        if pieces.root[node] == node:
            fired = int64(pieces.odd_checks[node]) if pieces.value[node] > first else fired
            first, second = max(first, pieces.value[node]), max(second, min(first, pieces.value[node]))
    for node in range(count):
        root = pieces.root[node]
        surprise, own_fired = paired(pieces.value[root], second), int64(pieces.odd_checks[root])
        if _affordable_rounds(effort, surprise, effort.tuned.far, lanes, own_fired) > rounds:
            doubt_column(graph, zone, pieces.columns[node])
    for rival in range(1, 1 + RIVALS):
        gap = held.gaps[rival]
        if gap < np.inf and _affordable_rounds(effort, first + second, gap, lanes, fired) > rounds:
            for at in range(held.length[0]):
                if holds(held, BEST, held.listed[at]) != holds(held, rival, held.listed[at]):
                    doubt_column(graph, zone, held.listed[at])
    return max(first + second, fired / 2)

"""Says where to search on: wherever the *risk*, the log-odds that more rounds would change the class, is too high."""

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.shorts import count_bits
from ..simd.vectors import LANES, Array, int64
from .effort import Effort
from .graph import Graph
from .local_graph import LocalGraph, num_checks
from .prices import Prices, credit_a_check
from .solutions import BEST, RIVALS, Solutions, find_surprises, holds
from .zone import Zone, touches_zone, warm_column


@inlined
def risk_of_round(local: LocalGraph, failing: Array, rounds: int, rounds_without_gain: int) -> float:
    """The terms that the whole zone shares. Lanes that end on a solution are the best sign that all is found."""
    failed = 0
    for place in range(num_checks(local)):
        failed |= failing[place]
    return (
        tuning.BASE_RISK
        - tuning.RISK_A_LOG_ROUND * np.log(rounds)
        - tuning.RISK_A_BARREN_ROUND * rounds_without_gain
        - tuning.RISK_A_LOG_LANE * np.log(1 + LANES - count_bits(int64(failed)))
    )


@inlined
def _risk_of_spot(surprise: float, gap: float) -> float:
    nearness = tuning.FARTHEST_RIVAL - min(gap, tuning.FARTHEST_RIVAL)
    return tuning.RISK_A_LOG_SURPRISE * np.log(max(surprise, 1.0)) + tuning.RISK_A_NAT_OF_GAP * nearness


@routine
def warm_risks(
    graph: Graph, prices: Prices, effort: Effort, held: Solutions, zone: Zone, shared_risk: float, margin: float
) -> None:
    """Leaves hot only the heavy parts of the best error and its differences from near rivals.

    A heavy part may stand for a lighter one that is yet to be found. A rival within `margin` is searched at any risk.
    """
    for check in range(len(zone.hot)):
        zone.hot[check] = zone.boosts[check] = 0
    greatest = 0.0
    for node in range(find_surprises(graph, prices.costs, held, credit_a_check(prices, tuning.RISK_CREDIT))):
        surprise, column = held.gain[node], held.nodes[node]
        if surprise > 1 and touches_zone(graph, zone, column):
            greatest = max(greatest, surprise)
            if shared_risk + _risk_of_spot(surprise, np.inf) > effort.risk:
                warm_column(graph, zone, column)
    for rival in range(1, 1 + RIVALS):
        gap = held.gaps[rival]
        if gap < margin or (gap < np.inf and shared_risk + _risk_of_spot(greatest, gap) > effort.risk):
            for at in range(held.length[0]):
                if holds(held, BEST, held.listed[at]) != holds(held, rival, held.listed[at]):
                    warm_column(graph, zone, held.listed[at])

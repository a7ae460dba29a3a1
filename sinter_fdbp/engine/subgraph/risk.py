"""Says where to search on: wherever the *risk*, the log-odds that more rounds would change the class, is too high.

Its terms are local, so that one hard spot of a large shot does not keep the others hot.
"""

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, count_bits
from ..simd.vectors import Array, int64, uint32
from .effort import Effort
from .graph import Graph
from .local_graph import LocalGraph, num_checks
from .prices import Prices, credit_a_check
from .solutions import BEST, RIVALS, Solutions, find_surprises, holds
from .zone import Zone, touches_zone, warm_column


@inlined
def _spread_failures(local: LocalGraph, failing: Array, zone: Zone) -> int:
    """Sets `zone.failing`, lists the checks where it is not zero in `zone.members`, and returns how many."""
    count = 0
    for place in range(num_checks(local)):
        check = zone.members[uint32(count)] = local.model_check[place]
        zone.failing[check] = failing[place]
        count += failing[place] != 0
    for _ in range(tuning.RISK_RADIUS):
        for at in range(count):
            zone.amounts[at] = zone.failing[zone.members[at]]
        for at in range(count):
            for other in zone.nearest[zone.members[at]]:
                zone.members[uint32(count)] = other
                count += zone.failing[other] == 0
                zone.failing[other] |= zone.amounts[at]
    return count


@inlined
def _risk_of_part(graph: Graph, held: Solutions, zone: Zone, root: int) -> float:
    """A heavy part may stand for a lighter one that is yet to be found, unless lanes solve all around it."""
    failing = 0
    for node in range(root + 1):
        column = held.nodes[node]
        for at in range(graph.column_start[column], graph.column_start[column + 1] if held.parent[node] == root else 0):
            failing |= zone.failing[graph.column_checks[at]]
    solving = LANES - count_bits(int64(failing))
    return tuning.RISK_A_LOG_SURPRISE * np.log(held.gain[root]) - tuning.RISK_A_LOG_LANE * np.log(1 + solving)


@inlined
def _warm_parts(graph: Graph, prices: Prices, held: Solutions, zone: Zone, allowed: float) -> float:
    """Warms the parts of the best error whose risk is above `allowed`. Returns the greatest risk."""
    greatest = -np.inf
    for root in range(find_surprises(graph, prices.costs, held, credit_a_check(prices, tuning.RISK_CREDIT))):
        if held.parent[root] == root and held.gain[root] > 1 and touches_zone(graph, zone, held.nodes[root]):
            risk = _risk_of_part(graph, held, zone, root)
            greatest = max(greatest, risk)
            for node in range(root + 1 if risk > allowed else 0):
                if held.parent[node] == root:
                    warm_column(graph, zone, held.nodes[node])
    return greatest


@routine
def warm_risks(
    graph: Graph,
    prices: Prices,
    effort: Effort,
    local: LocalGraph,
    failing: Array,
    held: Solutions,
    zone: Zone,
    rounds: int,
    barren_rounds: int,
) -> None:
    """Leaves hot only the risky parts of the best error, and its differences from near rivals."""
    for check in range(len(zone.hot)):
        zone.hot[check], zone.boosts[check] = zone.hot[check] * (rounds < effort.fewest_rounds), 0
    done = tuning.RISK_A_LOG_ROUND * np.log(rounds) + tuning.RISK_A_BARREN_ROUND * barren_rounds
    allowed = effort.risk - tuning.BASE_RISK + done
    reached = _spread_failures(local, failing, zone)
    greatest = _warm_parts(graph, prices, held, zone, allowed)
    for at in range(reached):
        zone.failing[zone.members[at]] = 0

    margin = effort.margin - effort.margin_a_round * rounds
    for rival in range(1, 1 + RIVALS):
        gap = held.gaps[rival]
        if gap < margin or greatest + tuning.RISK_A_NAT_OF_GAP * (tuning.FARTHEST_RIVAL - gap) > allowed:
            for at in range(held.length[0]):
                if holds(held, BEST, held.listed[at]) != holds(held, rival, held.listed[at]):
                    warm_column(graph, zone, held.listed[at])

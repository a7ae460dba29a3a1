"""Searches the doubtful parts of a shot, round after round, until the risk is low."""

import numpy as np

from .. import tuning
from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, choose, count_bits, lane_minimum, lane_sum
from ..simd.vectors import Array, int64, is_raised, load, lowest_bit, store
from .descent import RANKS, Descent, descend, list_error, make_move, narrowed, price_pivots, solve
from .effort import Effort
from .ensemble import Ensemble, run_ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks, num_checks, num_columns
from .memory import Memory
from .prices import MAX_BASE, Prices
from .risk import warm_risks
from .solutions import (
    FROZEN,
    TRIAL,
    Solutions,
    copy_error,
    cost_of_best,
    crown_cheapest,
    is_held,
    offer_trial,
    toggle,
)
from .waking import Alarm, force_awake, keep_cheapest, prefetch_row, pull, wake
from .zone import Zone, freeze_outside, list_above, spread_zone, touches_zone

_RANKS_A_NAT = 16
_RANK_OF_EVEN_ODDS = 12 * _RANKS_A_NAT


@routine
def take_pulls(prices: Prices, local: LocalGraph, ensemble: Ensemble, optimism: float, pulls: Array) -> None:
    """A check pulls by as much as its message falls short of its quiet cost. Its most hopeful lane counts extra."""
    for place in range(num_checks(local)):
        sums = load(ensemble.message_sums, place)
        mean, least = lane_sum(sums) / LANES, lane_minimum(sums)
        message = (mean + optimism * (least - mean)) / ensemble.updates[place]
        pulls[local.model_check[place]] = prices.quiet[local.model_check[place]] - int64(message)


@routine
def _pull_zone(
    graph: Graph, prices: Prices, effort: Effort, zone: Zone, held: Solutions, alarm: Alarm, is_first: bool
) -> None:
    """Outside the zone, only the quiet checks that the search itself has reached go on pulling."""
    share = np.int32(256 * tuning.FIRED_PULL)
    for check in range(len(zone.fired)):  # These two loops have no branch, so that they run on vectors.
        was_reached = 1 ^ (is_first | zone.fired[check])
        zone.pulls[check] *= zone.inside[check] | zone.target[check] | was_reached
    for check in range(len(zone.fired)):
        as_fired = np.int16(np.int32(prices.quiet[check] * share) >> 8) * zone.target[check]
        zone.amounts[check] = max(np.int16(as_fired), zone.pulls[check], zone.boosts[check])
    count = list_above(zone.amounts, int64(UNIT * tuning.LEAST_PULL), zone.members)
    for at in range(count):
        prefetch_row(graph, zone.members[at])
    for at in range(count):
        pull(graph, alarm, zone.members[at], zone.amounts[zone.members[at]])
    for at in range(held.length[0]):
        if is_held(held, held.listed[at]) and touches_zone(graph, zone, held.listed[at]):
            force_awake(alarm, held.listed[at])


@inlined
def _lay_out_round(graph: Graph, prices: Prices, effort: Effort, memory: Memory, rounds: int, misses: int) -> None:
    """After a miss nothing that wakes is dropped, and after too many all columns wake."""
    alarm, local = memory.alarm, memory.local
    freeze_outside(graph, memory.held, memory.zone, local)
    is_last_resort = misses == tuning.MISSES
    if not is_last_resort:
        _pull_zone(graph, prices, effort, memory.zone, memory.held, alarm, rounds + misses == 0)
    threshold = effort.threshold + effort.widening * min(rounds, 2)
    count = wake(graph, prices, alarm, MAX_BASE + 1 if is_last_resort else threshold)
    if not misses:
        count = keep_cheapest(alarm, count, effort.columns_a_check * (fired_checks(local) + 1))
    connect(graph, alarm.woken, count, local, memory.shop, misses == 0)


@routine
def _rank_by_lane(local: LocalGraph, ensemble: Ensemble, iterations: int, ranks: Array) -> None:
    """By the mean beliefs of the best lane not yet used."""
    scores = load(ensemble.scores, 0)
    best = ~(scores > lane_minimum(scores))
    lane = lowest_bit(best)
    # Lanes with one score likely have one answer, so the others wait. Scores are in quarter nats.
    store(ensemble.scores, 0, choose(best, scores + 4 * tuning.REPEAT_PENALTY, scores))
    ensemble.scores[lane] = MAX_SHORT
    scale = np.float32(_RANKS_A_NAT / (UNIT * iterations))
    for column in range(num_columns(local)):
        total = np.float32(ensemble.belief_sums[LANES * column + lane])
        ranks[column] = min(max(int64(total * scale) + _RANK_OF_EVEN_ODDS, 0), RANKS - 1)


@routine
def _offer_error(
    graph: Graph, prices: Prices, local: LocalGraph, basis: Basis, descent: Descent, moves: int, held: Solutions
) -> None:
    copy_error(held, FROZEN, TRIAL)
    for at in range(list_error(basis, descent, moves)):
        toggle(held, TRIAL, local.model_column[descent.order[at]])
    offer_trial(graph, prices.costs, held)


@inlined
def _solve_round(
    graph: Graph, prices: Prices, effort: Effort, memory: Memory, solves: int, iterations: int, stop: Array
) -> bool:
    """Offers what descents reach from OSD's solutions and from their leads. Returns whether OSD found any."""
    local, descent, basis = memory.local, memory.descent, narrowed(memory.basis, memory.local)
    wanted = min(int64(effort.moves_a_check * num_checks(local)), effort.most_moves)
    for _ in range(solves):
        _rank_by_lane(local, memory.ensemble, iterations, descent.ranks)
        moves = solve(local, basis, descent, wanted, stop)
        if moves < 0:
            return False
        price_pivots(graph, prices, local, basis, descent)
        for step in range(tuning.CLASSES_A_SOLVE):
            reach = int64(UNIT * tuning.LEAD_REACH if step == 0 else 0)
            lead = descend(graph, prices, local, basis, descent, moves, reach)
            _offer_error(graph, prices, local, basis, descent, moves, memory.held)
            if lead < 0:
                break
            make_move(basis, descent, lead)
    return True


@routine
def _boost(prices: Prices, zone: Zone, check: int, misses: int) -> None:
    zone.hot[check] = 1
    zone.boosts[check] = 2 * prices.quiet[check] + (int64(UNIT * tuning.BOOST) << misses)


@routine
def _grow_around_residual(
    prices: Prices, local: LocalGraph, failing: Array, basis: Basis, zone: Zone, misses: int
) -> None:
    """Pulls hard where the elimination or most lanes fell short, and gently in a widening ball around that."""
    for at in range(list_bits(basis, basis.target, True)):
        _boost(prices, zone, local.model_check[basis.check_at[basis.found[at]]], misses)
    for place in range(num_checks(local)):
        if count_bits(int64(failing[place])) > LANES // 2:
            _boost(prices, zone, local.model_check[place], misses)
        elif misses >= tuning.MISSES // 2:  # A missing error may have no check but those at the subgraph's rim.
            check = local.model_check[place]
            zone.boosts[check] = max(zone.boosts[check], prices.quiet[check] * misses // 2)
    for _ in range(misses):
        for at in range(list_above(zone.boosts, int64(0), zone.members)):
            for other in zone.nearest[zone.members[at]]:
                zone.boosts[other] = max(zone.boosts[other], prices.quiet[other])
    if misses == tuning.MISSES:  # The last resort leaves nothing frozen.
        for check in range(len(zone.hot)):
            zone.hot[check] = 1


@inlined
def search(graph: Graph, prices: Prices, effort: Effort, memory: Memory, stop: Array) -> bool:
    """Improves the held errors where the zone is hot. Returns whether the best one has the shot's syndrome."""
    local, ensemble, held, zone = memory.local, memory.ensemble, memory.held, memory.zone
    rounds, misses, last_gain, lowest = 0, 0, 0, np.inf
    while rounds < effort.rounds and not is_raised(stop):
        radius = min(tuning.FIRST_RADIUS + tuning.RADIUS_A_ROUND * rounds, tuning.MAX_RADIUS) + misses
        if not spread_zone(zone, radius):
            break
        _lay_out_round(graph, prices, effort, memory, rounds, misses)
        iterations = run_ensemble(local, prices, ensemble, effort.later, rounds + 1, stop)
        take_pulls(prices, local, ensemble, effort.optimism, zone.pulls)
        if not _solve_round(graph, prices, effort, memory, min(1 + rounds, effort.solves), iterations, stop):
            if misses == tuning.MISSES:
                return False
            misses += 1
            _grow_around_residual(prices, local, ensemble.failing, narrowed(memory.basis, local), zone, misses)
            continue

        rounds, misses = rounds + 1, 0
        crown_cheapest(graph, prices.costs, held)
        cost = cost_of_best(prices.costs, held)
        if cost < lowest - tuning.LEAST_GAIN:
            last_gain, lowest = rounds, cost
        warm_risks(graph, prices, effort, local, ensemble.failing, held, zone, rounds, rounds - last_gain)
    return True

"""Chooses the active columns of a later round, by BP's last messages. Their number grows with rounds and surprise."""

import numpy as np

from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, lane_minimum, lane_sum
from ..simd.vectors import int64, load, uint32
from .activation import Active, activate, discount_row, force_active, keep_cheapest, prefetch_row
from .candidates import BEST, FROZEN, Candidates, class_of, is_held
from .effort import Effort
from .ensemble import Ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks, forcing_check, num_checks
from .memory import Memory
from .prices import MAX_REDUCED_COST, Prices
from .variety import OPTIMISM, varied
from .zone import Zone, add_seed, freeze_outside, list_in_span, touches_zone


@routine
def keep_messages(local: LocalGraph, ensemble: Ensemble, seed: int, zone: Zone) -> None:
    """What each check would tell an inactive column: between the lanes' mean and the most hopeful lane's."""
    optimism = varied(seed, OPTIMISM)
    for place in range(num_checks(local)):
        sums = load(ensemble.message_sums, place)
        mean, least = lane_sum(sums) / LANES, lane_minimum(sums)
        zone.messages[local.model_check[place]] = int64((mean + optimism * (least - mean)) / ensemble.updates[place])


@routine
def doubt_residual(prices: Prices, local: LocalGraph, basis: Basis, zone: Zone, misses: int) -> None:
    """The checks that OSD could not explain offer more with each miss: at most 11 prices, or 550 nats."""
    for at in range(list_bits(basis, basis.target, True)):
        check = local.model_check[basis.check_at[basis.found[at]]]
        add_seed(zone, int64(check))
        zone.messages[check] = min(zone.messages[check], -(1 + misses) * prices.of_check[check])


@routine
def _give_discounts(
    graph: Graph, prices: Prices, effort: Effort, markup: float, zone: Zone, held: Candidates, active: Active
) -> None:
    """A check's discount is what its message falls short of its price. A fired check offers a small gain at least."""
    gain, price = np.int32(-256 * effort.tuned.fired_gain), np.int32(256 * markup)
    first, end = uint32(LANES * zone.span[0]), uint32(min(LANES * zone.span[1], len(prices.of_check)))
    for check in range(first, end):  # It has no branch, so that it runs on vectors.
        most = np.int32(prices.of_check[check] * gain) >> 8 if zone.target[check] else np.int32(MAX_SHORT)
        discount = (np.int32(prices.of_check[check] * price) >> 8) - min(zone.messages[check], most)
        zone.discounts[check] = discount * (zone.inside[check] | zone.target[check])
    count = list_in_span(zone, zone.discounts, int64(UNIT * effort.tuned.least_discount), zone.members)
    for at in range(count):
        prefetch_row(graph, zone.members[at])
    for at in range(count):
        discount_row(graph, active, zone.members[at], zone.discounts[zone.members[at]])
    for at in range(held.length[0]):
        if is_held(held, held.listed[at]) and touches_zone(graph, zone, held.listed[at]):
            force_active(active, held.listed[at])


@inlined
def class_bit(graph: Graph, seed: int) -> int:
    """The next bit, from the seed on, that any class has; or 0. Each stands for a random sum of the observables."""
    for shift in range(64):
        if graph.class_bits >> (seed + shift) % 64 & 1:
            return int64(1) << (seed + shift) % 64
    return int64(0)


@inlined
def choose_columns(
    graph: Graph, prices: Prices, effort: Effort, memory: Memory, rounds: int, misses: int, surprise: float, forced: int
) -> bool:
    """Lays out the round's local graph, which each miss doubles. Returns whether it has all columns.

    Every other round marks the prices up. That favours long, thin chains over bushy errors near the fired checks.
    """
    tuned, local, active = effort.tuned, memory.local, memory.active
    freeze_outside(graph, memory.held, memory.zone, local)
    markup = tuned.markup if rounds % 2 and not misses else 1.0
    _give_discounts(graph, prices, effort, markup, memory.zone, memory.held, active)

    growth, fired = min(rounds, tuned.widest_round), fired_checks(local)
    undiscounted = int64(UNIT * (tuned.threshold + 2**misses - 1))
    threshold = undiscounted + int64(UNIT * tuned.threshold * (1 + growth / 2))
    count = activate(graph, prices, active, markup, threshold, undiscounted)
    # A lighter error may lie as far from the fired checks as the answer's surprise for each of them allows.
    most = tuned.columns_a_check * fired + tuned.columns_a_round * (1 + growth) + growth * surprise**2 / (1 + fired)
    has_all = undiscounted > MAX_REDUCED_COST
    count = keep_cheapest(active, count, count if has_all else int64(min(most, count)) << misses, tuned.most_ties)
    if forced and (class_of(graph, memory.held, BEST) ^ class_of(graph, memory.held, FROZEN)) & forced == 0:
        local.model_check[fired], local.counts[0] = forcing_check(graph), fired + 1
    connect(graph, active.columns, count, local, memory.scratch, effort.drops_lonely and misses == 0, forced)
    return has_all

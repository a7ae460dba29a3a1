"""Where a shot is still in doubt. A round searches only the *zone* around its hot checks, and leaves the rest be."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.shorts import LANES
from ..simd.vectors import Array, aligned_zeros, int64, load, lowest_bit, prefetch, uint32
from .graph import Graph
from .local_graph import LocalGraph
from .solutions import BEST, FROZEN, Solutions, holds, toggle


class Zone(NamedTuple):
    """One entry for each of the model's checks, and for 16-bit integers as many more as fill a vector."""

    nearest: Array  # uint16 (checks, neighbours)
    fired: Array  # uint8: the shot
    hot: Array  # uint8: whether the next round is to search around the check
    pulls: Array  # int16, in units: by BP's last messages there
    boosts: Array  # int16, in units: the least pull, raised where no solution was found
    amounts: Array  # int16: working values, for `list_above`
    inside: Array  # uint8
    members: Array  # uint16: a list of checks
    target: Array  # uint8: the shot, less the syndrome of the frozen columns
    failing: Array  # uint16: the lanes that fail a check nearby; zero between rounds


def new_zone(nearest: np.ndarray) -> Zone:
    fired, hot, inside, target = np.zeros((4, len(nearest)), np.uint8)
    pulls, boosts, amounts = (aligned_zeros(len(nearest) // LANES + 1, np.int16) for _ in range(3))
    members, failing = np.zeros((2, len(nearest) + 1), np.uint16)
    return Zone(nearest, fired, hot, pulls, boosts, amounts, inside, members, target, failing)


@inlined
def clear_zone(zone: Zone) -> None:
    for check in range(len(zone.fired)):
        zone.fired[check] = zone.hot[check] = 0
    for check in range(len(zone.fired)):
        zone.pulls[check] = zone.boosts[check] = 0


@inlined
def list_above(values: Array, least: int, listed: Array) -> int:
    count = 0
    for block in range(len(values) // LANES):
        lanes = load(values, block) > least
        while lanes:
            listed[uint32(count)] = LANES * block + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    return count


@inlined
def touches_zone(graph: Graph, zone: Zone, column: int) -> bool:
    inside = 0
    for at in range(graph.column_start[column], graph.column_start[column + 1]):
        inside |= zone.inside[graph.column_checks[at]]
    return inside != 0


@inlined
def warm_column(graph: Graph, zone: Zone, column: int) -> None:
    for at in range(graph.column_start[column], graph.column_start[column + 1]):
        zone.hot[graph.column_checks[at]] = 1


@routine
def spread_zone(zone: Zone, radius: int) -> int:
    """Takes in the checks within `radius` steps of a hot one, and returns how many there are."""
    for check in range(len(zone.hot)):
        zone.inside[check] = zone.amounts[check] = zone.hot[check]
    count, expanded = list_above(zone.amounts, int64(0), zone.members), 0
    for _ in range(radius):
        first, expanded = expanded, count
        for at in range(first, expanded if count < len(zone.hot) else 0):
            for other in zone.nearest[zone.members[uint32(at)]]:
                if not zone.inside[other]:
                    zone.members[uint32(count)], zone.inside[other] = other, 1
                    prefetch(zone.nearest, other * zone.nearest.shape[1])
                    count += 1
    return count


@routine
def freeze_outside(graph: Graph, held: Solutions, zone: Zone, local: LocalGraph) -> None:
    """Freezes the best error's columns outside the zone. What they leave of the shot fires in the local graph."""
    for check in range(len(zone.fired)):
        zone.target[check] = zone.fired[check]
    for at in range(held.length[0]):
        column = held.listed[at]
        is_frozen = holds(held, BEST, column) and not touches_zone(graph, zone, column)
        if is_frozen != holds(held, FROZEN, column):
            toggle(held, FROZEN, column)
        if is_frozen:
            for edge in range(graph.column_start[column], graph.column_start[column + 1]):
                zone.target[graph.column_checks[edge]] ^= 1
    for check in range(len(zone.fired)):
        zone.amounts[check] = zone.target[check]
    local.counts[0] = list_above(zone.amounts, int64(0), local.model_check)

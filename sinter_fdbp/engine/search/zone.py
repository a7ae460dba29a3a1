"""Where a shot is still in doubt. A round searches only the *zone* around such checks, and leaves the rest be."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, short_zeros
from ..simd.vectors import Array, int64, load, lowest_bit, minimum, prefetch, store, uint32
from ..tuning import NEIGHBOURS
from .candidates import BEST, FROZEN, Candidates, holds, toggle
from .graph import Graph
from .local_graph import LocalGraph

WINDOW = 1 << 14  # Checks. A round takes the doubts in so many at a time, so that its OSD does not grow with the model.


class Zone(NamedTuple):
    """The int16 arrays have an entry for each of the model's checks, and as many more as fill a vector."""

    neighbours: Array  # uint32 (checks, neighbours)
    fired: Array  # int16: 1 where the shot has fired
    in_doubt: Array  # int16: 1 where the next round is to search
    seeds: Array  # int16: 1 at the doubts in hand
    inside: Array  # int16: 1 in the zone
    target: Array  # int16: the shot, less the syndrome of the frozen columns
    messages: Array  # int16, in units: BP's last there
    discounts: Array  # int16, in units: a marked-up price less a message, so under 700 nats
    members: Array  # uint32 (checks): a list of checks


def new_zone(neighbours: np.ndarray) -> Zone:
    by_check = [short_zeros(len(neighbours)) for _ in range(7)]
    return Zone._make([neighbours, *by_check, np.zeros(len(neighbours) + 1, np.uint32)])


@inlined
def clear(values: Array) -> None:
    for block in range(len(values) // LANES):
        store(values, block, 0)


@inlined
def reset_zone(zone: Zone) -> None:
    clear(zone.in_doubt)
    for block in range(len(zone.messages) // LANES):
        store(zone.messages, block, MAX_SHORT)


@inlined
def _copy(source: Array, target: Array) -> None:
    for block in range(len(source) // LANES):
        store(target, block, load(source, block))


@routine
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
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        inside |= zone.inside[graph.columns.checks[at]]
    return inside != 0


@inlined
def doubt_all(zone: Zone) -> None:
    _copy(zone.fired, zone.in_doubt)


@inlined
def doubt_column(graph: Graph, zone: Zone, column: int) -> None:
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        zone.in_doubt[graph.columns.checks[at]] = 1


@inlined
def take_doubts(zone: Zone, first: int) -> bool:
    """Turns those of the window that starts at this check into the seeds. Returns whether there are any."""
    clear(zone.seeds)
    lanes = 0
    for block in range(first // LANES, min(first + WINDOW, len(zone.seeds)) // LANES):
        lanes |= load(zone.in_doubt, block) > 0
        store(zone.seeds, block, load(zone.in_doubt, block))
        store(zone.in_doubt, block, 0)
    return lanes != 0


@routine
def spread_zone(zone: Zone, radius: int) -> None:
    """Takes in the checks within `radius` steps of a seed."""
    _copy(zone.seeds, zone.inside)
    count, expanded = list_above(zone.inside, int64(0), zone.members), 0
    for _ in range(radius):
        first, expanded = expanded, count
        if first == count or count == len(zone.neighbours):
            break
        for at in range(first, expanded):
            prefetch(zone.neighbours, zone.members[uint32(at)] * NEIGHBOURS)
        for at in range(first, expanded):
            check = zone.members[uint32(at)]
            for place in range(NEIGHBOURS):
                other = zone.neighbours[check, place]
                zone.members[uint32(count)] = other
                count += 1 - zone.inside[other]
                zone.inside[other] = 1


@inlined
def _flip_target(graph: Graph, zone: Zone, column: int) -> None:
    for edge in range(graph.columns.start[column], graph.columns.start[column + 1]):
        zone.target[graph.columns.checks[edge]] ^= 1


@routine
def freeze_outside(graph: Graph, held: Candidates, zone: Zone, local: LocalGraph) -> None:
    """Freezes the best error's columns outside the zone. What they leave of the shot fires in the local graph."""
    _copy(zone.fired, zone.target)
    for at in range(held.length[0]):
        if holds(held, BEST, held.listed[at]):
            _flip_target(graph, zone, held.listed[at])
    for block in range(len(zone.target) // LANES):  # What is unexplained elsewhere waits for its own window.
        store(zone.target, block, minimum(load(zone.target, block), load(zone.inside, block)))
    for at in range(held.length[0]):
        column = held.listed[at]
        is_frozen = holds(held, BEST, column) and not touches_zone(graph, zone, column)
        if is_frozen != holds(held, FROZEN, column):
            toggle(held, FROZEN, column)
        if holds(held, BEST, column) and not is_frozen:
            _flip_target(graph, zone, column)
    local.counts[0] = list_above(zone.target, int64(0), local.model_check)

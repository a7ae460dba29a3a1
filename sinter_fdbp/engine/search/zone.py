"""A round searches only the *zone* around the suspect checks, and leaves the rest of the answer as it is."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel
from ..simd.shorts import LANES, MAX_SHORT, short_zeros
from ..simd.vectors import Array, int64, load, minimum, prefetch, store, uint32
from .candidates import BEST, FROZEN, Candidates, holds, toggle
from .graph import Graph
from .listing import list_above
from .local_graph import LocalGraph


class Zone(NamedTuple):
    """The int16 arrays have an entry for each of the model's checks, and as many more as fill a vector."""

    neighbours: Array  # uint32 (checks, neighbours)
    fired: Array  # int16: 1 where the shot has fired
    suspects: Array  # int16: 1 where the next round is to search
    seeds: Array  # int16: 1 at the suspects that this round has taken, around which the zone grows
    inside: Array  # int16: 1 in the zone
    target: Array  # int16: the shot, less the syndrome of the frozen columns
    messages: Array  # int16, in units: BP's last there
    reductions: Array  # int16, in units: a scaled dual variable less a message, so under 700 nats
    members: Array  # uint32 (checks): a list of checks
    span: Array  # uint32 (2): a range of vectors, outside which `seeds`, `inside` and `target` are zero
    is_altered: Array  # bool (1): no error has the shot's syndrome, so `fired` has been changed to one that some has


def new_zone(neighbours: np.ndarray) -> Zone:
    by_check = [short_zeros(len(neighbours)) for _ in range(7)]
    members, span = np.zeros(len(neighbours) + 1, np.uint32), np.zeros(2, np.uint32)
    return Zone._make([neighbours, *by_check, members, span, np.zeros(1, bool)])


@inlined
def clear(values: Array) -> None:
    for block in range(len(values) // LANES):
        store(values, block, 0)


@inlined
def reset_zone(zone: Zone) -> None:
    """Forgets the last shot's suspects and messages."""
    clear(zone.suspects)
    for block in range(len(zone.messages) // LANES):
        store(zone.messages, block, MAX_SHORT)


@inlined
def _extend_span(zone: Zone, check: int) -> None:
    zone.span[0], zone.span[1] = min(zone.span[0], check // LANES), max(zone.span[1], check // LANES + 1)


@inlined
def list_in_span(zone: Zone, values: Array, least: int, listed: Array) -> int:
    return list_above(values, int64(zone.span[0]), int64(zone.span[1]), least, listed)


@inlined
def touches_zone(graph: Graph, zone: Zone, column: int) -> bool:
    inside = 0
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        inside |= zone.inside[graph.columns.checks[at]]
    return inside != 0


@inlined
def suspect_all_events(zone: Zone) -> None:
    for block in range(len(zone.fired) // LANES):
        store(zone.suspects, block, load(zone.fired, block))


@inlined
def suspect_column(graph: Graph, zone: Zone, column: int) -> None:
    for at in range(graph.columns.start[column], graph.columns.start[column + 1]):
        zone.suspects[graph.columns.checks[at]] = 1


@inlined
def add_seed(zone: Zone, check: int) -> None:
    zone.seeds[check] = 1
    _extend_span(zone, check)


@inlined
def take_suspects(zone: Zone, first: int, window: int) -> bool:
    """Starts a zone whose seeds are the suspects among `window` checks from `first`. Returns whether it has any."""
    for block in range(zone.span[0], zone.span[1]):
        store(zone.seeds, block, 0)
        store(zone.inside, block, 0)
        store(zone.target, block, 0)
    zone.span[0], zone.span[1], lanes = first // LANES, min(first + window, len(zone.seeds)) // LANES, 0
    for block in range(zone.span[0], zone.span[1]):
        lanes |= load(zone.suspects, block) > 0
        store(zone.seeds, block, load(zone.suspects, block))
        store(zone.suspects, block, 0)
    return lanes != 0


@kernel
def spread_zone(zone: Zone, radius: int) -> None:
    """Sets `inside` to the checks within `radius` steps of a seed. A step leads from a check to its neighbours."""
    for block in range(zone.span[0], zone.span[1]):
        store(zone.inside, block, load(zone.seeds, block))
    count, expanded = list_in_span(zone, zone.inside, int64(0), zone.members), 0
    for _ in range(radius):
        first, expanded = expanded, count
        if first == count or count == len(zone.neighbours):
            break
        for at in range(first, expanded):
            prefetch(zone.neighbours, zone.members[uint32(at)] * zone.neighbours.shape[1])
        for at in range(first, expanded):
            check = zone.members[uint32(at)]
            for place in range(zone.neighbours.shape[1]):
                other = zone.neighbours[check, place]
                zone.members[uint32(count)] = other
                count += 1 - zone.inside[other]
                zone.inside[other] = 1
    for at in range(count):
        _extend_span(zone, int64(zone.members[at]))


@kernel
def freeze_outside(graph: Graph, candidates: Candidates, zone: Zone, local: LocalGraph) -> None:
    """Freezes the best error's columns outside the zone. What they leave of the shot fires in the local graph.

    What is unexplained outside the zone waits for its own window.
    """
    for block in range(zone.span[0], zone.span[1]):
        store(zone.target, block, minimum(load(zone.fired, block), load(zone.inside, block)))
    for at in range(candidates.length[0]):
        column = candidates.listed[at]
        is_frozen = holds(candidates, BEST, column) and not touches_zone(graph, zone, column)
        if is_frozen != holds(candidates, FROZEN, column):
            toggle(candidates, FROZEN, column)
        if holds(candidates, BEST, column) and not is_frozen:
            for edge in range(graph.columns.start[column], graph.columns.start[column + 1]):
                check = int64(graph.columns.checks[edge])
                zone.target[check] ^= 1 - zone.inside[check]
                _extend_span(zone, check)
    local.counts[0] = list_in_span(zone, zone.target, int64(0), local.model_check)

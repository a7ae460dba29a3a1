"""Finds the cheapest cycle of the matching graph that flips an observable, with each edge costed as a change.

An edge of the answer has a negative cost, and a path may take it only once. Only matching solves that exactly. Here
each node keeps a few paths: for the two cheapest classes, the best that ends in a negative edge, and the best that
does not.

The cycle found always leads to a real rival, and on a plain graph nearly always to the nearest. Where columns are sums
of edges it may be a few nats further, and serves to lead a sum to the right place.
"""

from typing import NamedTuple

import numpy as np

from ... import tuning
from ...priors import IMPOSSIBLE_COST
from ...simd.jit import inlined, kernel
from ...simd.vectors import Array, int64, is_raised, uint32
from .graph import MatchingGraph

_NONE = -1
_ROUNDING = 1e-6  # Nats. A smaller gain does not count.
_SLOTS = 4  # At each node.


class Paths(NamedTuple):
    # One entry an edge:
    edge_costs: Array  # float64
    trades: Array  # int64 (edges, 2): the two flips by which it is cheapest, or _NONE for its own
    sites: Array  # uint32: the site that it changes, or with a trade the one that it gives up
    # One entry a path. They are explored in the order in which they were found, and never changed.
    before: Array  # int64: the path without its last edge
    edge: Array  # uint32: that edge
    slot: Array  # uint32: where it was kept; the slots of node n are 4n to 4n + 3
    # One entry a slot:
    held: Array  # int64: its path
    costs: Array  # float64
    labels: Array  # int64
    cycle: Array  # uint32: the edges of the cheapest cycle so far


def new_paths(graph: MatchingGraph) -> Paths:
    edges, slots = len(graph.flip), _SLOTS * (len(graph.link_start) - 1)
    paths = tuning.PATHS_PER_SLOT * slots + 2 * edges
    return Paths(
        edge_costs=np.zeros(edges),
        trades=np.zeros((edges, 2), np.int64),
        sites=np.zeros(edges, np.uint32),
        before=np.zeros(paths, np.int64),
        edge=np.zeros(paths, np.uint32),
        slot=np.zeros(paths, np.uint32),
        held=np.zeros(slots, np.int64),
        costs=np.zeros(slots),
        labels=np.zeros(slots, np.int64),
        cycle=np.zeros(paths, np.uint32),
    )


@inlined
def _cost_of_change(costs: Array, states: Array, flip: int) -> float:
    here = uint32((flip & ~3) + states[flip >> 2])
    after = costs[uint32(here ^ (flip & 3))]
    return after - costs[here] if after < IMPOSSIBLE_COST else np.inf


@inlined
def _cost_edges(graph: MatchingGraph, paths: Paths, costs: Array, states: Array) -> None:
    for edge in range(len(graph.flip)):
        paths.edge_costs[edge], paths.trades[edge, 0] = _cost_of_change(costs, states, graph.flip[edge]), _NONE
        paths.sites[edge] = graph.flip[edge] >> 2
    for site in range(len(states)):
        if states[site]:
            given_up = 4 * site + states[site]
            for at in range(graph.trade_start[given_up], graph.trade_start[given_up + 1]):
                edge, taken = graph.trade_edge[at], graph.trade_flip[at]
                cost = _cost_of_change(costs, states, given_up) + _cost_of_change(costs, states, taken)
                if taken >> 2 != site and cost < paths.edge_costs[edge]:
                    paths.edge_costs[edge], paths.trades[edge, 0], paths.trades[edge, 1] = cost, given_up, taken
                    paths.sites[edge] = site


@inlined
def _has_site(paths: Paths, path: int, edge: int) -> bool:
    """Returns whether the path has changed the edge's site already. The edge's cost would then be wrong."""
    while path > 0 and paths.sites[paths.edge[path]] != paths.sites[edge]:
        path = paths.before[path]
    return path > 0


@inlined
def _slot_for(paths: Paths, pair: int, label: int) -> int:
    """Returns the slot of a pair that holds this class, or else the costlier one."""
    if paths.labels[pair] == label:
        return pair
    if paths.labels[pair + 1] == label or paths.costs[pair + 1] > paths.costs[pair]:
        return pair + 1
    return pair


@inlined
def _cheapest_cycle(graph: MatchingGraph, paths: Paths, source: int, lowest: float) -> tuple[float, int]:
    """Looks for a cycle through the source that is cheaper than `lowest`. Returns its cost, and its length or 0."""
    for slot in range(len(paths.costs)):
        paths.costs[slot], paths.labels[slot] = np.inf, 0
    start, boundary = _SLOTS * source, len(graph.link_start) - 2
    paths.slot[0], paths.held[start], paths.costs[start] = start, 0, 0.0
    path, found, length = int64(-1), int64(1), int64(0)
    while path + 1 < found:
        path += 1
        own = paths.slot[path]
        if paths.held[own] != path:  # A cheaper path has taken its slot.
            continue
        node, own_cost, own_label = own // _SLOTS, paths.costs[own], paths.labels[own]
        for link in range(graph.link_start[node], graph.link_start[node + 1]):
            edge, other = graph.link_edge[link], graph.link_node[link]
            cost, label, is_negative = (
                own_cost + paths.edge_costs[edge],
                own_label ^ graph.label[edge],
                paths.edge_costs[edge] < 0,
            )
            if other == source:
                if label != 0 and cost < lowest and not _has_site(paths, path, edge):
                    paths.cycle[0], lowest, length, back = edge, cost, int64(1), path
                    while back > 0:
                        paths.cycle[length], length, back = paths.edge[back], length + 1, paths.before[back]
                continue
            slot = uint32(_slot_for(paths, uint32(_SLOTS * other + 2 * is_negative), label))
            if cost >= paths.costs[slot] - _ROUNDING or other == boundary:  # The boundary has its own turn as a source.
                continue
            if found < len(paths.edge) and not _has_site(paths, path, edge):
                paths.before[found], paths.edge[found], paths.slot[found] = path, edge, slot
                paths.held[slot], paths.costs[slot], paths.labels[slot] = found, cost, label
                found += 1
    return lowest, length


@kernel
def find_rivals(
    graph: MatchingGraph, paths: Paths, errors: Array, rows: Array, costs: Array, changes: Array, stop: Array
) -> None:
    """Turns each error into its nearest rival, if it finds one.

    Args:
        errors: uint8 (shots, sites) states.
        rows: int64 (shots): the row of `costs` for each.
        costs: float64 (rows, 4 * sites), of each state.
        changes: int64 (shots), all 0. Gets a linear hash of the observables that have changed.
    """
    for shot in range(len(errors)):
        states, lowest, length = errors[shot], np.inf, int64(0)
        _cost_edges(graph, paths, costs[rows[shot]], states)
        for source in graph.sources:
            if is_raised(stop):
                return
            lowest, own_length = _cheapest_cycle(graph, paths, int64(source), lowest)
            length = own_length if own_length else length
        for edge in paths.cycle[:length]:
            changes[shot] ^= graph.label[edge]
            if paths.trades[edge, 0] == _NONE:
                states[graph.flip[edge] >> 2] ^= graph.flip[edge] & 3
            else:
                for flip in paths.trades[edge]:
                    states[flip >> 2] ^= flip & 3

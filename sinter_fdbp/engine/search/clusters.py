"""Settles the clusters on which the first round's lanes agree, and leaves the rest in doubt.

A *cluster* is a connected set of the columns that any lane has set. Its surprise is that of its cheapest answer, plus a
little for each lane that fails it. It is infinite if no lane solves it, or if lanes solve it in different classes.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined
from ..simd.shorts import ALL_LANES, MAX_SHORT, choose, count_bits, lane_minimum
from ..simd.vectors import Array, int64, lowest_bit, uint32
from .candidates import BEST, Candidates, toggle
from .doubt import paired, surprise_of
from .effort import Effort
from .ensemble import Ensemble
from .graph import Graph
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .pieces import root_of
from .prices import Prices
from .zone import Zone, reset_zone


class Clusters(NamedTuple):
    """A cluster goes by its lowest check, which is a fired one if it has any."""

    parent: Array  # uint32 (checks): a union-find forest
    failing: Array  # uint32 (checks): the lanes that fail the check, and then any check of its cluster
    first: Array  # int32 (checks): the cluster's first column, or -1
    following: Array  # int32 (columns): the next column of the cluster, or -1
    chosen: Array  # uint32 (columns): the columns that any lane has set
    surprise: Array  # float64 (checks)


def new_clusters(graph: Graph) -> Clusters:
    checks, columns = len(graph.row_start) - 1, len(graph.classes) + 1
    return Clusters(
        parent=np.zeros(checks, np.uint32),
        failing=np.zeros(checks, np.uint32),
        first=np.zeros(checks, np.int32),
        following=np.zeros(columns, np.int32),
        chosen=np.zeros(columns, np.uint32),
        surprise=np.zeros(checks),
    )


@inlined
def _find_clusters(local: LocalGraph, answers: Array, clusters: Clusters) -> None:
    parent, count = clusters.parent, 0
    for check in range(num_checks(local)):
        parent[check], clusters.first[check] = check, -1
        clusters.failing[check] = ALL_LANES if check < fired_checks(local) else 0
    for column in range(num_columns(local)):
        clusters.chosen[uint32(count)] = column
        count += answers[column] != 0
    for at in range(count):
        column = clusters.chosen[at]
        root = root_of(parent, local.checks[local.start[column]])
        for edge in range(local.start[column], local.start[column + 1]):
            other = root_of(parent, local.checks[edge])
            parent[max(root, other)] = min(root, other)
            root = min(root, other)
            clusters.failing[local.checks[edge]] ^= answers[column]
    for at in range(count):
        column = clusters.chosen[at]
        root = root_of(parent, local.checks[local.start[column]])
        clusters.following[column], clusters.first[root] = clusters.first[root], column
    for check in range(num_checks(local)):
        root = parent[check] = root_of(parent, check)
        clusters.failing[root] |= clusters.failing[check]


@inlined
def _cheapest_lane(prices: Prices, local: LocalGraph, answers: Array, clusters: Clusters, root: int, lanes: int) -> int:
    costs, column = choose(lanes, 0, MAX_SHORT), clusters.first[root]
    while column >= 0:
        costs = costs + choose(answers[column], prices.weights[local.model_column[column]], 0)
        column = clusters.following[column]
    return lowest_bit(lanes & ~(costs > lane_minimum(costs)))


@inlined
def _is_contested(
    graph: Graph, local: LocalGraph, answers: Array, clusters: Clusters, root: int, lane: int, others: int
) -> bool:
    """Whether any of the lanes `others` has its answer in another class than `lane`."""
    while others:
        other, change, column = lowest_bit(others), int64(0), clusters.first[root]
        while column >= 0:
            differs = (answers[column] >> lane ^ answers[column] >> other) & 1
            change ^= graph.classes[local.model_column[column]] * differs
            column = clusters.following[column]
        if change:
            return True
        others &= others - 1
    return False


@inlined
def settle_clusters(
    graph: Graph,
    prices: Prices,
    effort: Effort,
    local: LocalGraph,
    ensemble: Ensemble,
    clusters: Clusters,
    zone: Zone,
    held: Candidates,
) -> bool:
    """Adds each cluster's cheapest answer to the best error, and sets its surprise. Returns whether all have one."""
    answers, all_solved = ensemble.answers, True
    _find_clusters(local, answers, clusters)
    for root in range(fired_checks(local)):
        solving = ALL_LANES & ~int64(clusters.failing[root])
        clusters.surprise[root] = np.inf if clusters.parent[root] == root else 0.0
        if clusters.parent[root] != root or not solving:
            all_solved &= clusters.parent[root] != root
            continue
        lane = _cheapest_lane(prices, local, answers, clusters, root, solving)
        surprise, suspects, column = effort.tuned.dissent * count_bits(ALL_LANES ^ solving), 0, clusters.first[root]
        while column >= 0:
            model_column, is_set = local.model_column[column], int64(answers[column] >> lane & 1)
            if is_set:
                toggle(held, BEST, model_column)
                surprise += surprise_of(graph, prices, zone, effort.tuned.credit, model_column)
            if graph.classes[model_column]:
                suspects |= answers[column] ^ -is_set
            column = clusters.following[column]
        if not _is_contested(graph, local, answers, clusters, root, lane, solving & suspects):
            clusters.surprise[root] = surprise
    return all_solved


@inlined
def doubt_clusters(effort: Effort, local: LocalGraph, clusters: Clusters, zone: Zone) -> tuple[bool, float]:
    """Returns whether any cluster is in doubt, and otherwise the surprise of the two rarest, which is then finite."""
    first = second = 0.0
    for root in range(fired_checks(local)):
        first, second = max(first, clusters.surprise[root]), max(second, min(first, clusters.surprise[root]))
    doubt = effort.tuned.doubt / effort.scale ** (1 / effort.tuned.rarity_power)
    is_in_doubt = first + second > doubt
    if is_in_doubt or effort.confirming_rounds:
        reset_zone(zone)
    for place in range(fired_checks(local) if is_in_doubt else 0):
        zone.in_doubt[local.model_check[place]] = paired(clusters.surprise[clusters.parent[place]], second) > doubt
    return is_in_doubt, 0.0 if is_in_doubt else first + second

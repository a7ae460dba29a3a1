"""Settles the clusters on which a first, short run of the ensemble agrees, and marks the rest as doubtful.

A *cluster* is a connected set of the columns that any lane has set. Its *surprise* is the cost of its cheapest
answer, less a share of the quiet costs of its fired checks, plus a little for each lane that fails it.
"""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..forest import root_of
from ..simd.jit import inlined, routine
from ..simd.shorts import ALL_LANES, MAX_SHORT, choose, count_bits, lane_minimum
from ..simd.vectors import Array, int64, lowest_bit, uint32
from .graph import UNIT, Graph
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .prices import Prices
from .solutions import BEST, Solutions, toggle

# The surprise of a cluster that no lane solves, and of one that lanes solve in different classes.
UNSOLVED, CONTESTED = MAX_SHORT, MAX_SHORT - 1


class Clusters(NamedTuple):
    """A cluster goes by its lowest check, which is a fired one if it has any."""

    parent: Array  # uint32 (checks): a union-find forest
    failing: Array  # uint32 (checks): the lanes that fail the check, and then any check of its cluster
    first: Array  # int32 (checks): the cluster's first column, or -1
    following: Array  # int32 (columns): the next column of the cluster, or -1
    chosen: Array  # uint32 (columns): the columns that any lane has set
    surprise: Array  # int32 (checks), in units; until that is known, the sum of the quiet costs


def new_clusters(graph: Graph) -> Clusters:
    checks, columns = len(graph.row_start) - 1, len(graph.classes) + 1
    return Clusters(
        parent=np.zeros(checks, np.uint32),
        failing=np.zeros(checks, np.uint32),
        first=np.zeros(checks, np.int32),
        following=np.zeros(columns, np.int32),
        chosen=np.zeros(columns, np.uint32),
        surprise=np.zeros(checks, np.int32),
    )


@inlined
def _find_clusters(local: LocalGraph, prices: Prices, answers: Array, clusters: Clusters) -> None:
    parent, count = clusters.parent, 0
    for check in range(num_checks(local)):
        parent[check], clusters.first[check], clusters.surprise[check] = check, -1, 0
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
        clusters.surprise[root] += prices.quiet[local.model_check[check]] * (check < fired_checks(local))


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
def _adopt(
    graph: Graph,
    prices: Prices,
    local: LocalGraph,
    answers: Array,
    clusters: Clusters,
    root: int,
    lane: int,
    held: Solutions,
) -> tuple[int, int]:
    """Adds a lane's answer to the best error. Returns its cost, and the lanes that might be in another class."""
    cost, suspects, column = 0, 0, clusters.first[root]
    while column >= 0:
        model_column, is_set = local.model_column[column], int64(answers[column] >> lane & 1)
        if is_set:
            toggle(held, BEST, model_column)
            cost += prices.weights[model_column]
        if graph.classes[model_column]:
            suspects |= answers[column] ^ -is_set
        column = clusters.following[column]
    return cost, suspects


@routine
def settle_clusters(
    graph: Graph, prices: Prices, local: LocalGraph, answers: Array, clusters: Clusters, held: Solutions, share: float
) -> int:
    """Adds each cluster's cheapest answer to the best error, and sets its surprise. Returns the greatest."""
    _find_clusters(local, prices, answers, clusters)
    greatest = -MAX_SHORT
    for root in range(fired_checks(local)):
        if clusters.parent[root] != root:
            continue
        solving, surprise = ALL_LANES & ~int64(clusters.failing[root]), UNSOLVED
        if solving:
            lane = _cheapest_lane(prices, local, answers, clusters, root, solving)
            cost, suspects = _adopt(graph, prices, local, answers, clusters, root, lane, held)
            credit, dissent = share * clusters.surprise[root], count_bits(ALL_LANES ^ solving)
            surprise = min(int64(cost - credit + UNIT * tuning.DISSENT * dissent), CONTESTED)
            if _is_contested(graph, local, answers, clusters, root, lane, solving & suspects):
                surprise = CONTESTED
        clusters.surprise[root], greatest = surprise, max(greatest, surprise)
    return greatest

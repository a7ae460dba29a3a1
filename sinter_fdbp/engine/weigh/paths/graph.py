"""A model's matching graph: a node for each check and for the boundary, and the columns that join two nodes."""

from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .... import gf2
from ....gf2 import Matrix
from ....model.decoupled import DecoupledModel, column_flips
from ... import tuning
from ...columns import indices, ranges, starts
from ...simd.vectors import Array

_SPLITS = [[0, 1, 2, 3], [0, 2, 1, 3], [0, 3, 1, 2]]  # Of four nodes into two pairs.


class MatchingGraph(NamedTuple):
    flip: Array  # uint32 (edges): 4 * site + change
    label: Array  # int64 (edges): a linear hash of the observables that it flips
    link_start: Array  # uint32 (nodes + 1), into the next two. The last node is the boundary.
    link_edge: Array  # uint32
    link_node: Array  # uint32: that edge's other end
    sources: Array  # uint32: every cycle that flips an observable passes one of these nodes
    # A *trade* flips an edge by giving up one column of the answer for another, as when an X turns a Z into a Y.
    trade_start: Array  # uint32 (4 * sites + 1), by the flip that is given up, into the next two
    trade_edge: Array  # uint32
    trade_flip: Array  # uint32: the flip that is taken


class _Edges(NamedTuple):
    ends: np.ndarray  # int64 (columns, 4): the checks of each light column, filled up with the boundary
    labels: np.ndarray  # int64 (columns)
    edges: np.ndarray  # The columns with at most two checks.
    sums: np.ndarray  # Heavier columns, once for each way in which two edges add up to them ...
    first: np.ndarray  # ... and the places of those two among the edges.
    second: np.ndarray


def _find_edges(model: DecoupledModel) -> _Edges | None:
    """Returns None, unless nearly every column is an edge or the sum of two edges."""
    by_column = Matrix(model.check_matrix.T)
    by_column.sort_indices()
    weights, labels = gf2.weights(by_column), gf2.hash_rows(Matrix(model.observable_matrix.T))
    if np.count_nonzero(weights <= 4) < tuning.MATCHABLE_SHARE * model.num_columns:
        return None
    ends = np.full((model.num_columns, 4), model.num_detectors, np.int64)
    owners = np.repeat(np.arange(model.num_columns), weights)
    is_light = weights[owners] <= 4
    ends[owners[is_light], gf2.places_in_runs(owners)[is_light]] = by_column.indices[is_light]

    edges, heavy = np.flatnonzero(weights <= 2), np.flatnonzero((weights == 3) | (weights == 4))
    sums, first, second = _sums_of_two_edges(ends, labels, edges, heavy)
    if len(edges) + len(np.unique(sums)) < tuning.MATCHABLE_SHARE * model.num_columns:
        return None
    return _Edges(ends, labels, edges, sums, first, second)


def is_graphlike(model: DecoupledModel) -> bool:
    return _find_edges(model) is not None


def matching_graph(model: DecoupledModel) -> MatchingGraph | None:
    """Returns the graph, if nearly every column is an edge or the sum of two edges. It leaves the others out.

    A large model with no boundary, or with very many observables, has none: its cycles would take too long to find.
    """
    found, boundary, flips = _find_edges(model), model.num_detectors, column_flips(model)
    if found is None:
        return None
    ends, labels, edges, sums, first, second = found
    sources = np.append(boundary, _inner_sources(ends[edges, :2], labels[edges], boundary))
    if (len(sources) - 1) * len(edges) > tuning.MOST_PATH_WORK:
        return None
    given_up = flips[np.concatenate([sums, sums, edges[first], edges[second]])]
    taken = flips[np.concatenate([edges[second], edges[first], sums, sums])]
    trades = np.argsort(given_up, kind="stable")

    nodes, others = ends[edges, :2].T.ravel(), ends[edges, 1::-1].T.ravel()
    links = np.argsort(nodes, kind="stable")
    return MatchingGraph(
        flip=indices(flips[edges]),
        label=labels[edges],
        link_start=starts(nodes, boundary + 1),
        link_edge=indices(links % max(1, len(edges))),
        link_node=indices(others[links]),
        sources=indices(sources),
        trade_start=starts(given_up, int(flips.max(initial=0) | 3) + 1),
        trade_edge=indices(np.concatenate([first, second, second, first])[trades]),
        trade_flip=indices(taken[trades]),
    )


def _sums_of_two_edges(
    ends: np.ndarray, labels: np.ndarray, edges: np.ndarray, heavy: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns each way in which a heavy column splits into two edges: the column, and the edges' numbers."""
    nodes = int(ends.max(initial=0)) + 1
    keys = nodes * ends[edges, 0] + ends[edges, 1]
    order = np.argsort(keys, kind="stable")

    def edges_between(pairs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns every edge that joins one of these pairs of nodes: the pair's place, and the edge's number."""
        first, end = (np.searchsorted(keys[order], pairs @ [nodes, 1], side) for side in ("left", "right"))
        return np.repeat(np.arange(len(pairs)), end - first), order[ranges(first, end - first)]

    splits = ends[heavy][:, _SPLITS].reshape(-1, 2, 2)
    places, first = edges_between(splits[:, 0])
    kept, second = edges_between(splits[places, 1])
    sums, first = heavy[places[kept] // len(_SPLITS)], first[kept]
    is_sum = labels[edges[first]] ^ labels[edges[second]] == labels[sums]
    return sums[is_sum], first[is_sum], second[is_sum]


def _inner_sources(ends: np.ndarray, labels: np.ndarray, boundary: int) -> np.ndarray:
    """Returns checks that meet every cycle which flips an observable and avoids the boundary, as on a torus.

    Such a cycle has an edge that flips an observable together with the paths to its ends in a spanning forest.
    """
    is_inner, to_boundary = ends[:, 1] < boundary, np.zeros(boundary + 1, np.int64)
    to_boundary[ends[~is_inner, 0]] = labels[~is_inner]
    # A Y on a boundary joins the X and Z graphs. A cycle through it has a counterpart that passes the boundary.
    is_detour = np.isin(ends, ends[~is_inner, 0]).all(axis=1) & (
        to_boundary[ends[:, 0]] ^ to_boundary[ends[:, 1]] == labels
    )
    is_inner &= ~is_detour
    (low, high), labels = ends[is_inner].T, labels[is_inner]
    links = scipy.sparse.csr_array((np.ones(len(low)), (low, high)), shape=(boundary + 1, boundary + 1))
    roots = np.unique(scipy.sparse.csgraph.connected_components(links, directed=False)[1], return_index=True)[1]
    links = links + scipy.sparse.csr_array((np.ones(len(roots)), (roots, np.full(len(roots), boundary))), links.shape)
    order, parents = scipy.sparse.csgraph.breadth_first_order(links, boundary, directed=False)
    label_of = dict(zip(zip(low.tolist(), high.tolist(), strict=True), labels.tolist(), strict=True))
    from_root = np.zeros(boundary + 1, np.int64)
    for node, parent in zip(order[1:].tolist(), parents[order[1:]].tolist(), strict=True):
        from_root[node] = from_root[parent] ^ label_of.get((min(node, parent), max(node, parent)), 0)
    return np.unique(low[from_root[low] ^ from_root[high] != labels])

"""A model's matching graph: a node for each check and for the boundary, and the columns that join two nodes."""

import itertools
from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .... import gf2
from ....gf2 import Matrix
from ....model.decoupled import DecoupledModel, column_flips
from ... import tuning
from ...columns import indices, starts
from ...simd.vectors import Array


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


def matching_graph(model: DecoupledModel) -> MatchingGraph | None:
    """Returns the graph, if nearly every column is an edge or the sum of two edges. It leaves the others out.

    A large model with no boundary, or with very many observables, has none: its cycles would take too long to find.
    """
    by_column, boundary = Matrix(model.check_matrix.T), model.num_detectors
    by_column.sort_indices()
    weights, labels, flips = (
        gf2.weights(by_column),
        gf2.hash_rows(Matrix(model.observable_matrix.T)),
        column_flips(model),
    )
    ends = np.full((model.num_columns, 4), boundary, np.int64)
    owners = np.repeat(np.arange(model.num_columns), weights)
    is_light = weights[owners] <= 4
    ends[owners[is_light], gf2.places_in_runs(owners)[is_light]] = by_column.indices[is_light]

    edges, heavy = np.flatnonzero(weights <= 2), np.flatnonzero((weights == 3) | (weights == 4))
    sums, first, second = _sums_of_two_edges(ends, labels, edges, heavy)
    if len(edges) + len(np.unique(sums)) < tuning.MATCHABLE_SHARE * model.num_columns:
        return None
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
    edges_at: dict[tuple[int, int], list[int]] = {}
    for edge, (low, high) in enumerate(ends[edges, :2].tolist()):
        edges_at.setdefault((low, high), []).append(edge)
    found, edge_labels = [], labels[edges].tolist()
    for column, (a, b, c, d), label in zip(heavy.tolist(), ends[heavy].tolist(), labels[heavy].tolist(), strict=True):
        for one, other in (((a, b), (c, d)), ((a, c), (b, d)), ((a, d), (b, c))):
            for first, second in itertools.product(edges_at.get(one, ()), edges_at.get(other, ())):
                if edge_labels[first] ^ edge_labels[second] == label:
                    found.append((column, first, second))
    sums, first_edges, second_edges = np.array(found, np.int64).reshape(-1, 3).T
    return sums, first_edges, second_edges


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

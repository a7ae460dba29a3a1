"""Lays a decoupled model out as the Tanner graph that a BP rule needs."""

from typing import NamedTuple

import numpy as np

from ...model.decoupled import DecoupledModel
from ..columns import indices, starts
from .graph import PER_COLUMN, PER_QUBIT, WITH_SIBLING, TannerGraph


class _Edges(NamedTuple):
    check: np.ndarray
    column: np.ndarray
    sibling: np.ndarray
    unseen: np.ndarray
    of_entry: np.ndarray  # For each entry of the matrix, the edge that carries its message.


def lay_out_graph(model: DecoupledModel, bp_rule: str) -> TannerGraph:
    rule = {"fdbp": WITH_SIBLING, "exact": PER_QUBIT}.get(bp_rule, PER_COLUMN) if model.num_qubits else PER_COLUMN
    tied = 0 if rule == PER_COLUMN else model.num_qubits
    check, column = _with_siblings_adjacent(*_entries(model, with_y=bp_rule != "sbp"), tied)
    edges = _one_edge_a_qubit(check, column, tied) if rule == PER_QUBIT else _one_edge_an_entry(check, column)

    check_start = starts(edges.check, model.num_detectors)
    tied_edges = np.bincount(edges.check[edges.column < 3 * tied], minlength=model.num_detectors)
    return TannerGraph(
        rule=rule,
        num_qubits=tied,
        check_start=check_start,
        check_singles=indices(check_start[:-1] + tied_edges),
        edge_column=indices(edges.column),
        edge_sibling=indices(edges.sibling),
        edge_unseen=indices(edges.unseen),
        column_start=starts(column, model.num_columns),
        column_edges=indices(edges.of_entry[np.argsort(column, kind="stable")]),
    )


def _entries(model: DecoupledModel, *, with_y: bool) -> tuple[np.ndarray, np.ndarray]:
    """Returns the check and the column of each one in the matrix."""
    entries, n = model.check_matrix.tocoo(), model.num_qubits
    check, column = entries.row.astype(np.int64), entries.col.astype(np.int64)
    kept = with_y | (column < 2 * n) | (column >= 3 * n)
    return check[kept], column[kept]


def _with_siblings_adjacent(check: np.ndarray, column: np.ndarray, tied: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the entries in a new order.

    Sorts by check, then by site. A check detects exactly two columns of a qubit, which so become neighbours.
    """
    site = np.where(column < 3 * tied, column % max(1, tied), column)
    order = np.lexsort((column, site, check))
    return check[order], column[order]


def _one_edge_an_entry(check: np.ndarray, column: np.ndarray) -> _Edges:
    return _Edges(check, column, sibling=column[:0], unseen=column[:0], of_entry=np.arange(len(column)))


def _one_edge_a_qubit(check: np.ndarray, column: np.ndarray, qubits: int) -> _Edges:
    """Returns edges in which two sibling columns share the edge of the first."""
    keeps_edge = np.ones(len(column), bool)
    keeps_edge[np.flatnonzero(column < 3 * qubits)[1::2]] = False
    first, following = column[keeps_edge], np.roll(column, -1)[keeps_edge]
    is_qubit = first < 3 * qubits
    sum_of_three_columns = 3 * (first % qubits + qubits)
    return _Edges(
        check=check[keeps_edge],
        column=first,
        sibling=np.where(is_qubit, following, 0),
        unseen=np.where(is_qubit, sum_of_three_columns - first - following, 0),
        of_entry=np.cumsum(keeps_edge) - 1,
    )

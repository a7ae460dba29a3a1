"""Lays a decoupled model out as the kernels' flat arrays."""

import numpy as np

from ..gf2 import Matrix
from ..kernels.graph import PER_COLUMN, PER_QUBIT, WITH_SIBLING, Columns, TannerGraph
from ..model.decoupled import DecoupledModel, column_flips, count_sites
from ..model.triples import hash_rows


def indices(values: np.ndarray) -> np.ndarray:
    return np.array(values, np.uint32)


def starts(owners: np.ndarray, count: int) -> np.ndarray:
    """Where each owner's entries start, once entries are sorted by owner."""
    return indices(np.concatenate([[0], np.cumsum(np.bincount(owners, minlength=count))]))


def lay_out_columns(model: DecoupledModel) -> Columns:
    by_column, flips = Matrix(model.check_matrix.T), column_flips(model)
    column_of_flip = np.zeros(4 * count_sites(model), np.uint32)
    column_of_flip[flips] = np.arange(model.num_columns)
    class_of_flip = np.zeros(len(column_of_flip), np.int64)
    class_of_flip[flips] = hash_rows(Matrix(model.observable_matrix.T))
    return Columns(indices(by_column.indptr), indices(by_column.indices), indices(flips), column_of_flip, class_of_flip)


def lay_out_graph(model: DecoupledModel, bp_rule: str) -> TannerGraph:
    entries = model.check_matrix.tocoo()
    check, column, n = entries.row.astype(np.int64), entries.col.astype(np.int64), model.num_qubits
    if bp_rule == "sbp":
        in_halves = (column < 2 * n) | (column >= 3 * n)
        check, column = check[in_halves], column[in_halves]
    rule = {"fdbp": WITH_SIBLING, "exact": PER_QUBIT}.get(bp_rule, PER_COLUMN) if n else PER_COLUMN
    tied = 0 if rule == PER_COLUMN else n

    # A check detects exactly two columns of a qubit; this order makes them neighbours.
    order = np.lexsort((column, np.where(column < 3 * tied, column % max(1, tied), column), check))
    check, column = check[order], column[order]
    edge = np.arange(len(column))  # For each entry of the matrix, the edge that carries its message.
    edge_check, edge_column, sibling, unseen = check, column, column[:0], column[:0]
    if rule == PER_QUBIT:
        leads = np.ones(len(column), bool)
        leads[np.flatnonzero(column < 3 * n)[1::2]] = False
        edge, edge_check, edge_column = np.cumsum(leads) - 1, check[leads], column[leads]
        on_qubit = edge_column < 3 * n
        sibling = np.where(on_qubit, np.roll(column, -1)[leads], 0)
        unseen = np.where(on_qubit, 3 * (edge_column % n + n) - edge_column - sibling, 0)

    checks = model.num_detectors
    check_start = starts(edge_check, checks)
    return TannerGraph(
        rule=rule,
        num_qubits=tied,
        check_start=check_start,
        check_singles=indices(check_start[:-1] + np.bincount(edge_check[edge_column < 3 * tied], minlength=checks)),
        edge_column=indices(edge_column),
        edge_sibling=indices(sibling),
        edge_unseen=indices(unseen),
        column_start=starts(column, model.num_columns),
        column_edges=indices(edge[np.argsort(column, kind="stable")]),
        check_order=indices(np.arange(checks)),
    )

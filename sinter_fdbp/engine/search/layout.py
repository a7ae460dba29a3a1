"""Lays a decoupled model out for the search's kernels."""

import numpy as np
import scipy.sparse

from ...gf2 import Matrix, column_weights, hash_keys, hash_rows, places_in_runs, stacked
from ...model.decoupled import DecoupledModel, output_matrix
from .. import tuning
from ..columns import indices, lay_out_columns, starts
from ..simd.shorts import LANES
from .graph import Graph
from .single_faults import Lookup


def in_local_order(model: DecoupledModel) -> tuple[DecoupledModel, np.ndarray]:
    """The model with its columns sorted by their first check, so that a check's columns lie close together in memory.

    Also returns each one's old place. A qubit's three columns are then no longer where its `num_qubits` says.
    """
    by_column = Matrix(model.check_matrix.T)
    order = np.argsort(np.append(by_column.indices, 0)[by_column.indptr[:-1]], kind="stable")
    checks, observables = Matrix(by_column[order].T), Matrix(Matrix(model.observable_matrix.T)[order].T)
    outputs = Matrix(Matrix(output_matrix(model).T)[order].T)
    return DecoupledModel(checks, observables, model.priors[order], model.num_qubits, outputs), order


def lay_out(model: DecoupledModel, order: np.ndarray) -> Graph:
    """Takes what `in_local_order` returns."""
    rows, classes, columns = model.check_matrix, hash_rows(Matrix(model.observable_matrix.T)), lay_out_columns(model)
    return Graph(
        columns._replace(flip=columns.flip[order], column_of_flip=indices(np.argsort(order)[columns.column_of_flip])),
        indices(order),
        indices(rows.indptr),
        indices(rows.indices),
        *_in_blocks(rows),
        classes,
        int(np.bitwise_or.reduce(classes)),
    )


def _in_blocks(rows: Matrix) -> tuple[np.ndarray, np.ndarray]:
    masks = Matrix((1 << rows.indices % LANES, rows.indices // LANES, rows.indptr.copy()), shape=rows.shape)
    masks.sum_duplicates()
    return indices(masks.indptr), masks.indices.astype(np.int64) << LANES | masks.data


def find_twins(model: DecoupledModel) -> np.ndarray:
    """Returns for each column another with the same effect, as on a boundary, or else the column itself."""
    effects = hash_rows(Matrix(stacked([model.check_matrix, model.observable_matrix]).T))
    order, twins = np.argsort(effects, kind="stable"), np.arange(len(effects), dtype=np.uint32)
    seconds = np.flatnonzero(places_in_runs(effects[order]) == 1)
    twins[order[seconds]], twins[order[seconds - 1]] = order[seconds - 1], order[seconds]
    return twins


def new_lookup(model: DecoupledModel) -> Lookup:
    syndromes = hash_rows(Matrix(model.check_matrix.T))
    count = tuning.LOOKUP_BUCKETS << model.num_columns.bit_length()
    buckets = syndromes & (count - 1)
    by_bucket = indices(np.argsort(buckets, kind="stable"))
    marks = np.zeros(model.num_columns, np.uint8), np.zeros(1, np.uint8)
    return Lookup(syndromes, hash_keys(model.num_detectors), starts(buckets, count), by_bucket, *marks)


def neighbours_of_checks(model: DecoupledModel) -> np.ndarray:
    """Returns uint32 (checks, NEIGHBOURS): the checks likeliest to fire together with each.

    A check pads its own row.
    """
    checks = model.check_matrix.astype(np.float64)
    is_link = column_weights(checks) <= 2 * tuning.NEIGHBOURS  # Keeps this linear.
    weighted = Matrix(checks.multiply(is_link * (model.priors + 1e-30)))
    weighted.eliminate_zeros()
    links = scipy.sparse.coo_array((weighted @ checks.T).sorted_indices())
    order = np.lexsort((-links.data, links.row))
    rows, others = links.row[order], links.col[order]
    ranks = places_in_runs(rows)
    kept = ranks < tuning.NEIGHBOURS
    nearest = np.repeat(np.arange(model.num_detectors, dtype=np.uint32)[:, None], tuning.NEIGHBOURS, axis=1)
    nearest[rows[kept], ranks[kept]] = others[kept]
    return nearest

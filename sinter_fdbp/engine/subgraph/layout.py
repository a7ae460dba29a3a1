"""Lays a decoupled model out for the subgraph's kernels."""

import numpy as np
import scipy.sparse

from ...gf2 import Matrix, hash_rows
from ...model.decoupled import DecoupledModel
from .. import tuning
from ..columns import indices, starts
from ..simd.shorts import RUN
from .graph import Graph
from .plain import SAFE, UNKNOWN, Lookup
from .shots import ObservablesByColumn


def lay_out(model: DecoupledModel) -> tuple[Graph, ObservablesByColumn]:
    by_row, by_column, observables = model.check_matrix, Matrix(model.check_matrix.T), Matrix(model.observable_matrix.T)
    graph = Graph(
        row_start=indices(by_row.indptr),
        row_columns=indices(by_row.indices),
        column_start=indices(by_column.indptr),
        column_checks=np.pad(by_column.indices, (0, RUN)).astype(np.uint16),
        classes=hash_rows(observables),
    )
    return graph, ObservablesByColumn(indices(observables.indptr), indices(observables.indices))


def new_lookup(model: DecoupledModel) -> Lookup:
    syndromes = hash_rows(Matrix(model.check_matrix.T))
    count = 4 << model.num_columns.bit_length()  # Nearly all buckets are empty, so a miss is foreseeable.
    buckets = syndromes & (count - 1)
    by_bucket = indices(np.argsort(buckets, kind="stable"))
    fragility = np.where(_is_near_observables(model), UNKNOWN, SAFE).astype(np.uint8)
    return Lookup(syndromes, starts(buckets, count), by_bucket, fragility)


def _is_near_observables(model: DecoupledModel) -> np.ndarray:
    """Which columns could lie in a logical error of three faults: all their checks are two steps from an observable."""
    checks = model.check_matrix.astype(np.int32)
    first_step = checks @ (model.observable_matrix.sum(axis=0) > 0) > 0
    second_step = checks @ (first_step @ checks > 0) > 0
    return np.asarray(~second_step @ checks == 0)


def nearest_checks(model: DecoupledModel) -> np.ndarray:
    """uint16 (checks, NEIGHBOURS): the checks likeliest to fire together with each. A check pads its own row."""
    checks = model.check_matrix.astype(np.float64)
    is_link = np.bincount(checks.indices, minlength=model.num_columns) <= tuning.WIDEST_LINK
    weighted = Matrix(checks.multiply(is_link * (model.priors + 1e-30)))
    weighted.eliminate_zeros()
    links = scipy.sparse.coo_array(weighted @ checks.T)
    order = np.lexsort((links.col, -links.data, links.row))
    rows, others = links.row[order], links.col[order]
    ranks = np.arange(len(rows)) - np.searchsorted(rows, rows)
    kept = ranks < tuning.NEIGHBOURS
    nearest = np.repeat(np.arange(model.num_detectors, dtype=np.uint16)[:, None], tuning.NEIGHBOURS, axis=1)
    nearest[rows[kept], ranks[kept]] = others[kept]
    return nearest

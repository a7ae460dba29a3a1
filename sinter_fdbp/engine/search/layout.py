"""Lays a decoupled model out for the search's kernels."""

import numpy as np
import scipy.sparse

from ...gf2 import Matrix, hash_rows, places_in_runs
from ...model.decoupled import DecoupledModel
from .. import tuning
from ..columns import indices, lay_out_columns, starts
from .graph import Graph
from .single_faults import SAFE, UNKNOWN, Lookup


def lay_out(model: DecoupledModel) -> Graph:
    rows, classes = model.check_matrix, hash_rows(Matrix(model.observable_matrix.T))
    class_bits = int(np.bitwise_or.reduce(classes))
    return Graph(lay_out_columns(model), indices(rows.indptr), indices(rows.indices), classes, class_bits)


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


def neighbours_of_checks(model: DecoupledModel) -> np.ndarray:
    """uint32 (checks, NEIGHBOURS): the checks likeliest to fire together with each. A check pads its own row."""
    checks = model.check_matrix.astype(np.float64)
    is_link = np.bincount(checks.indices, minlength=model.num_columns) <= 2 * tuning.NEIGHBOURS  # Keeps this linear.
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

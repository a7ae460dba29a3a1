"""A model in the order of a sweep, as flat arrays for the pruned trellis's kernels.

A *step* visits one site. Its *options* are the changes that the site has: one for a single column, three for a qubit.
An *edge* joins a step to a check that one of its options flips.
"""

import heapq
from typing import NamedTuple

import numpy as np

from ..... import gf2
from .....gf2 import Matrix
from .....model.decoupled import DecoupledModel, column_flips
from ....columns import indices, starts
from ....simd.vectors import Array

WORD_BITS = 32


class Layout(NamedTuple):
    words: int  # That hold the bits of one state.
    option_start: Array  # uint32 (steps + 1)
    site_option: Array  # uint32 (sites): the first option of its step
    flip: Array  # uint32 (options): 4 * site + change
    key: Array  # int64 (options): a linear hash of the checks that it flips
    label: Array  # int64 (options): a linear hash of the observables that it flips
    edge_start: Array  # uint32 (steps + 1)
    bit: Array  # uint32 (edges): the bit of a state that the check holds while it is open
    flipped_by: Array  # uint8 (edges): bit i is set if the step's option i flips the check
    row_place: Array  # uint32 (edges): its place in the rows, which list each check's edges in the order of their steps
    row_start: Array  # uint32 (checks + 1), into the next two
    row_options: Array  # uint32: the first option of the edge's step
    row_flipped_by: Array  # uint8
    observable_start: Array  # uint32 (observables + 1), into the next
    observable_options: Array  # uint32: those that flip it


def lay_out(model: DecoupledModel, order: np.ndarray) -> Layout:
    """Takes the sites in the order of the sweep."""
    flips = column_flips(model)
    step_of_column = np.argsort(order)[flips >> 2]
    columns = np.lexsort((flips, step_of_column))
    by_option, steps = Matrix(model.check_matrix.T)[columns], step_of_column[columns]
    option_start, entries = starts(steps, len(order)), by_option.tocoo()

    masks = 1 << (flips[columns][entries.row] & 3) - 1
    edges = Matrix((masks, (steps[entries.row], entries.col)), shape=(len(order), model.num_detectors))
    edges.sort_indices()
    step_of_edge = np.repeat(np.arange(len(order)), np.diff(edges.indptr))
    row_edges = np.argsort(edges.indices, kind="stable")
    row_start = starts(edges.indices, model.num_detectors)
    bit_of_check = _share_bits(step_of_edge[row_edges], row_start)

    by_observable = Matrix(model.observable_matrix[:, columns])
    return Layout(
        words=int(bit_of_check.max(initial=0)) // WORD_BITS + 1,
        option_start=option_start,
        site_option=option_start[np.argsort(order)],
        flip=indices(flips[columns]),
        key=gf2.hash_rows(by_option),
        label=gf2.hash_rows(Matrix(model.observable_matrix.T))[columns],
        edge_start=indices(edges.indptr),
        bit=indices(bit_of_check[edges.indices]),
        flipped_by=edges.data.astype(np.uint8),
        row_place=indices(np.argsort(row_edges)),
        row_start=row_start,
        row_options=option_start[step_of_edge[row_edges]],
        row_flipped_by=edges.data[row_edges].astype(np.uint8),
        observable_start=indices(by_observable.indptr),
        observable_options=indices(by_observable.indices),
    )


def _share_bits(row_steps: np.ndarray, row_start: np.ndarray) -> np.ndarray:
    """Returns a bit for each check. Two checks share one only if the first has closed before the second opens."""
    checks = np.flatnonzero(np.diff(row_start))
    first, last = row_steps[row_start[checks]], row_steps[row_start[checks + 1] - 1]
    bit_of_check, taken = np.zeros(len(row_start) - 1, np.int64), list[tuple[int, int]]()
    for opens, closes, check in sorted(zip(first.tolist(), last.tolist(), checks.tolist(), strict=True)):
        bit = heapq.heappop(taken)[1] if taken and taken[0][0] < opens else len(taken)
        heapq.heappush(taken, (closes, bit))
        bit_of_check[check] = bit
    return bit_of_check

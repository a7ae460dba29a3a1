"""The Tanner graph of a round's active columns, with its own numbers for them and for their checks.

Each pass runs over all edges at once, since a loop over one column's few checks would end unforeseeably.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel
from ..simd.shorts import RUN, copy_run, fill_run
from ..simd.vectors import Array, int64, uint32
from .activation import Active
from .graph import Graph


class LocalGraph(NamedTuple):
    """The first `fired` checks are those that the active columns must flip."""

    counts: Array  # int64 (3): fired checks, checks and columns
    model_column: Array  # uint32 (columns)
    model_check: Array  # uint32 (checks)
    start: Array  # uint32 (columns + 1), into `checks`
    checks: Array  # uint32
    row_start: Array  # uint32 (checks + 1), into `row_columns`
    row_columns: Array  # uint32


class Scratch(NamedTuple):
    owner: Array  # uint32 (edges): each edge's column
    is_dangling: Array  # uint8 (columns)
    degree: Array  # uint32 (the model's checks); zero between calls
    local_check: Array  # int32 (the model's checks); -1 between calls


def new_local_graph(graph: Graph) -> tuple[LocalGraph, Scratch]:
    checks, columns = len(graph.row_start), len(graph.classes)  # With room for a forcing check.
    edges = len(graph.columns.checks) + columns
    local = LocalGraph(
        counts=np.zeros(3, np.int64),
        model_column=np.zeros(columns + 1, np.uint32),
        model_check=np.zeros(checks + 1, np.uint32),
        start=np.zeros(columns + 1, np.uint32),
        checks=np.zeros(edges, np.uint32),
        row_start=np.zeros(checks + 2, np.uint32),
        row_columns=np.zeros(edges, np.uint32),
    )
    spare = np.zeros(edges, np.uint32), np.zeros(columns, np.uint8), np.zeros(checks, np.uint32)
    return local, Scratch(*spare, np.full(checks, -1, np.int32))


@inlined
def fired_checks(local: LocalGraph) -> int:
    return local.counts[0]


@inlined
def num_checks(local: LocalGraph) -> int:
    return local.counts[1]


@inlined
def num_columns(local: LocalGraph) -> int:
    return local.counts[2]


@inlined
def forcing_check(graph: Graph) -> int:
    """Returns the forcing check's number, which follows those of the model's checks."""
    return len(graph.row_start) - 1


@inlined
def _list_edges(graph: Graph, columns: Array, count: int, forced: int, local: LocalGraph, scratch: Scratch) -> int:
    """Writes the model's checks of each column into `local.checks`. Returns the number of edges."""
    edges = 0
    for place in range(count):
        column = columns[place]
        first, end = int64(graph.columns.start[column]), int64(graph.columns.start[column + 1])
        local.start[place] = edges
        while True:
            copy_run(local.checks, edges, graph.columns.checks, first)
            fill_run(scratch.owner, edges, place)
            edges += min(RUN, end - first)
            first += RUN
            if first >= end:
                break
        if forced:
            local.checks[uint32(edges)], scratch.owner[uint32(edges)] = forcing_check(graph), place
            edges += graph.classes[column] & forced != 0
    local.start[count] = edges
    return edges


@inlined
def _drop_dangling(graph: Graph, columns: Array, count: int, forced: int, local: LocalGraph, scratch: Scratch) -> int:
    """Keeps the columns that do not dangle, since no solution holds the others. Returns how many it keeps."""
    edges = _list_edges(graph, columns, count, forced, local, scratch)
    for place in range(fired_checks(local)):
        scratch.degree[local.model_check[place]] = 1
    for edge in range(edges):
        scratch.degree[local.checks[edge]] += 1
    for place in range(count):
        scratch.is_dangling[place] = 0
    for edge in range(edges):
        scratch.is_dangling[scratch.owner[edge]] |= scratch.degree[local.checks[edge]] == 1
    for edge in range(edges):
        scratch.degree[local.checks[edge]] = 0
    for place in range(fired_checks(local)):
        scratch.degree[local.model_check[place]] = 0
    kept = 0
    for place in range(count):
        local.model_column[uint32(kept)] = columns[place]
        kept += 1 - scratch.is_dangling[place]
    return kept


@inlined
def _number_checks(local: LocalGraph, scratch: Scratch, edges: int) -> int:
    """Replaces the model's checks by local numbers, and returns how many there are."""
    count = fired_checks(local)
    for place in range(count):
        scratch.local_check[local.model_check[place]] = place
    for edge in range(edges):
        check = local.checks[edge]
        known = int64(scratch.local_check[check])
        is_new = known >> 63 & 1
        local.checks[edge] = scratch.local_check[check] = known + is_new * (count + 1)
        local.model_check[uint32(count)] = check
        count += is_new
    for place in range(count):
        scratch.local_check[local.model_check[place]] = -1
    return count


@inlined
def _sort_into_rows(local: LocalGraph, scratch: Scratch, edges: int) -> None:
    # Entry i + 1 is the next free place of row i, and so ends as the start of row i + 1.
    for place in range(num_checks(local) + 2):
        local.row_start[place] = 0
    for edge in range(edges):
        local.row_start[uint32(local.checks[edge] + 2)] += 1
    for place in range(num_checks(local)):
        local.row_start[place + 2] += local.row_start[place + 1]
    for edge in range(edges):
        row = uint32(local.checks[edge] + 1)
        local.row_columns[local.row_start[row]] = scratch.owner[edge]
        local.row_start[row] += 1


@kernel
def connect(
    graph: Graph, active: Active, count: int, local: LocalGraph, scratch: Scratch, drop_dangling: bool, forced: int
) -> None:
    """Builds the local graph of the first `count` active columns. It must have its fired checks already.

    With `drop_dangling`, it leaves out each column that is alone at a check which has not fired.
    `forced` is 0, or one bit of the classes. The columns that have that bit then meet in a further check.
    """
    columns = active.columns
    if drop_dangling:
        count = _drop_dangling(graph, columns, count, forced, local, scratch)
    else:
        for place in range(count):
            local.model_column[place] = columns[place]
    edges = _list_edges(graph, local.model_column, count, forced, local, scratch)
    local.counts[1], local.counts[2] = _number_checks(local, scratch, edges), count
    _sort_into_rows(local, scratch, edges)

"""The Tanner graph of a round's awake columns, with its own numbers for them and for their checks.

Each pass runs over all edges at once, since a loop over one column's few checks would end unforeseeably.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.shorts import RUN, copy_run, fill_run
from ..simd.vectors import Array, int64, uint32
from .graph import Graph


class LocalGraph(NamedTuple):
    """The first `fired` checks are those that the awake columns must flip."""

    counts: Array  # int64 (3): fired checks, checks and columns
    model_column: Array  # uint32 (columns)
    model_check: Array  # uint16 (checks)
    start: Array  # uint32 (columns + 1), into `checks`
    checks: Array  # uint16
    row_start: Array  # uint32 (checks + 1), into `row_columns`
    row_columns: Array  # uint32


class Workshop(NamedTuple):
    owner: Array  # uint32 (edges): each edge's column
    lonely: Array  # uint8 (columns)
    degree: Array  # uint32 (the model's checks); zero between calls
    local_check: Array  # int32 (the model's checks); -1 between calls


def new_local_graph(graph: Graph) -> tuple[LocalGraph, Workshop]:
    checks, columns, edges = len(graph.row_start) - 1, len(graph.classes), len(graph.column_checks)
    local = LocalGraph(
        counts=np.zeros(3, np.int64),
        model_column=np.zeros(columns + 1, np.uint32),
        model_check=np.zeros(checks + 1, np.uint16),
        start=np.zeros(columns + 1, np.uint32),
        checks=np.zeros(edges, np.uint16),
        row_start=np.zeros(checks + 2, np.uint32),
        row_columns=np.zeros(edges, np.uint32),
    )
    spare = np.zeros(edges, np.uint32), np.zeros(columns, np.uint8), np.zeros(checks, np.uint32)
    return local, Workshop(*spare, np.full(checks, -1, np.int32))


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
def _list_edges(graph: Graph, columns: Array, count: int, local: LocalGraph, shop: Workshop) -> int:
    """Writes the model's checks of each column into `local.checks`. Returns the number of edges."""
    edges = 0
    for place in range(count):
        column = columns[place]
        first, end = int64(graph.column_start[column]), int64(graph.column_start[column + 1])
        local.start[place] = edges
        while True:
            copy_run(local.checks, edges, graph.column_checks, first)
            fill_run(shop.owner, edges, place)
            edges += min(RUN, end - first)
            first += RUN
            if first >= end:
                break
    local.start[count] = edges
    return edges


@inlined
def _drop_lonely(graph: Graph, columns: Array, count: int, local: LocalGraph, shop: Workshop) -> int:
    """Keeps the columns that are not alone at any quiet check: no solution holds the others. Returns how many."""
    edges = _list_edges(graph, columns, count, local, shop)
    for place in range(fired_checks(local)):
        shop.degree[local.model_check[place]] = 1
    for edge in range(edges):
        shop.degree[local.checks[edge]] += 1
    for place in range(count):
        shop.lonely[place] = 0
    for edge in range(edges):
        shop.lonely[shop.owner[edge]] |= shop.degree[local.checks[edge]] == 1
    for edge in range(edges):
        shop.degree[local.checks[edge]] = 0
    for place in range(fired_checks(local)):
        shop.degree[local.model_check[place]] = 0
    kept = 0
    for place in range(count):
        local.model_column[uint32(kept)] = columns[place]
        kept += 1 - shop.lonely[place]
    return kept


@inlined
def _number_checks(local: LocalGraph, shop: Workshop, edges: int) -> int:
    """Replaces the model's checks by local numbers, and returns how many there are."""
    count = fired_checks(local)
    for place in range(count):
        shop.local_check[local.model_check[place]] = place
    for edge in range(edges):
        check = local.checks[edge]
        known = int64(shop.local_check[check])
        is_new = known >> 63 & 1
        local.checks[edge] = shop.local_check[check] = known + is_new * (count + 1)
        local.model_check[uint32(count)] = check
        count += is_new
    for place in range(count):
        shop.local_check[local.model_check[place]] = -1
    return count


@inlined
def _sort_into_rows(local: LocalGraph, shop: Workshop, edges: int) -> None:
    # Entry i + 1 is the next free place of row i, and so ends as the start of row i + 1.
    for place in range(num_checks(local) + 2):
        local.row_start[place] = 0
    for edge in range(edges):
        local.row_start[uint32(local.checks[edge] + 2)] += 1
    for place in range(num_checks(local)):
        local.row_start[place + 2] += local.row_start[place + 1]
    for edge in range(edges):
        row = uint32(local.checks[edge] + 1)
        local.row_columns[local.row_start[row]] = shop.owner[edge]
        local.row_start[row] += 1


@routine
def connect(graph: Graph, woken: Array, count: int, local: LocalGraph, shop: Workshop, drop_lonely: bool) -> None:
    """Completes a local graph that has its fired checks."""
    if drop_lonely:
        count = _drop_lonely(graph, woken, count, local, shop)
    else:
        for place in range(count):
            local.model_column[place] = woken[place]
    edges = _list_edges(graph, local.model_column, count, local, shop)
    local.counts[1], local.counts[2] = _number_checks(local, shop, edges), count
    _sort_into_rows(local, shop, edges)

"""Splits a set of columns into *pieces*: connected parts, which share no check."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64
from .graph import Graph


class Pieces(NamedTuple):
    """One *node* for each column of the set. A piece goes by its last node, its root."""

    columns: Array  # uint32 (nodes)
    root: Array  # uint32 (nodes)
    value: Array  # float64 (nodes): any number for each column, and then at a root the piece's sum
    change: Array  # int64 (nodes), at a root: the piece's class
    odd_checks: Array  # int32 (nodes), at a root: how many checks the piece flips
    last_node: Array  # int32 (checks): the last that met the check; -1 between calls
    parity: Array  # uint8 (checks); zero between calls


def new_pieces(graph: Graph) -> Pieces:
    checks, nodes = len(graph.row_start) - 1, len(graph.classes) + 1
    return Pieces(
        columns=np.zeros(nodes, np.uint32),
        root=np.zeros(nodes, np.uint32),
        value=np.zeros(nodes),
        change=np.zeros(nodes, np.int64),
        odd_checks=np.zeros(nodes, np.int32),
        last_node=np.full(checks, -1, np.int32),
        parity=np.zeros(checks, np.uint8),
    )


@inlined
def root_of(parent: Array, node: int) -> int:
    """Union-find, with path halving."""
    at = parent[node]
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = parent[at]
    return at


@routine
def find_pieces(graph: Graph, pieces: Pieces, count: int) -> None:
    """Takes the first `count` of `columns` and `value`, and sets the rest."""
    start, checks = graph.columns.start, graph.columns.checks
    for node in range(count):
        column, pieces.root[node] = pieces.columns[node], node
        value, change, odd = pieces.value[node], graph.classes[column], 0
        for at in range(start[column], start[column + 1]):
            check = checks[at]
            other, pieces.last_node[check] = int64(pieces.last_node[check]), node
            odd += 1 - 2 * int64(pieces.parity[check])
            pieces.parity[check] ^= 1
            root = int64(root_of(pieces.root, other if other >= 0 else node))
            if root != node:
                pieces.root[root] = node
                value, change = value + pieces.value[root], change ^ pieces.change[root]
                odd += pieces.odd_checks[root]
        pieces.value[node], pieces.change[node], pieces.odd_checks[node] = value, change, odd
    for node in range(count):
        column, pieces.root[node] = pieces.columns[node], root_of(pieces.root, node)
        for at in range(start[column], start[column + 1]):
            pieces.last_node[checks[at]], pieces.parity[checks[at]] = -1, 0

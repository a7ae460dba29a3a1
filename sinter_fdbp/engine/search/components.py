"""Splits a set of columns into connected components. Two columns are connected if they share a check."""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel
from ..simd.vectors import Array, int64
from .graph import Graph


class Components(NamedTuple):
    """There is one *node* for each column of the set. A component goes by its last node, its root."""

    columns: Array  # uint32 (nodes)
    root: Array  # uint32 (nodes)
    value: Array  # float64 (nodes): any number for each column, and then at a root the component's sum
    change: Array  # int64 (nodes), at a root: the component's change of class
    odd_checks: Array  # int32 (nodes), at a root: how many checks the component flips
    last_node: Array  # int32 (checks): the last that met the check; -1 between calls
    parity: Array  # uint8 (checks); zero between calls


def new_components(graph: Graph) -> Components:
    checks, nodes = len(graph.row_start) - 1, len(graph.classes) + 1
    return Components(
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
    """Returns the root of a node in a union-find forest, and halves the path to it."""
    at = parent[node]
    while parent[at] != at:
        parent[at] = parent[parent[at]]
        at = parent[at]
    return at


@kernel
def find_components(graph: Graph, components: Components, count: int) -> None:
    """Takes the first `count` entries of `columns` and `value`, and sets the other arrays for those nodes."""
    start, checks = graph.columns.start, graph.columns.checks
    for node in range(count):
        column, components.root[node] = components.columns[node], node
        value, change, odd = components.value[node], graph.classes[column], 0
        for at in range(start[column], start[column + 1]):
            check = checks[at]
            other, components.last_node[check] = int64(components.last_node[check]), node
            odd += -1 if components.parity[check] else 1
            components.parity[check] ^= 1
            root = int64(root_of(components.root, other if other >= 0 else node))
            if root != node:
                components.root[root] = node
                value, change = value + components.value[root], change ^ components.change[root]
                odd += components.odd_checks[root]
        components.value[node], components.change[node], components.odd_checks[node] = value, change, odd
    for node in range(count):
        column, components.root[node] = components.columns[node], root_of(components.root, node)
        for at in range(start[column], start[column + 1]):
            components.last_node[checks[at]], components.parity[checks[at]] = -1, 0

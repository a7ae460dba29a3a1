"""The Tanner graph, as flat arrays for the kernels."""

from typing import NamedTuple

from ..simd.vectors import Array

# What a check's messages are about.
PER_COLUMN = 0  # SBP, PDBP: every column on its own.
WITH_SIBLING = 1  # FDBP: a qubit has two neighbouring edges in a check, one for each sibling.
PER_QUBIT = 2  # The exact rule: a qubit has one edge in a check, for the odds that it anticommutes.


class TannerGraph(NamedTuple):
    """Edges, grouped by check: first those of qubits, then from `check_singles` on those of lone columns."""

    rule: int
    num_qubits: int  # Qubits whose three columns the rule ties together; none under PER_COLUMN.
    check_start: Array  # uint32 (checks + 1)
    check_singles: Array  # uint32 (checks)
    edge_column: Array  # uint32 (edges)
    edge_sibling: Array  # uint32 (edges): under PER_QUBIT, the other column that the check detects ...
    edge_unseen: Array  # uint32 (edges): ... and the one that it does not.
    column_start: Array  # uint32 (columns + 1), into `column_edges`
    column_edges: Array  # uint32
    check_order: Array  # uint32 (checks): the order of a sweep

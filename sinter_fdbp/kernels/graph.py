"""The flat arrays that describe a decoding problem to the kernels.

Columns are in the model's order: X, Z and Y of `num_qubits` qubits, then the single columns. A *site* is a
qubit or a single column. Its *state* is 0 (no error), 1 (X, or the single column), 2 (Z) or 3 (Y), so that
states multiply by XOR. A *flip* is `4 * site + state`.
"""

from typing import NamedTuple

from .vectors import Array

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


class Columns(NamedTuple):
    """The check matrix by columns, and what each column means."""

    start: Array  # uint32 (columns + 1), into `checks`
    checks: Array  # uint32
    flip: Array  # uint32 (columns)
    column_of_flip: Array  # uint32 (4 * sites)
    class_of_flip: Array  # int64 (4 * sites): a linear hash of the observables that it flips

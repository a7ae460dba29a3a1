"""The Tanner graph, as flat arrays for the kernels, and its checks in lanes. A mask has one bit a lane."""

from typing import NamedTuple

from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, lowest_bit, uint32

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


@inlined
def fire_lane(fired: Array, lane: int, syndrome: Array) -> None:
    """Adds a bit-packed syndrome to the checks' masks."""
    for byte in range(len(syndrome)):
        bits = int64(syndrome[byte])
        while bits:
            fired[uint32(8 * byte + lowest_bit(bits))] |= 1 << lane
            bits &= bits - 1


@routine
def satisfied_lanes(graph: TannerGraph, fired: Array, decisions: Array, busy: int) -> int:
    """Returns those of the lanes `busy` whose decisions give their syndrome."""
    singles = graph.check_singles if graph.rule == PER_QUBIT else graph.check_start
    for check in range(len(fired)):
        parity = int64(fired[check])
        for edge in range(graph.check_start[check], singles[check]):
            parity ^= decisions[graph.edge_column[edge]] ^ decisions[graph.edge_sibling[edge]]
        for edge in range(singles[check], graph.check_start[check + 1]):
            parity ^= decisions[graph.edge_column[edge]]
        busy &= ~parity
        if not busy:
            break
    return busy

"""Recombines checks so that each spans as few sites as it can, which gives an order of sites its narrowest trellis."""

from typing import NamedTuple


class Row(NamedTuple):
    """Two bits a site, from the first site up: whether its changes 1 and 2 flip the check or the observable.

    The zeros before the first 1 are left out, so that the rows of a long model stay small.
    """

    first: int
    bits: int  # Odd, or 0 in an empty row.

    @classmethod
    def of(cls, positions: list[int]) -> "Row":
        first = min(positions, default=0)
        return cls(first, sum(1 << position - first for position in positions))

    @property
    def last(self) -> int:
        return self.first + self.bits.bit_length() - 1

    def plus(self, later: "Row") -> "Row":
        """Returns the sum with a row that starts no earlier."""
        bits = self.bits ^ later.bits << later.first - self.first
        zeros = max(0, (bits & -bits).bit_length() - 1)
        return Row(self.first + zeros, bits >> zeros)


def shortest_rows(checks: list[Row], observables: list[Row]) -> tuple[list[Row], list[Row]]:
    """Returns independent checks with distinct first bits and distinct last bits, and observables that start late."""
    by_first: dict[int, Row] = {}
    by_last: dict[int, Row] = {}

    def start_late(row: Row) -> Row:
        while row.bits and row.first in by_first:
            row = row.plus(by_first[row.first])
        return row

    for row in map(start_late, checks):
        if row.bits:
            by_first[row.first] = row
    for row in sorted(by_first.values(), reverse=True):
        while row.last in by_last:  # Adding a row that starts later keeps a row's first bit.
            row = row.plus(by_last[row.last])
        by_last[row.last] = row
    return list(by_last.values()), [start_late(row) for row in observables]

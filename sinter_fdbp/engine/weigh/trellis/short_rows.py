"""Recombines checks so that each spans as few sites as it can, which gives an order of sites its narrowest trellis.

A row is an integer with two bits a site, from the first site up: whether the changes 1 and 2 flip it.
"""

from .... import gf2


def _first_bit(row: int) -> int:
    return (row & -row).bit_length()


def shortest_rows(checks: list[int], observables: list[int]) -> tuple[list[int], list[int]]:
    """Returns independent checks with distinct first bits and distinct last bits, and observables that start late."""
    by_first: dict[int, int] = {}

    def start_late(row: int) -> int:
        while row and (other := by_first.get(_first_bit(row))):
            row ^= other
        return row

    for row in checks:
        if row := start_late(row):
            by_first[_first_bit(row)] = row
    # Adding a row that starts later keeps a row's first bit.
    span, short = gf2.Span(), []
    for first in sorted(by_first, reverse=True):
        short.append(span.reduce(by_first[first]))
        span.add(short[-1])
    return short, [start_late(row) for row in observables]

"""Moves: errors with no syndrome, which turn one solution into another. Costs count by Pauli, not by column."""

from typing import NamedTuple

import numpy as np

from ..columns import Columns
from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, uint32
from .elimination import Basis, list_bits, reduce_column

TOLERANCE = 1e-9  # A smaller gain is rounding, and could make a descent cycle.


class Moves(NamedTuple):
    start: Array  # uint32 (capacity + 1), into `flips`
    flips: Array  # uint32; a move has at most one flip a site
    pending: Array  # uint8 (sites), zero between calls
    changes: Array  # float64 (4 * sites): what each flip adds to the cost of the state being improved


def new_moves(capacity: int, flips: int, sites: int) -> Moves:
    return Moves(
        start=np.zeros(capacity + 1, np.uint32),
        flips=np.zeros(flips, np.uint32),
        pending=np.zeros(sites, np.uint8),
        changes=np.zeros(4 * sites, np.float64),
    )


@routine
def write_move(moves: Moves, move: int, basis: Basis, columns: Columns, column: int) -> int:
    """Stores, as move number `move`, a dependent column together with the basis columns that cancel it.

    Returns its length: 0 for a qubit's own X, Z and Y, which is no move, and -1 when there is no room.
    """
    reduce_column(basis, columns, column)
    count = list_bits(basis, basis.reduced, False)
    first = end = int64(moves.start[move])
    if move + 1 == len(moves.start) or first + count + 1 > len(moves.flips):
        return -1
    for at in range(count + 1):
        flip = columns.flip[basis.pivot_column[basis.found[at]]] if at < count else columns.flip[column]
        moves.flips[uint32(first + at)] = flip
        moves.pending[uint32(flip >> 2)] ^= flip & 3
    for at in range(count + 1):
        site = uint32(moves.flips[uint32(first + at)] >> 2)
        state = moves.pending[site]
        moves.pending[site] = 0
        moves.flips[uint32(end)] = 4 * site + state
        end += state != 0
    moves.start[move + 1] = end
    return end - first


@inlined
def _price_site(moves: Moves, costs: Array, site: int, state: int) -> None:
    for flip in range(4):
        moves.changes[uint32(4 * site + flip)] = (
            costs[uint32(4 * site + (state ^ flip))] - costs[uint32(4 * site + state)]
        )


@routine
def price_flips(moves: Moves, costs: Array, states: Array) -> None:
    """Makes `states` the state being improved. `costs` holds -ln P for each site and state."""
    for site in range(len(states)):
        _price_site(moves, costs, site, states[site])


@inlined
def cost_change(moves: Moves, move: int) -> float:
    change = 0.0
    for at in range(moves.start[move], moves.start[move + 1]):
        change += moves.changes[moves.flips[at]]
    return change


@routine
def apply_move(moves: Moves, move: int, costs: Array, states: Array) -> None:
    for at in range(moves.start[move], moves.start[move + 1]):
        site = uint32(moves.flips[at] >> 2)
        states[site] ^= moves.flips[at] & 3
        _price_site(moves, costs, site, states[site])


@routine
def descend(moves: Moves, count: int, costs: Array, states: Array) -> None:
    """Applies moves that lower the cost until none of the first `count` does."""
    move, untried = 0, count
    while untried:
        untried -= 1
        if cost_change(moves, move) < -TOLERANCE:
            apply_move(moves, move, costs, states)
            untried = count - 1
        move = move + 1 if move + 1 < count else 0

"""OSD on a local graph, and a descent over its *moves*: each other column with the basis columns that cancel it.

A move is kept as the bit set that the elimination gives. Most cannot lower the cost, which shows in how few bits they
share with the error.
"""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..osd.elimination import Basis, add_to_basis, clear_basis, has_free_bits, list_bits, reduce_column, toggle_target
from ..simd.jit import inlined, routine
from ..simd.shorts import count_block_bits
from ..simd.vectors import (
    BLOCK_WORDS,
    Array,
    aligned_zeros,
    int64,
    is_raised,
    load,
    lowest_bit,
    nonzero_words,
    store,
    uint32,
    uint64,
)
from .graph import UNIT, Graph
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .prices import Prices

RANKS = 1024
_MAX_BLOCKS = 1 << 20


class Descent(NamedTuple):
    """The error is the basis's `target` and the columns of the moves made."""

    ranks: Array  # uint16 (columns), below RANKS: the likeliest column has the lowest
    rank_end: Array  # uint32 (RANKS)
    order: Array  # uint32 (columns)
    moves: Array  # One bit set a move.
    move_column: Array  # uint32 (moves)
    made: Array  # uint8 (moves)
    steps: Array  # int32 (checks): what flipping each pivot would add to the cost, in units
    pivot_class: Array  # int64 (checks)
    light_pivots: Array  # int64 (1): how many cost next to nothing, as erased ones do


def new_descent(checks: int, columns: int, stride: int) -> Descent:
    return Descent(
        ranks=np.zeros(columns, np.uint16),
        rank_end=np.zeros(RANKS, np.uint32),
        order=np.zeros(columns, np.uint32),
        moves=aligned_zeros(min(columns * stride, _MAX_BLOCKS), np.int64),
        move_column=np.zeros(columns, np.uint32),
        made=np.zeros(columns, np.uint8),
        steps=np.zeros(checks, np.int32),
        pivot_class=np.zeros(checks, np.int64),
        light_pivots=np.zeros(1, np.int64),
    )


@inlined
def narrowed(basis: Basis, local: LocalGraph) -> Basis:
    """The same memory, with rows no longer than the local graph needs."""
    return Basis(
        min(num_checks(local) // (64 * BLOCK_WORDS) + 1, basis.stride),
        basis.images, basis.holders, basis.free, basis.reduced, basis.target, basis.position, basis.check_at,
        basis.pivot_column, basis.weight, basis.found, basis.touched,
    )  # fmt: skip


@inlined
def _sort_by_rank(descent: Descent, columns: int) -> None:
    ends, highest = descent.rank_end, 0
    for rank in range(RANKS):
        ends[rank] = 0
    for column in range(columns):
        ends[descent.ranks[column]] += 1
        highest = max(highest, descent.ranks[column])
    total = 0
    for rank in range(highest + 1):
        ends[rank], total = total, total + ends[rank]
    for column in range(columns):
        descent.order[ends[descent.ranks[column]]] = column
        ends[descent.ranks[column]] += 1


@routine
def solve(local: LocalGraph, basis: Basis, descent: Descent, wanted: int, stop: Array) -> int:
    """OSD-0 in the order of the ranks. Returns how many moves it has kept, or -1 if it finds no solution."""
    _sort_by_rank(descent, num_columns(local))
    clear_basis(basis)
    for check in range(fired_checks(local)):
        toggle_target(basis, check)
    wanted = min(wanted, len(descent.moves) // (BLOCK_WORDS * basis.stride))
    solved, count = fired_checks(local) == 0, 0
    for position in range(num_columns(local)):
        if (solved and count == wanted) or is_raised(stop):
            break
        column = descent.order[position]
        reduce_column(basis, local, column)
        if has_free_bits(basis, basis.reduced):
            add_to_basis(basis, column)
            solved = solved or not has_free_bits(basis, basis.target)
        elif count < wanted:
            for block in range(basis.stride):
                store(descent.moves, count * basis.stride + block, load(basis.reduced, block))
            descent.move_column[uint32(count)], descent.made[uint32(count)] = column, 0
            count += 1
    return count if solved else -1


@routine
def price_pivots(graph: Graph, prices: Prices, local: LocalGraph, basis: Basis, descent: Descent) -> None:
    descent.light_pivots[0] = 0
    for position in range(basis.touched[0]):
        if not basis.free[position >> 6] >> (position & 63) & 1:
            column = local.model_column[basis.pivot_column[position]]
            is_set = basis.target[position >> 6] >> (position & 63) & 1
            descent.steps[position] = prices.weights[column] * (1 - 2 * is_set)
            descent.light_pivots[0] += prices.weights[column] < UNIT
            descent.pivot_class[position] = graph.classes[column]


@inlined
def _is_promising(basis: Basis, descent: Descent, move: int, most_new: int) -> bool:
    """Whether a move clears some of the error's columns, and sets not many more than it clears."""
    first, words = move * basis.stride, 0
    for block in range(basis.stride):
        words |= nonzero_words(load(descent.moves, first + block) & load(basis.target, block))
    if not words or descent.made[uint32(move)]:
        return descent.made[uint32(move)] != 0
    length = cleared = 0
    for block in range(basis.stride):
        length += count_block_bits(load(descent.moves, first + block))
        cleared += count_block_bits(load(descent.moves, first + block) & load(basis.target, block))
    return length - cleared <= tuning.SET_FOR_EACH_CLEARED * cleared + most_new


@inlined
def _effect_of_pivots(basis: Basis, descent: Descent, move: int) -> tuple[int, int]:
    """What a move's basis columns add to the cost, and their class."""
    step, change = 0, int64(0)
    for block in range(basis.stride):
        words = nonzero_words(load(descent.moves, move * basis.stride + block))
        while words:
            word = BLOCK_WORDS * block + lowest_bit(words)
            bits = descent.moves[uint64(BLOCK_WORDS * move * basis.stride + word)]
            while bits:
                position = uint32(64 * word + lowest_bit(bits))
                step, change = step + descent.steps[position], change ^ descent.pivot_class[position]
                bits &= bits - 1
            words &= words - 1
    return step, change


@routine
def make_move(basis: Basis, descent: Descent, move: int) -> None:
    descent.made[move] ^= 1
    for word in range(BLOCK_WORDS * basis.stride):
        bits = descent.moves[uint64(BLOCK_WORDS * move * basis.stride + word)]
        basis.target[word] ^= bits
        while bits:
            descent.steps[uint32(64 * word + lowest_bit(bits))] *= -1
            bits &= bits - 1


@routine
def descend(
    graph: Graph, prices: Prices, local: LocalGraph, basis: Basis, descent: Descent, count: int, reach: int
) -> int:
    """Makes moves that keep the class and lower the cost, until there is none.

    Returns the cheapest move into another class, or -1 if each costs `reach` or more.
    """
    most_new = tuning.SPARE_COLUMNS + descent.light_pivots[0]
    move, untried, lead, lead_step = 0, count, -1, reach
    while untried:
        untried -= 1
        if _is_promising(basis, descent, move, most_new):
            column = local.model_column[descent.move_column[uint32(move)]]
            step, change = _effect_of_pivots(basis, descent, move)
            step += prices.weights[column] * (1 - 2 * int64(descent.made[uint32(move)]))
            if change != graph.classes[column]:
                if step < lead_step:
                    lead, lead_step = move, step
            elif step < 0:
                make_move(basis, descent, move)
                untried, lead, lead_step = count - 1, -1, reach
        move = move + 1 if move + 1 < count else 0
    return lead


@inlined
def list_error(basis: Basis, descent: Descent, count: int) -> int:
    """Lists the error's local columns in `descent.order`, and returns how many there are."""
    length = list_bits(basis, basis.target, False)
    for at in range(length):
        descent.order[at] = basis.pivot_column[basis.found[at]]
    for move in range(count):
        if descent.made[move]:
            descent.order[uint32(length)] = descent.move_column[move]
            length += 1
    return length

"""Ordered statistics decoding: solve the syndrome on the columns that BP finds likeliest, then search nearby.

It is Fossorier and Lin's (IEEE Trans. Inf. Theory 41, 1379). Panteleev and Kalachev brought it to quantum codes
(arXiv:1904.02703), and the combination sweep is from Roffe et al. (arXiv:2005.07016).
"""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..columns import IMPOSSIBLE, LIKELY, Columns
from ..simd.jit import inlined, kernel, routine
from ..simd.vectors import Array, int64, is_raised, lowest_bit
from .elimination import (
    Basis,
    add_to_basis,
    clear_basis,
    has_free_bits,
    list_bits,
    new_basis,
    reduce_column,
    toggle_target,
)
from .moves import TOLERANCE, Moves, apply_move, cost_change, descend, new_moves, price_flips, write_move
from .ranking import Ranking, column_at, fill_buckets, new_ranking, sort_bucket_at

ORDER_ZERO, COMBINATION_SWEEP, EXHAUSTIVE, DESCENT = range(4)


class OsdMemory(NamedTuple):
    ranking: Ranking
    basis: Basis
    moves: Moves
    dependent: Array  # uint32 (columns): the columns left out of the basis, likeliest first


def new_osd_memory(columns: Columns, checks: int, moves: int) -> OsdMemory:
    """Returns room for that many moves, unless they are very long."""
    flips = min(moves * (checks + 1), tuning.MAX_MOVE_FLIPS)
    count, sites = len(columns.flip), len(columns.column_of_flip) // 4
    return OsdMemory(new_ranking(count), new_basis(checks), new_moves(moves, flips, sites), np.zeros(count, np.uint32))


@inlined
def _flip_column(columns: Columns, column: int, states: Array) -> None:
    flip = columns.flip[column]
    states[flip >> 2] ^= flip & 3


@routine
def _solve(
    columns: Columns,
    memory: OsdMemory,
    syndrome: Array,
    llrs: Array,
    kinds: Array,
    wanted: int,
    states: Array,
    stop: Array,
) -> tuple[bool, int]:
    """OSD-0 into `states`. Stops once the syndrome lies in the span and `wanted` dependent columns are listed.

    Columns outside the basis stay clear, or set where their prior is above one half.
    Returns whether the syndrome was solved, and the number of dependent columns listed.
    """
    ranking, basis = memory.ranking, memory.basis
    clear_basis(basis)
    for site in range(len(states)):
        states[site] = 0
    for byte in range(len(syndrome)):
        bits = int64(syndrome[byte])
        while bits:
            toggle_target(basis, 8 * byte + lowest_bit(bits))
            bits &= bits - 1
    any_kinds = 0
    for column in range(len(llrs)):
        ranking.keys[column] = llrs[column]
        any_kinds |= kinds[column]
    for column in range(len(llrs) if any_kinds & LIKELY else 0):
        if kinds[column] == LIKELY:
            ranking.keys[column] = -llrs[column]
            _flip_column(columns, column, states)
            for at in range(columns.start[column], columns.start[column + 1]):
                toggle_target(basis, columns.checks[at])
    fill_buckets(ranking)

    solved, listed, sorted_end = not has_free_bits(basis, basis.target), 0, 0
    for position in range(len(llrs)):
        if (solved and listed >= wanted) or is_raised(stop):
            break
        if position == sorted_end:
            sorted_end = sort_bucket_at(ranking, position)
        column = column_at(ranking, position)
        if kinds[column] == IMPOSSIBLE:
            continue
        reduce_column(basis, columns, column)
        if add_to_basis(basis, column):
            solved = solved or not has_free_bits(basis, basis.target)
        else:
            memory.dependent[listed] = column
            listed += 1
    for at in range(list_bits(basis, basis.target, False)):
        _flip_column(columns, basis.pivot_column[basis.found[at]], states)
    return solved, listed


@routine
def _write_moves(columns: Columns, memory: OsdMemory, listed: int) -> int:
    """Turns dependent columns into moves while there is room. Returns how many."""
    count = 0
    for at in range(listed):
        length = write_move(memory.moves, count, memory.basis, columns, memory.dependent[at])
        if length < 0:
            break
        count += length > 0
    return count


@routine
def _combination_sweep(
    columns: Columns, memory: OsdMemory, listed: int, order: int, costs: Array, states: Array, stop: Array
) -> None:
    """Tries every dependent column alone, and every pair among the first `order`. Two moves are held at a time."""
    moves, basis, dependent = memory.moves, memory.basis, memory.dependent
    best, best_first, best_second = -TOLERANCE, -1, -1
    for first in range(listed):
        if is_raised(stop):
            return
        write_move(moves, int64(0), basis, columns, dependent[first])
        change = cost_change(moves, 0)
        if change < best:
            best, best_first, best_second = change - TOLERANCE, first, -1
        if first < order:
            apply_move(moves, int64(0), costs, states)
            for second in range(first):
                write_move(moves, int64(1), basis, columns, dependent[second])
                if change + cost_change(moves, 1) < best:
                    best, best_first, best_second = change + cost_change(moves, 1) - TOLERANCE, first, second
            apply_move(moves, int64(0), costs, states)
    for chosen in (best_first, best_second):
        if chosen >= 0:
            write_move(moves, int64(0), basis, columns, dependent[chosen])
            apply_move(moves, int64(0), costs, states)


@routine
def _exhaust(moves: Moves, count: int, costs: Array, states: Array, stop: Array) -> None:
    """Tries every combination of the moves, in Gray-code order."""
    cost, best, best_combination, combination = 0.0, 0.0, 0, 0
    for step in range(1, 1 << count):
        if is_raised(stop):
            return
        move = lowest_bit(step)
        cost += cost_change(moves, move)
        apply_move(moves, move, costs, states)
        combination ^= 1 << move
        if cost < best - TOLERANCE:
            best, best_combination = cost, combination
    for move in range(count):
        if (combination ^ best_combination) >> move & 1:
            apply_move(moves, move, costs, states)


@functools.cache
def osd_kernel(method: int) -> Callable[..., None]:
    @kernel
    def run_osd(
        columns: Columns,
        memory: OsdMemory,
        order: int,
        syndromes: Array,
        posteriors: Array,
        kinds: Array,
        costs: Array,
        states: Array,
        solved: Array,
        stop: Array,
    ) -> None:
        """Replaces the states of every shot not yet `solved`, and marks those that it solves.

        Args:
            posteriors: float32 (shots, columns) LLRs.
            kinds: uint8 (1 or shots, columns).
            costs: float64 (1 or shots, 4 * sites), -ln P of each state.
        """
        wanted = len(columns.flip) if method == COMBINATION_SWEEP else order
        for shot in range(len(syndromes)):
            if solved[shot] or is_raised(stop):
                continue
            row = shot if len(kinds) > 1 else 0
            state, cost = states[shot], costs[row]
            solved[shot], listed = _solve(
                columns, memory, syndromes[shot], posteriors[shot], kinds[row], wanted, state, stop
            )
            if method != ORDER_ZERO:
                price_flips(memory.moves, cost, state)
            if method == COMBINATION_SWEEP:
                _combination_sweep(columns, memory, listed, order, cost, state, stop)
            elif method == EXHAUSTIVE:
                _exhaust(memory.moves, _write_moves(columns, memory, min(listed, order)), cost, state, stop)
            elif method == DESCENT:
                descend(memory.moves, _write_moves(columns, memory, listed), cost, state)

    return run_osd

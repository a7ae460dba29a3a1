"""OSD on a local graph, and a descent over its *moves*: each other column with the basis columns that cancel it.

A move is kept as the bit set that the elimination gives. Making it is a pivot, as in the simplex method: its column
enters the basis, and one that it clears leaves. Most moves cannot lower the cost, which shows in how few bits they
share with the error.
"""

from typing import NamedTuple

import numpy as np

from ..osd.elimination import Basis, add_to_basis, clear_basis, has_free_bits, list_bits, reduce_column, toggle_target
from ..simd.jit import inlined, kernel, routine
from ..simd.shorts import count_bits
from ..simd.vectors import BLOCK_WORDS, Array, int64, is_raised, lowest_bit, uint32, uint64
from ..tuning import MOVE_BYTES
from .candidates import FROZEN, TRIAL, Candidates, copy_error, offer_trial, toggle
from .costs import Costs
from .graph import UNIT, Graph
from .listing import sort_by_keys
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .ranks import RANKS
from .settings import Settings

_MAX_WORDS = MOVE_BYTES // 8
_UNPROMISING, _STALE = (1 << 31) - 1, -(1 << 31)  # In place of a move's step.
# How many moves there are and there is room for, their words, and the columns that one may set beyond those it clears.
_MOVES, _ROOM, _WORDS, _SPARE = range(4)


class Descent(NamedTuple):
    """The error is the basis's `target`. A *step* is what something would add to its cost, in units."""

    weights: Array  # int16 (columns)
    classes: Array  # int64 (columns)
    ranks: Array  # uint16 (columns), below RANKS: the likeliest column has the lowest
    rank_end: Array  # uint32 (RANKS)
    order: Array  # uint32 (columns)
    pivot_steps: Array  # int32 (checks)
    pivot_classes: Array  # int64 (checks)
    moves: Array  # int64: their bit sets, word by word, so that a pivot's loops over the moves run on vectors
    move_column: Array  # uint32 (moves)
    steps: Array  # int32 (moves): a sum of weights below 2 ** 12 over far fewer than 2 ** 19 checks
    changes: Array  # int64 (moves): of class
    holds_pivot: Array  # int64 (moves): all ones or zero
    listed: Array  # uint32 (moves)
    counts: Array  # int64 (4), by the names above


def new_descent(checks: int, columns: int) -> Descent:
    return Descent(
        weights=np.zeros(columns, np.int16),
        classes=np.zeros(columns, np.int64),
        ranks=np.zeros(columns, np.uint16),
        rank_end=np.zeros(RANKS, np.uint32),
        order=np.zeros(columns, np.uint32),
        pivot_steps=np.zeros(checks, np.int32),
        pivot_classes=np.zeros(checks, np.int64),
        moves=np.zeros(min(columns * (checks // 64 + 1), _MAX_WORDS), np.int64),
        move_column=np.zeros(columns, np.uint32),
        steps=np.zeros(columns, np.int32),
        changes=np.zeros(columns, np.int64),
        holds_pivot=np.zeros(columns, np.int64),
        listed=np.zeros(columns + 1, np.uint32),
        counts=np.zeros(4, np.int64),
    )


@inlined
def narrowed(basis: Basis, local: LocalGraph) -> Basis:
    """Returns the same memory, with rows no longer than the local graph needs."""
    return Basis(
        min(num_checks(local) // (64 * BLOCK_WORDS) + 1, basis.stride),
        basis.images, basis.holders, basis.free, basis.reduced, basis.target, basis.position, basis.check_at,
        basis.pivot_column, basis.weight, basis.found, basis.touched,
    )  # fmt: skip


@inlined
def read_columns(graph: Graph, costs: Costs, local: LocalGraph, descent: Descent) -> None:
    """Copies the active columns' costs and classes, since the model's arrays are far from the cache."""
    for column in range(num_columns(local)):
        descent.weights[column] = costs.rounded[local.model_column[column]]
        descent.classes[column] = graph.classes[local.model_column[column]]


@kernel
def solve(local: LocalGraph, basis: Basis, descent: Descent, wanted: int, stop: Array) -> bool:
    """OSD-0 in the order of the ranks. It keeps up to `wanted` moves, and returns whether it finds a solution."""
    sort_by_keys(descent.ranks, num_columns(local), int64(RANKS), descent.rank_end, descent.order)
    clear_basis(basis)
    for check in range(fired_checks(local)):
        toggle_target(basis, check)
    words = num_checks(local) // 64 + 1
    wanted = min(wanted, num_columns(local), len(descent.moves) // words)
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
            for word in range(min(words, len(basis.reduced))):
                descent.moves[uint64(word * wanted + count)] = basis.reduced[word]
            descent.move_column[uint32(count)] = column
            count += 1
    descent.counts[_MOVES], descent.counts[_ROOM] = count, wanted
    descent.counts[_WORDS] = min(words, len(basis.reduced))
    return solved


@inlined
def num_moves(descent: Descent) -> int:
    return descent.counts[_MOVES]


@inlined
def _bits(descent: Descent, move: int, word: int) -> int:
    return descent.moves[uint64(word * descent.counts[_ROOM] + move)]


@inlined
def _is_promising(basis: Basis, descent: Descent, move: int) -> bool:
    """Returns whether a move clears some of the error's columns, and sets not many more than it clears."""
    length = cleared = 0
    for word in range(descent.counts[_WORDS]):
        length += count_bits(_bits(descent, move, word))
        cleared += count_bits(_bits(descent, move, word) & basis.target[uint32(word)])
    return (cleared > 0) & (length - cleared <= cleared + descent.counts[_SPARE])


@inlined
def work_out_step(descent: Descent, move: int) -> None:
    """Sets what the move would add to the cost, and its change of class."""
    column = descent.move_column[move]
    step, change = int64(descent.weights[column]), descent.classes[column]
    for word in range(descent.counts[_WORDS]):
        bits = _bits(descent, move, word)
        while bits:
            position = uint32(64 * word + lowest_bit(bits))
            step, change = step + descent.pivot_steps[position], change ^ descent.pivot_classes[position]
            bits &= bits - 1
    descent.steps[move], descent.changes[move] = step, change


@routine
def prepare_steps(basis: Basis, descent: Descent, reach: int) -> None:
    """Notes what flipping each basis column costs, and marks every move's step as stale.

    It also sets how many more columns a promising move may set than it clears: typical ones worth `reach` in all, and
    any that cost under a nat, as erased ones do.
    """
    light = heavy = total = 0
    for position in range(basis.touched[0]):
        if not basis.free[position >> 6] >> (position & 63) & 1:
            column = basis.pivot_column[position]
            weight, is_set = descent.weights[column], basis.target[position >> 6] >> (position & 63) & 1
            descent.pivot_steps[position] = -weight if is_set else weight
            descent.pivot_classes[position] = descent.classes[column]
            light, heavy, total = light + (weight < UNIT), heavy + (weight >= UNIT), total + weight
    descent.counts[_SPARE] = light + reach * heavy // max(1, total)
    for move in range(descent.counts[_MOVES]):
        descent.steps[move] = _STALE


@inlined
def _apply(basis: Basis, descent: Descent, move: int) -> int:
    """Flips the move's pivots in the error. Returns one that this clears."""
    cleared = int64(0)
    for word in range(descent.counts[_WORDS]):
        bits = _bits(descent, move, word)
        basis.target[word] ^= bits
        while bits:
            position = 64 * word + lowest_bit(bits)
            descent.pivot_steps[uint32(position)] *= -1
            cleared = cleared if basis.target[word] >> (position & 63) & 1 else position
            bits &= bits - 1
    return cleared


@inlined
def _pivot(descent: Descent, move: int, position: int) -> None:
    """Rewrites the other moves that hold the position. All that meet the move get a stale step."""
    moves, holds_pivot, steps = descent.moves, descent.holds_pivot, descent.steps
    count, room, home = descent.counts[_MOVES], descent.counts[_ROOM], position >> 6
    for other in range(count):
        holds_pivot[other] = -(moves[uint64(home * room + other)] >> (position & 63) & 1)
    holds_pivot[move] = 0
    for word in range(descent.counts[_WORDS]):
        bits = _bits(descent, move, word)
        added = bits ^ int64(word == home) << (position & 63)
        if bits == 0:
            continue
        for other in range(count):
            at = uint64(word * room + other)
            steps[other] = _STALE if moves[at] & bits else steps[other]
            moves[at] ^= added & holds_pivot[other]


@routine
def _make_move(basis: Basis, descent: Descent, move: int) -> None:
    """Changes the error by the move, whose column then takes the place of a cleared one in the basis."""
    entering, leaving = descent.move_column[move], _apply(basis, descent, move)
    descent.move_column[move], basis.pivot_column[leaving] = basis.pivot_column[leaving], entering
    descent.pivot_steps[leaving] = -descent.weights[entering]
    descent.pivot_classes[leaving] = descent.classes[entering]
    basis.target[leaving >> 6] |= 1 << (leaving & 63)
    _pivot(descent, move, leaving)


@inlined
def _list_promising(basis: Basis, descent: Descent) -> int:
    """Lists the promising moves among those with a stale step, and returns how many. No branch could be foreseen."""
    stale = kept = 0
    for move in range(descent.counts[_MOVES]):
        descent.listed[uint32(stale)] = move
        stale += descent.steps[move] == _STALE
    for at in range(stale):
        move = descent.listed[uint32(kept)] = descent.listed[at]
        descent.steps[move] = _UNPROMISING
        kept += _is_promising(basis, descent, move)
    return kept


@routine
def descend(basis: Basis, descent: Descent) -> None:
    """Makes moves that keep the class and lower the cost, until there is none. No step is stale then."""
    has_moved = True
    while has_moved:
        has_moved = False
        for at in range(_list_promising(basis, descent)):
            move = descent.listed[at]
            if descent.steps[move] != _STALE:
                work_out_step(descent, move)
                if descent.steps[move] < 0 and descent.changes[move] == 0:
                    _make_move(basis, descent, int64(move))
                    has_moved = True


@routine
def kick(basis: Basis, descent: Descent, reach: int, back: int) -> int:
    """Makes the cheapest move that changes the class, but not by `back`.

    Returns its change, or 0 if each costs `reach` or more.
    """
    best, lowest, change = -1, reach, int64(0)
    for move in range(descent.counts[_MOVES]):
        if descent.steps[move] < lowest and descent.changes[move] != 0 and descent.changes[move] != back:
            best, lowest, change = move, descent.steps[move], descent.changes[move]
    if change:
        _make_move(basis, descent, best)
    return change


@kernel
def descend_and_offer(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    local: LocalGraph,
    whole_basis: Basis,
    descent: Descent,
    candidates: Candidates,
    stop: Array,
) -> bool:
    """Descends from OSD's solution for the ranks, and again after each kick into another class.

    It offers the end of each descent to the candidates, and returns whether OSD has found a solution.
    """
    basis, reach, change = narrowed(whole_basis, local), int64(UNIT * settings.tuned.reach), int64(0)
    if not solve(local, basis, descent, settings.most_moves, stop):
        return False
    prepare_steps(basis, descent, reach)
    for kicks in range(1 + settings.tuned.kicks):
        if kicks > 0:
            change = kick(basis, descent, reach, change)
            if change == 0:
                break
        descend(basis, descent)
        copy_error(candidates, FROZEN, TRIAL)
        for at in range(list_bits(basis, basis.target, False)):
            toggle(candidates, TRIAL, local.model_column[basis.pivot_column[basis.found[at]]])
        offer_trial(graph, costs, candidates)
    return True

"""A shot's best error and its rivals in other classes, as short lists of the model's columns.

Where two errors with one syndrome differ, the difference falls into pieces. Each piece has no
syndrome, so either error may take the other's side of it. A piece that flips an observable leads to a rival.

This is Jones's matching synthesis (arXiv:2408.12135), on any check matrix.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, uint32
from .graph import Graph
from .pieces import Pieces, find_pieces, new_pieces

_TOLERANCE = 1e-6

# Each error is one bit in the marks of its columns.
BEST, RIVALS = 0, 3  # The rivals follow the best.
FROZEN = RIVALS + 1  # The part of the best that a round leaves be.
TRIAL, _CHALLENGER, _LISTED = range(FROZEN + 1, FROZEN + 4)


class Candidates(NamedTuple):
    marks: Array  # unsigned (columns)
    listed: Array  # uint32 (columns): those that have ever been marked
    length: Array  # int64 (1): of that list
    gaps: Array  # float64 (1 + RIVALS): each rival's cost over the best's; infinite in an empty place
    classes: Array  # int64 (1 + RIVALS): each rival's change of class
    pieces: Pieces


def new_candidates(graph: Graph) -> Candidates:
    columns = len(graph.classes) + 1
    return Candidates(
        marks=np.zeros(columns, np.min_scalar_type(1 << _LISTED)),
        listed=np.zeros(columns, np.uint32),
        length=np.zeros(1, np.int64),
        gaps=np.zeros(1 + RIVALS),
        classes=np.zeros(1 + RIVALS, np.int64),
        pieces=new_pieces(graph),
    )


@inlined
def drop_rivals(held: Candidates) -> None:
    for rival in range(1, 1 + RIVALS):
        held.gaps[rival] = np.inf


@inlined
def clear_candidates(held: Candidates) -> None:
    for at in range(held.length[0]):
        held.marks[held.listed[at]] = 0
    held.length[0] = 0
    drop_rivals(held)


@inlined
def holds(held: Candidates, error: int, column: int) -> int:
    return held.marks[column] >> error & 1


@inlined
def is_held(held: Candidates, column: int) -> bool:
    """Whether the best error or a rival has the column."""
    return held.marks[column] & (2 << RIVALS) - 1 != 0


@inlined
def toggle(held: Candidates, error: int, column: int) -> None:
    held.listed[held.length[0]] = column
    held.length[0] += 1 - holds(held, _LISTED, column)
    held.marks[column] = (held.marks[column] | 1 << _LISTED) ^ 1 << error


@inlined
def copy_error(held: Candidates, source: int, target: int) -> None:
    for at in range(held.length[0]):
        column = held.listed[at]
        held.marks[column] ^= (holds(held, source, column) ^ holds(held, target, column)) << target


@inlined
def cost_of_best(costs: Array, held: Candidates) -> float:
    total = 0.0
    for at in range(held.length[0]):
        total += costs[held.listed[at]] * holds(held, BEST, held.listed[at])
    return total


@inlined
def class_of(graph: Graph, held: Candidates, error: int) -> int:
    own = int64(0)
    for at in range(held.length[0]):
        own ^= graph.classes[held.listed[at]] * holds(held, error, held.listed[at])
    return own


@inlined
def nearest_gap(held: Candidates) -> float:
    gap = np.inf
    for rival in range(1, 1 + RIVALS):
        gap = min(gap, held.gaps[rival])
    return gap


@routine
def _split_difference(graph: Graph, costs: Array, held: Candidates, first: int, second: int) -> int:
    """Returns its number of columns. A piece's value is what the first error saves by taking the second's side."""
    count = 0
    for at in range(held.length[0]):
        column = held.pieces.columns[uint32(count)] = held.listed[at]
        held.pieces.value[uint32(count)] = costs[column] if holds(held, first, column) else -costs[column]
        count += holds(held, first, column) ^ holds(held, second, column)
    find_pieces(graph, held.pieces, count)
    return count


@inlined
def _exchange(graph: Graph, costs: Array, held: Candidates, first: int, second: int) -> tuple[float, int, bool]:
    """Gives both errors the cheaper side of each piece that keeps their classes.

    Returns the second's cost over the first's, their difference in class, and whether the first has gained.
    """
    gap, change, has_gained, pieces = 0.0, int64(0), False, held.pieces
    for node in range(_split_difference(graph, costs, held, first, second)):
        root = pieces.root[node]
        if pieces.change[root] == 0:
            has_gained |= pieces.value[root] > _TOLERANCE
            toggle(held, first if pieces.value[root] > _TOLERANCE else second, pieces.columns[node])
        elif root == node:
            gap, change = gap - pieces.value[root], change ^ pieces.change[root]
    return gap, change, has_gained


@routine
def _keep_rival(graph: Graph, costs: Array, held: Candidates, gap: float, change: int) -> None:
    """Merges the challenger into the rival of its class, or lets it replace a dearer rival."""
    place = 1
    for rival in range(1, 1 + RIVALS):
        if held.gaps[rival] < np.inf and held.classes[rival] == change:
            if _exchange(graph, costs, held, int64(rival), int64(_CHALLENGER))[0] < -_TOLERANCE:
                copy_error(held, _CHALLENGER, rival)
            held.gaps[rival] = min(held.gaps[rival], gap)
            return
        place = rival if held.gaps[rival] > held.gaps[place] else place
    if gap < held.gaps[place]:
        copy_error(held, _CHALLENGER, place)
        held.gaps[place], held.classes[place] = gap, change


@routine
def offer_trial(graph: Graph, costs: Array, held: Candidates) -> None:
    """The best error takes the trial's cheaper pieces, and each piece in another class makes a rival.

    A piece that flips checks is where the best still misses the syndrome, so it takes that too. So do the rivals, which
    must always have the best's syndrome: otherwise a later exchange could hand the miss back.
    """
    pieces, leads = held.pieces, 1
    while leads:
        count, leads, lead = _split_difference(graph, costs, held, int64(BEST), int64(TRIAL)), 0, -1
        for node in range(count):
            root = pieces.root[node]
            if pieces.odd_checks[root]:
                for error in range(1 + RIVALS):
                    toggle(held, error, pieces.columns[node])
            elif not pieces.change[root]:
                toggle(held, BEST if pieces.value[root] > _TOLERANCE else TRIAL, pieces.columns[node])
            elif root == node:
                leads, lead = leads + 1, node
        if leads:
            copy_error(held, BEST, _CHALLENGER)
            for node in range(count):
                if pieces.root[node] == lead:
                    toggle(held, _CHALLENGER, pieces.columns[node])
                    toggle(held, TRIAL, pieces.columns[node])
            _keep_rival(graph, costs, held, -pieces.value[lead], pieces.change[lead])
            leads -= 1


@routine
def crown_cheapest(graph: Graph, costs: Array, held: Candidates) -> None:
    """Lets the rivals and the best share their pieces, then makes the cheapest the best."""
    cheapest, lowest, has_gained = BEST, -_TOLERANCE, True
    while has_gained:  # What the best takes from the last rival must reach the first.
        has_gained = False
        for rival in range(1, 1 + RIVALS):
            if held.gaps[rival] < np.inf:
                held.gaps[rival], held.classes[rival], gain = _exchange(graph, costs, held, int64(BEST), int64(rival))
                has_gained |= gain
    for rival in range(1, 1 + RIVALS):
        if held.gaps[rival] < lowest:
            cheapest, lowest = rival, held.gaps[rival]
    if cheapest == BEST:
        return
    copy_error(held, BEST, TRIAL)
    copy_error(held, cheapest, BEST)
    copy_error(held, TRIAL, cheapest)
    change = held.classes[cheapest]
    held.gaps[cheapest], held.classes[cheapest] = 0.0, 0
    for rival in range(1, 1 + RIVALS):
        held.gaps[rival] -= lowest
        held.classes[rival] ^= change

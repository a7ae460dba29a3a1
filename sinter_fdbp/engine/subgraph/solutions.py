"""A shot's best error and its rivals in other classes, as short lists of the model's columns.

Where two errors with one syndrome differ, the difference falls into *pieces* that share no check. Each piece has no
syndrome, so either error may take the other's side of it. A piece that flips an observable leads to a rival.
"""

from typing import NamedTuple

import numpy as np

from ..forest import root_of
from ..simd.jit import inlined, routine
from ..simd.vectors import Array, int64, uint32
from .graph import Graph

_TOLERANCE = 1e-6

# Each error is one bit in the marks of its columns.
BEST, RIVALS = 0, 3  # The rivals follow the best.
_NO_ERROR = 4
FROZEN = 5  # The part of the best that a round leaves be.
TRIAL, _LISTED = 6, 7


class Solutions(NamedTuple):
    marks: Array  # uint8 (columns)
    listed: Array  # uint32 (columns): those that have ever been marked
    length: Array  # int64 (1): of that list
    gaps: Array  # float64 (1 + RIVALS): each rival's cost over the best's; infinite in an empty place
    classes: Array  # int64 (1 + RIVALS): each rival's change of class
    # For the pieces of one difference:
    nodes: Array  # uint32 (columns): the differing columns
    parent: Array  # uint32 (columns): a union-find forest over those
    gain: Array  # float64 (columns), at a piece's root: what the first error saves by taking it
    change: Array  # int64 (columns), at a piece's root: its class
    odd: Array  # int32 (columns), at a piece's root: how many checks it flips
    owner: Array  # int32 (checks): twice the last node that met the check, plus its parity; -1 between calls


def new_solutions(graph: Graph) -> Solutions:
    columns = len(graph.classes) + 1
    return Solutions(
        marks=np.zeros(columns, np.uint8),
        listed=np.zeros(columns, np.uint32),
        length=np.zeros(1, np.int64),
        gaps=np.zeros(1 + RIVALS),
        classes=np.zeros(1 + RIVALS, np.int64),
        nodes=np.zeros(columns, np.uint32),
        parent=np.zeros(columns, np.uint32),
        gain=np.zeros(columns),
        change=np.zeros(columns, np.int64),
        odd=np.zeros(columns, np.int32),
        owner=np.full(len(graph.row_start) - 1, -1, np.int32),
    )


@inlined
def clear_solutions(held: Solutions) -> None:
    for at in range(held.length[0]):
        held.marks[held.listed[at]] = 0
    held.length[0] = 0
    for rival in range(1, 1 + RIVALS):
        held.gaps[rival] = np.inf


@inlined
def holds(held: Solutions, error: int, column: int) -> int:
    return held.marks[column] >> error & 1


@inlined
def is_held(held: Solutions, column: int) -> bool:
    """Whether the best error or a rival has the column."""
    return held.marks[column] & (2 << RIVALS) - 1 != 0


@inlined
def toggle(held: Solutions, error: int, column: int) -> None:
    held.listed[held.length[0]] = column
    held.length[0] += 1 - holds(held, _LISTED, column)
    held.marks[column] = (held.marks[column] | 1 << _LISTED) ^ 1 << error


@inlined
def copy_error(held: Solutions, source: int, target: int) -> None:
    for at in range(held.length[0]):
        column = held.listed[at]
        held.marks[column] ^= (holds(held, source, column) ^ holds(held, target, column)) << target


@inlined
def cost_of_best(costs: Array, held: Solutions) -> float:
    total = 0.0
    for at in range(held.length[0]):
        total += costs[held.listed[at]] * holds(held, BEST, held.listed[at])
    return total


@inlined
def nearest_gap(held: Solutions) -> float:
    gap = np.inf
    for rival in range(1, 1 + RIVALS):
        gap = min(gap, held.gaps[rival])
    return gap


@routine
def _find_pieces(graph: Graph, costs: Array, held: Solutions, first: int, second: int) -> int:
    """Lists the columns in which two errors differ, and returns how many. Each one's parent is its piece's root."""
    count = 0
    for at in range(held.length[0]):
        column = held.nodes[uint32(count)] = held.listed[at]
        count += holds(held, first, column) ^ holds(held, second, column)
    for node in range(count):
        column = held.nodes[node]
        held.parent[node] = node
        gain = costs[column] if holds(held, first, column) else -costs[column]
        change, odd = graph.classes[column], 0
        for at in range(graph.column_start[column], graph.column_start[column + 1]):
            owner = int64(held.owner[graph.column_checks[at]])
            was_odd = owner & 1 if owner >= 0 else 0
            held.owner[graph.column_checks[at]] = 2 * node + 1 - was_odd
            odd += 1 - 2 * was_odd
            if owner >= 0:
                root = root_of(held.parent, owner >> 1)
                if root != node:
                    held.parent[root] = node
                    gain, change, odd = gain + held.gain[root], change ^ held.change[root], odd + held.odd[root]
        held.gain[node], held.change[node], held.odd[node] = gain, change, odd
    for node in range(count):
        column = held.nodes[node]
        held.parent[node] = root_of(held.parent, node)
        for at in range(graph.column_start[column], graph.column_start[column + 1]):
            held.owner[graph.column_checks[at]] = -1
    return count


@inlined
def _exchange(graph: Graph, costs: Array, held: Solutions, first: int, second: int) -> tuple[float, int]:
    """Gives both errors the cheaper side of each piece that keeps their classes.

    Returns the second's cost over the first's, and their difference in class.
    """
    gap, change = 0.0, int64(0)
    for node in range(_find_pieces(graph, costs, held, first, second)):
        root = held.parent[node]
        if held.change[root] == 0:
            toggle(held, first if held.gain[root] > _TOLERANCE else second, held.nodes[node])
        elif root == node:
            gap, change = gap - held.gain[root], change ^ held.change[root]
    return gap, change


@routine
def _keep_rival(graph: Graph, costs: Array, held: Solutions, gap: float, change: int) -> None:
    """Merges the trial into the rival of its class, or lets it replace a dearer rival."""
    place = 1
    for rival in range(1, 1 + RIVALS):
        if held.gaps[rival] < np.inf and held.classes[rival] == change:
            if _exchange(graph, costs, held, int64(rival), int64(TRIAL))[0] < -_TOLERANCE:
                copy_error(held, TRIAL, rival)
            held.gaps[rival] = min(held.gaps[rival], gap)
            return
        place = rival if held.gaps[rival] > held.gaps[place] else place
    if gap < held.gaps[place]:
        copy_error(held, TRIAL, place)
        held.gaps[place], held.classes[place] = gap, change


@routine
def offer_trial(graph: Graph, costs: Array, held: Solutions) -> None:
    """The best error takes the trial's cheaper pieces, and the cheapest piece in another class makes a rival.

    A piece that flips checks is where the best still misses the syndrome, so it takes that too.
    """
    count, lead = _find_pieces(graph, costs, held, int64(BEST), int64(TRIAL)), -1
    for node in range(count):
        leads_away = held.parent[node] == node and held.change[node] != 0 and held.odd[node] == 0
        if leads_away and (lead < 0 or held.gain[node] > held.gain[lead]):
            lead = node
    for node in range(count):
        root, column = held.parent[node], held.nodes[node]
        if root != lead:
            is_cheaper = held.change[root] == 0 and held.gain[root] > _TOLERANCE
            toggle(held, BEST if is_cheaper or held.odd[root] else TRIAL, column)
    if lead >= 0:
        _keep_rival(graph, costs, held, -held.gain[lead], held.change[lead])


@routine
def crown_cheapest(graph: Graph, costs: Array, held: Solutions) -> None:
    """Lets the rivals and the best share their pieces, then makes the cheapest the best."""
    cheapest, lowest = BEST, -_TOLERANCE
    for _ in range(2):  # What the best takes from the last rival must reach the first.
        for rival in range(1, 1 + RIVALS):
            if held.gaps[rival] < np.inf:
                held.gaps[rival], held.classes[rival] = _exchange(graph, costs, held, int64(BEST), int64(rival))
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


@routine
def find_surprises(graph: Graph, costs: Array, held: Solutions, credit: float) -> int:
    """Splits the best error into connected parts, whose surprise is their cost less a credit for each check they fire.

    Lists its columns in `nodes`, with the surprise of each one's part in `gain`. Returns how many there are.
    """
    count = _find_pieces(graph, costs, held, int64(BEST), int64(_NO_ERROR))
    for node in range(count - 1, -1, -1):  # A root is the last node of its part.
        root = held.parent[node]
        held.gain[node] = held.gain[root] - (credit * held.odd[root] if root == node else 0.0)
    return count

"""A shot's *candidates*: its best error, and its rivals in other classes, as short lists of the model's columns.

Where two errors with one syndrome differ, the difference falls into connected components. None has a syndrome, so
either error may take the other's side of any. A component that flips an observable leads to a rival.

This is Jones's matching synthesis (arXiv:2408.12135), on any check matrix.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel, routine
from ..simd.vectors import Array, int64, uint32
from ..tuning import RIVALS
from .components import Components, find_components, new_components
from .costs import Costs
from .graph import Graph

_ROUNDING = 1e-6  # Nats. A smaller gain may be float64's rounding, and could make exchanges go on for ever.

# Each error is one bit in the marks of its columns. The rivals are 1 to RIVALS.
BEST = 0
FROZEN = RIVALS + 1  # The part of the best error that lies outside the round's zone.
TRIAL = RIVALS + 2  # An error that a descent offers.
_CHALLENGER = RIVALS + 3  # An error that may become a rival.
_LISTED = RIVALS + 4  # No error: it says that the column is in the list.


class Candidates(NamedTuple):
    marks: Array  # unsigned (columns)
    listed: Array  # uint32 (columns): those that have been marked in this shot
    length: Array  # int64 (1): of that list
    gaps: Array  # float64 (1 + RIVALS): each rival's cost over the best's; infinite in an empty place
    changes: Array  # int64 (1 + RIVALS): each rival's change of class
    components: Components


def new_candidates(graph: Graph) -> Candidates:
    columns = len(graph.classes) + 1
    return Candidates(
        marks=np.zeros(columns, np.min_scalar_type(1 << _LISTED)),
        listed=np.zeros(columns, np.uint32),
        length=np.zeros(1, np.int64),
        gaps=np.zeros(1 + RIVALS),
        changes=np.zeros(1 + RIVALS, np.int64),
        components=new_components(graph),
    )


def columns_of(candidates: Candidates, error: int) -> np.ndarray:
    """Returns an error's columns, in ascending order. This is for Python: tests, traces and invariants."""
    listed = candidates.listed[: candidates.length[0]]
    return np.sort(listed[candidates.marks[listed] >> error & 1 == 1])


@inlined
def drop_rivals(candidates: Candidates) -> None:
    for rival in range(1, 1 + RIVALS):
        candidates.gaps[rival] = np.inf


@inlined
def clear_candidates(candidates: Candidates) -> None:
    for at in range(candidates.length[0]):
        candidates.marks[candidates.listed[at]] = 0
    candidates.length[0] = 0
    drop_rivals(candidates)


@inlined
def holds(candidates: Candidates, error: int, column: int) -> int:
    """Returns 1 if the error has the column, and else 0. Loops count and mask with it, to spare a branch."""
    return candidates.marks[column] >> error & 1


@inlined
def is_in_a_candidate(candidates: Candidates, column: int) -> bool:
    """Returns whether the best error or a rival has the column."""
    return candidates.marks[column] & ((1 << FROZEN) - 1) != 0


@inlined
def toggle(candidates: Candidates, error: int, column: int) -> None:
    """Adds the column to the error, or takes it out."""
    candidates.listed[candidates.length[0]] = column
    candidates.length[0] += 1 - holds(candidates, _LISTED, column)
    candidates.marks[column] = (candidates.marks[column] | 1 << _LISTED) ^ 1 << error


@inlined
def copy_error(candidates: Candidates, source: int, target: int) -> None:
    for at in range(candidates.length[0]):
        column = candidates.listed[at]
        candidates.marks[column] ^= (holds(candidates, source, column) ^ holds(candidates, target, column)) << target


@inlined
def class_of(graph: Graph, candidates: Candidates, error: int) -> int:
    """Returns a linear hash of the observables that the error flips."""
    own = int64(0)
    for at in range(candidates.length[0]):
        own ^= graph.classes[candidates.listed[at]] * holds(candidates, error, candidates.listed[at])
    return own


@inlined
def nearest_gap(candidates: Candidates) -> float:
    """Returns the complementary gap as far as it is known: the cheapest rival's cost over the best's."""
    gap = np.inf
    for rival in range(1, 1 + RIVALS):
        gap = min(gap, candidates.gaps[rival])
    return gap


@routine
def _split_difference(graph: Graph, costs: Array, candidates: Candidates, first: int, second: int) -> int:
    """Finds the components of the difference of two errors, and returns its number of columns.

    A component's value is what the first error saves by taking the second's side of it.
    """
    count, components = 0, candidates.components
    for at in range(candidates.length[0]):
        column = components.columns[uint32(count)] = candidates.listed[at]
        components.value[uint32(count)] = costs[column] if holds(candidates, first, column) else -costs[column]
        count += holds(candidates, first, column) ^ holds(candidates, second, column)
    find_components(graph, components, count)
    return count


@inlined
def _exchange(graph: Graph, costs: Array, candidates: Candidates, first: int, second: int) -> tuple[float, int, bool]:
    """Gives both errors the cheaper side of each component that keeps their classes.

    Returns the second's cost over the first's, their difference in class, and whether the first has gained.
    """
    gap, change, has_gained, components = 0.0, int64(0), False, candidates.components
    for node in range(_split_difference(graph, costs, candidates, first, second)):
        root = components.root[node]
        if components.change[root] == 0:
            first_gains = components.value[root] > _ROUNDING
            toggle(candidates, first if first_gains else second, components.columns[node])
            has_gained |= first_gains
        elif root == node:
            gap, change = gap - components.value[root], change ^ components.change[root]
    return gap, change, has_gained


@inlined
def _keep_rival(graph: Graph, costs: Array, candidates: Candidates, gap: float, change: int) -> None:
    """Merges the challenger into the rival of its class, or lets it replace the costliest rival if it is cheaper."""
    costliest = 1
    for rival in range(1, 1 + RIVALS):
        if candidates.gaps[rival] < np.inf and candidates.changes[rival] == change:
            challengers_excess, _, _ = _exchange(graph, costs, candidates, rival, _CHALLENGER)
            if challengers_excess < -_ROUNDING:
                copy_error(candidates, _CHALLENGER, rival)
            candidates.gaps[rival] = min(candidates.gaps[rival], gap)
            return
        if candidates.gaps[rival] > candidates.gaps[costliest]:
            costliest = rival
    if gap < candidates.gaps[costliest]:
        copy_error(candidates, _CHALLENGER, costliest)
        candidates.gaps[costliest], candidates.changes[costliest] = gap, change


@kernel
def offer_trial(graph: Graph, costs: Costs, candidates: Candidates) -> None:
    """Lets the best error take the trial's cheaper components. Each component that changes the class makes a rival.

    A component that flips checks is where the best still misses the syndrome, so it takes that too. So do the rivals,
    which must always have the best's syndrome: otherwise a later exchange could hand the miss back.
    """
    components, logicals = candidates.components, 1
    while logicals > 0:  # Keeping a rival overwrites the components, so each pass takes one.
        count, logicals, last_logical = _split_difference(graph, costs.in_nats, candidates, BEST, TRIAL), 0, -1
        for node in range(count):
            root = components.root[node]
            if components.odd_checks[root]:
                for error in range(1 + RIVALS):
                    toggle(candidates, error, components.columns[node])
            elif components.change[root] == 0:
                toggle(candidates, BEST if components.value[root] > _ROUNDING else TRIAL, components.columns[node])
            elif root == node:
                logicals, last_logical = logicals + 1, node
        if logicals > 0:
            copy_error(candidates, BEST, _CHALLENGER)
            for node in range(count):
                if components.root[node] == last_logical:
                    toggle(candidates, _CHALLENGER, components.columns[node])
                    toggle(candidates, TRIAL, components.columns[node])
            gap, change = -components.value[last_logical], components.change[last_logical]
            _keep_rival(graph, costs.in_nats, candidates, gap, change)
            logicals -= 1


@kernel
def promote_cheapest(graph: Graph, costs: Costs, candidates: Candidates) -> None:
    """Lets the rivals and the best error exchange components, and then makes the cheapest of them the best."""
    gaps, changes, has_gained = candidates.gaps, candidates.changes, True
    while has_gained:  # What the best takes from the last rival must reach the first.
        has_gained = False
        for rival in range(1, 1 + RIVALS):
            if gaps[rival] < np.inf:
                gaps[rival], changes[rival], gain = _exchange(graph, costs.in_nats, candidates, BEST, rival)
                has_gained |= gain
    cheapest, lowest = BEST, -_ROUNDING
    for rival in range(1, 1 + RIVALS):
        if gaps[rival] < lowest:
            cheapest, lowest = rival, gaps[rival]
    if cheapest == BEST:
        return
    copy_error(candidates, BEST, TRIAL)
    copy_error(candidates, cheapest, BEST)
    copy_error(candidates, TRIAL, cheapest)
    change = changes[cheapest]
    gaps[cheapest], changes[cheapest] = 0.0, 0
    for rival in range(1, 1 + RIVALS):
        gaps[rival] -= lowest
        changes[rival] ^= change

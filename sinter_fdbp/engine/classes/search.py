"""Searches for the best error in each likely logical class, from one run of BP."""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..bp.output import BpOutput
from ..columns import Columns
from ..osd.moves import TOLERANCE, Moves, apply_move, cost_change, cost_of, descend, price_flips
from ..osd.search import OsdMemory, solve, write_moves
from ..simd.jit import kernel, routine
from ..simd.vectors import Array, boolean, is_raised, lowest_bit
from .rivals import (
    Pieces,
    Rivals,
    cheapest,
    class_of,
    copy_states,
    new_pieces,
    offer,
    place_for,
    rivals_of,
    share_pieces,
)


class SearchMemory(NamedTuple):
    pieces: Pieces
    start: Array  # uint8 (sites)
    trial: Array  # uint8 (sites)
    leads: Array  # int64 (leads): the most promising moves into other classes
    lead_costs: Array  # float64 (leads)
    listed_classes: Array  # int64 (2 ** MAX_LISTED_MOVES)
    listed_costs: Array  # float64, likewise


def new_search_memory(sites: int, checks: int, leads: int) -> SearchMemory:
    listed = 1 << tuning.MAX_LISTED_MOVES
    return SearchMemory(
        new_pieces(sites, checks),
        np.zeros(sites, np.uint8),
        np.zeros(sites, np.uint8),
        np.zeros(leads, np.int64),
        np.zeros(leads),
        np.zeros(listed, np.int64),
        np.zeros(listed),
    )


@routine
def _find_leads(moves: Moves, count: int, memory: SearchMemory) -> None:
    """Keeps the cheapest moves that change the class, one for each change."""
    leads, costs = memory.leads, memory.lead_costs
    for at in range(len(leads)):
        leads[at], costs[at] = -1, np.inf
    for move in range(count):
        if moves.classes[move] == 0:
            continue
        place = 0
        for at in range(len(leads)):
            if leads[at] >= 0 and moves.classes[leads[at]] == moves.classes[move]:
                place = at
                break
            if costs[at] > costs[place]:
                place = at
        change = cost_change(moves, move)
        if change < costs[place] - TOLERANCE:
            leads[place], costs[place] = move, change


@routine
def _follow_leads(
    columns: Columns, moves: Moves, count: int, memory: SearchMemory, costs: Array, rivals: Rivals
) -> None:
    """Offers `memory.start`, for which the moves are priced, and the errors that descents from its leads reach."""
    start, trial = memory.start, memory.trial
    own_class = class_of(columns, start)
    offer(columns, memory.pieces, costs, rivals, start, own_class)
    _find_leads(moves, count, memory)
    for move in memory.leads:
        if move >= 0:
            copy_states(start, trial)
            price_flips(moves, costs, trial)
            apply_move(moves, move, costs, trial)
            descend(moves, count, costs, trial, boolean(True))
            offer(columns, memory.pieces, costs, rivals, trial, own_class ^ moves.classes[move])


@routine
def _combine_runners_up(
    columns: Columns, moves: Moves, count: int, memory: SearchMemory, costs: Array, rivals: Rivals
) -> None:
    """The differences of two close rivals from the cheapest lead, together, to a fourth class."""
    best, trial = cheapest(rivals), memory.trial
    lowest, first, second = tuning.COMBINATION_REACH + 2 * rivals.costs[best], -1, -1
    for a in range(len(rivals.costs)):
        for b in range(a):
            if a != best and b != best and rivals.costs[a] + rivals.costs[b] < lowest:
                lowest, first, second = rivals.costs[a] + rivals.costs[b], a, b
    if first >= 0:
        for site in range(len(trial)):
            trial[site] = rivals.states[best, site] ^ rivals.states[first, site] ^ rivals.states[second, site]
        price_flips(moves, costs, trial)
        descend(moves, count, costs, trial, boolean(True))
        offer(columns, memory.pieces, costs, rivals, trial, class_of(columns, trial))


@routine
def _sum_all(columns: Columns, moves: Moves, count: int, memory: SearchMemory, costs: Array, rivals: Rivals) -> None:
    """Visits every error with the syndrome in Gray-code order, twice: to find the rivals, then to total them."""
    states = memory.start
    price_flips(moves, costs, states)
    cost, own_class = cost_of(costs, states), class_of(columns, states)
    for step in range(1 << count):
        if step:
            move = lowest_bit(step)
            cost += cost_change(moves, move)
            own_class ^= moves.classes[move]
            apply_move(moves, move, costs, states)
        memory.listed_classes[step], memory.listed_costs[step] = own_class, cost
        place = place_for(rivals, own_class)
        if cost < rivals.costs[place] - TOLERANCE:
            copy_states(states, rivals.states[place])
            rivals.classes[place], rivals.costs[place] = own_class, cost
    for place in range(len(rivals.costs)):
        if rivals.costs[place] < np.inf:
            total = 0.0
            for step in range(1 << count):
                excess = memory.listed_costs[step] - rivals.costs[place]
                if memory.listed_classes[step] == rivals.classes[place] and excess < 20:
                    total += np.exp(-excess)
            rivals.totals[place] = rivals.costs[place] - np.log(total)


@kernel
def search_classes(
    columns: Columns,
    osd: OsdMemory,
    memory: SearchMemory,
    orders: Array,
    syndromes: Array,
    bp: BpOutput,
    kinds: Array,
    costs: Array,
    found: Rivals,
    solved: Array,
    exact: Array,
    stop: Array,
) -> None:
    """Fills each shot's empty rivals. Only a shot that comes out `exact` gets their totals too.

    An unsolvable shot gets one rival, which satisfies part of its syndrome. `orders` says how many
    dependent columns to use for each shot; the other arrays are as for `run_osd`.
    """
    moves, start = osd.moves, memory.start
    for shot in range(len(syndromes)):
        if is_raised(stop):
            return
        row = shot if len(kinds) > 1 else 0
        rivals, cost, order = rivals_of(found, shot), costs[row], orders[shot]
        solved[shot], listed = solve(columns, osd, syndromes[shot], bp.posteriors[shot], kinds[row], order, start, stop)
        count, all_fitted = write_moves(columns, osd, listed) if solved[shot] else (0, True)
        exact[shot] = not solved[shot] or (count <= tuning.MAX_LISTED_MOVES and all_fitted and listed < order)
        if exact[shot]:
            _sum_all(columns, moves, count, memory, cost, rivals)
            continue
        if bp.converged[shot] and cost_of(cost, bp.states[shot]) < cost_of(cost, start):
            copy_states(bp.states[shot], start)
        price_flips(moves, cost, start)
        descend(moves, count, cost, start, boolean(False))
        _follow_leads(columns, moves, count, memory, cost, rivals)
        share_pieces(columns, memory.pieces, cost, rivals)
        _combine_runners_up(columns, moves, count, memory, cost, rivals)

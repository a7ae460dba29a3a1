"""Searches the parts of a shot that are in doubt, round after round: active columns, BP, OSD and descents."""

from typing import Any

import numpy as np

from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, routine
from ..simd.shorts import LANES, MAX_SHORT, lane_minimum
from ..simd.vectors import Array, boolean, int64, is_raised, load, lowest_bit, uint32
from .candidates import BEST, FROZEN, TRIAL, Candidates, copy_error, crown_cheapest, holds, offer_trial, toggle
from .descent import RANKS, descend, kick, narrowed, price_moves, read_columns, solve
from .doubt import renew_doubts, round_price
from .effort import Effort
from .ensemble import Ensemble, run_ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks, num_checks, num_columns
from .memory import Memory
from .prices import NEVER, Prices
from .unexplainable import settle_closed_sets
from .widening import choose_columns, class_bit, doubt_residual, keep_messages
from .zone import doubt_all, spread_zone, take_doubts

NO_SOLUTION = -1
_MOST_ATTEMPTS = 32  # At one zone. Each miss doubles the threshold, so the tenth has all columns.
_RANKS_A_NAT = 16
_RANK_OF_EVEN_ODDS = 12 * _RANKS_A_NAT


@inlined
def _rank(llr: Any) -> Any:
    """Rank 0 is left free."""
    rank = llr * np.float32(_RANKS_A_NAT) + np.float32(_RANK_OF_EVEN_ODDS)
    return np.int32(min(max(rank, np.float32(1)), np.float32(RANKS - 1)))


@routine
def _rank_by_lane(local: LocalGraph, ensemble: Ensemble, iterations: int, ranks: Array) -> None:
    """By the mean beliefs of the best lane not yet used."""
    scores = load(ensemble.scores, 0)
    lane = lowest_bit(~(scores > lane_minimum(scores)))
    ensemble.scores[lane] = MAX_SHORT
    scale = np.float32(1 / (UNIT * iterations))
    for column in range(num_columns(local)):
        ranks[column] = _rank(np.float32(ensemble.belief_sums[LANES * column + lane]) * scale)


@routine
def _offer_error(graph: Graph, prices: Prices, local: LocalGraph, basis: Basis, held: Candidates) -> None:
    copy_error(held, FROZEN, TRIAL)
    for at in range(list_bits(basis, basis.target, False)):
        toggle(held, TRIAL, local.model_column[basis.pivot_column[basis.found[at]]])
    offer_trial(graph, prices.costs, held)


@routine
def _descend_from_ranks(
    graph: Graph, prices: Prices, effort: Effort, memory: Memory, from_best: bool, stop: Array
) -> bool:
    """Offers what descents reach from OSD's solution, with kicks into other classes between them.

    With `from_best`, that solution is the best error, in a basis that the ranks complete. Returns whether there is one.
    """
    local, descent, held, basis = memory.local, memory.descent, memory.held, narrowed(memory.basis, memory.local)
    for column in range(num_columns(local) if from_best else 0):
        descent.ranks[column] *= 1 - holds(held, BEST, local.model_column[column])
    if not solve(local, basis, descent, effort.most_moves, stop):
        return False
    reach = int64(UNIT * effort.tuned.reach)
    price_moves(basis, descent, reach)
    change = int64(0)
    for kicks in range(1 + effort.tuned.kicks):
        if kicks:
            change = kick(basis, descent, reach, change)
            if not change:
                break
        descend(basis, descent)
        _offer_error(graph, prices, local, basis, held)
    crown_cheapest(graph, prices.costs, held)
    return True


@inlined
def _solve_round(
    graph: Graph, prices: Prices, effort: Effort, memory: Memory, rounds: int, iterations: int, forced: int, stop: Array
) -> bool:
    """Follows the best lanes, and from the second round on also the best error. Returns whether OSD finds solutions."""
    read_columns(graph, prices, memory.local, memory.descent)
    solves = min(1 + rounds, effort.tuned.solves)
    for turn in range(solves + (rounds > 0 and not forced)):
        _rank_by_lane(memory.local, memory.ensemble, iterations, memory.descent.ranks)
        if not _descend_from_ranks(graph, prices, effort, memory, turn == solves, stop):
            return False
    return True


@inlined
def follow_screen(graph: Graph, prices: Prices, effort: Effort, memory: Memory, llrs: Array, stop: Array) -> None:
    """A first round on all columns, in which the screen's posteriors stand in for the ensemble."""
    local, count = memory.local, 0
    for column in range(len(llrs)):
        memory.active.columns[uint32(count)] = column
        count += prices.reduced[column] < NEVER
    connect(graph, memory.active.columns, count, local, memory.scratch, boolean(False), int64(0))
    read_columns(graph, prices, local, memory.descent)
    for column in range(count):
        memory.descent.ranks[column] = _rank(llrs[graph.order[local.model_column[column]]])
    _descend_from_ranks(graph, prices, effort, memory, boolean(True), stop)


@inlined
def _search_zone(
    graph: Graph,
    prices: Prices,
    effort: Effort,
    memory: Memory,
    rounds: int,
    surprise: float,
    forces: bool,
    stop: Array,
) -> int:
    """One round around the seeds, which widens until OSD solves it. Returns the converged lanes, or NO_SOLUTION."""
    tuned, local, ensemble, zone = effort.tuned, memory.local, memory.ensemble, memory.zone
    seed, misses = 1 + rounds, int64(0)
    forced = class_bit(graph, seed) if forces else int64(0)
    for _ in range(_MOST_ATTEMPTS):
        spread_zone(zone, tuned.radius * (1 + min(rounds, tuned.widest_round)) + misses)
        has_all = choose_columns(graph, prices, effort, memory, rounds, misses, surprise, forced)
        if num_checks(local) > len(memory.basis.position):
            return int64(0) if rounds else NO_SOLUTION  # An earlier round's solution stands.
        iterations, lanes = run_ensemble(local, prices, ensemble, effort, seed, stop)
        keep_messages(local, ensemble, seed, zone)
        if _solve_round(graph, prices, effort, memory, rounds, iterations, forced, stop) or forced:
            return lanes
        if is_raised(stop):
            break
        if not has_all:
            misses += 1
        basis = narrowed(memory.basis, local)
        doubt_residual(prices, local, basis, zone, misses)
        settle_closed_sets(graph, prices, local, basis, zone, memory.held.pieces.parity)
    return NO_SOLUTION


@routine
def search(
    graph: Graph,
    prices: Prices,
    effort: Effort,
    memory: Memory,
    rounds: int,
    surprise: float,
    least: int,
    most: int,
    forces: bool,
    stop: Array,
) -> tuple[int, float]:
    """Goes on from `rounds`: on the whole shot until `least` are done, and then where there is doubt, until `most`.

    Some rounds, or with `forces` all, have a further check that forces BP and OSD into another class than the best's,
    as in Wills, Yoder and Chuang's forced gap (arXiv:2605.20346).
    Returns the rounds done or NO_SOLUTION, and the surprise of the answer's two rarest parts.
    """
    while rounds < most and not is_raised(stop):
        if rounds < least:
            doubt_all(memory.zone)
        is_forced, rarest = forces or (1 + rounds) % effort.tuned.forcing_period == 0, -1.0
        window = LANES * max(1, effort.tuned.window // LANES)
        for first in range(0, len(memory.zone.neighbours), window):
            if take_doubts(memory.zone, first, window):
                lanes = _search_zone(graph, prices, effort, memory, rounds, surprise, is_forced, stop)
                if lanes == NO_SOLUTION:
                    return NO_SOLUTION, surprise
                spent = (rounds + 1) * round_price(effort, prices, fired_checks(memory.local))
                rarest = max(rarest, renew_doubts(graph, prices, effort, memory.held, memory.zone, spent, lanes))
        if rarest < 0:
            break
        rounds, surprise = rounds + 1, rarest
    return rounds, surprise

"""Decodes shots one by one: a first answer, then a search where that leaves doubt."""

from typing import NamedTuple

import numpy as np

from ..answers import Answers
from ..observables import Observables
from ..simd.jit import inlined, kernel
from ..simd.shorts import LANES, lane_sum
from ..simd.vectors import Array, boolean, int64, is_raised, load, lowest_bit, uint32
from .activation import activate, discount_row, prefetch_row
from .candidates import (
    BEST,
    RIVALS,
    Candidates,
    class_of,
    clear_candidates,
    cost_of_best,
    holds,
    nearest_gap,
    toggle,
)
from .clusters import doubt_clusters, settle_clusters
from .doubt import renew_doubts, surprise_of_count
from .effort import Effort
from .ensemble import Ensemble, run_ensemble
from .erasures import has_erased_logical
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks, num_columns
from .memory import Memory
from .odds import ChangedOdds
from .prices import Prices, Pricing, set_prices
from .rounds import NO_SOLUTION, follow_screen, search
from .single_faults import find_fragile, weigh_single_faults
from .widening import keep_messages
from .zone import Zone, clear, reset_zone

_MAX_LLR = 83.0  # As for sum-product's posteriors.


class Findings(NamedTuple):
    """The arrays by site or by column have no entries unless they are wanted."""

    answers: Answers  # A screen's, to start from. Else the first round writes them, for its active columns.
    is_screened: bool
    predictions: Array  # uint8 (shots, bytes), bit-packed
    differences: Array  # int64 (shots): a hash of the checks in which the best error's syndrome is not the shot's
    costs: Array  # float64 (shots): of the best error
    errors: Array  # uint8 (1 or 1 + RIVALS, shots, sites) states
    gaps: Array  # float64 (1 + RIVALS, shots)
    changes: Array  # int64, likewise
    surprises: Array  # float64 (shots): of the answer's two rarest parts, or of the number of fired checks
    # float64 (shots): how much of the answer a missed rival may do without. Where shots are dense that is all its cost.
    # Elsewhere it follows that surprise, since the first round does see the faults that fire their own checks.
    shared: Array
    later_gaps: Array  # float64 (shots): to a rival that turned up after the search, and is not among the errors
    is_tied: Array  # bool (shots): a logical error is erased. It is looked for only if a confidence is wanted.


@inlined
def _fire(syndrome: Array, local: LocalGraph, zone: Zone) -> None:
    clear(zone.fired)
    count = 0
    for byte in range(len(syndrome)):
        bits = int64(syndrome[byte])
        while bits:
            check = local.model_check[uint32(count)] = uint32(8 * byte + lowest_bit(bits))
            zone.fired[check] = 1
            count += 1
            bits &= bits - 1
    local.counts[0], zone.is_altered[0] = count, False


@inlined
def _first_round(graph: Graph, prices: Prices, effort: Effort, memory: Memory, stop: Array) -> int:
    """A short run of the ensemble, on the columns that the fired checks make cheap. Returns its iterations."""
    tuned, local, active = effort.tuned, memory.local, memory.active
    for place in range(fired_checks(local)):
        prefetch_row(graph, local.model_check[place])
    for place in range(fired_checks(local)):  # A fired check turns its price into a gain.
        discount_row(graph, active, local.model_check[place], 2 * prices.of_check[local.model_check[place]])
    threshold = int64(UNIT * tuned.threshold)
    count = activate(graph, prices, active, 1.0, threshold, threshold)
    connect(graph, active.columns, count, local, memory.scratch, boolean(True), int64(0))
    return run_ensemble(local, prices, memory.ensemble, effort, int64(0), stop)[0]


@inlined
def _write_posteriors(graph: Graph, prices: Prices, local: LocalGraph, ensemble: Ensemble, posteriors: Array) -> None:
    for column in range(len(posteriors)):
        posteriors[graph.order[column]] = min(prices.costs[column], _MAX_LLR)
    for column in range(num_columns(local) if len(posteriors) else 0):
        terms = LANES * ensemble.updates[local.checks[local.start[column]]]
        llr = lane_sum(load(ensemble.belief_sums, column)) / (UNIT * terms)
        posteriors[graph.order[local.model_column[column]]] = llr


@inlined
def _start_from(graph: Graph, states: Array, held: Candidates) -> None:
    for site in range(len(states)):
        if states[site]:
            toggle(held, BEST, graph.columns.column_of_flip[uint32(4 * site + states[site])])


@inlined
def _write_candidates(graph: Graph, memory: Memory, observables: Observables, found: Findings, shot: int) -> None:
    held = memory.held
    for at in range(held.length[0]):
        column = held.listed[at]
        found.differences[shot] ^= memory.lookup.syndromes[column] * holds(held, BEST, column)
        for entry in range(observables.start[column], observables.start[column + 1]):
            row = observables.rows[entry]
            found.predictions[shot, row >> 3] ^= holds(held, BEST, column) << (row & 7)
        for place in range(len(found.errors) if found.errors.shape[2] else 0):
            flip = graph.columns.flip[column]
            found.errors[place, shot, flip >> 2] ^= (flip & 3) * holds(held, place, column)
    for place in range(1 + RIVALS):
        found.gaps[place, shot], found.changes[place, shot] = held.gaps[place], held.classes[place]


@inlined
def _confirm(graph: Graph, prices: Prices, effort: Effort, memory: Memory, rounds: int, stop: Array) -> float:
    """Looks for rivals all over a shot whose answer is fixed, so that asking for a confidence changes no prediction.

    Returns the gap to the nearest, if that is nearer than any before.
    """
    own_class, gap, wanted = class_of(graph, memory.held, BEST), nearest_gap(memory.held), effort.confirming_rounds
    if rounds >= wanted or gap < effort.tuned.ruled_out:
        return np.inf
    search(graph, prices, effort, memory, max(wanted // 2, rounds), 0.0, wanted, wanted, boolean(True), stop)
    if class_of(graph, memory.held, BEST) != own_class:
        return 0.0
    return nearest_gap(memory.held) if nearest_gap(memory.held) < gap else np.inf


@kernel
def decode_shots(
    graph: Graph,
    observables: Observables,
    effort: Effort,
    changes: ChangedOdds,
    prices: Prices,
    pricing: Pricing,
    memory: Memory,
    syndromes: Array,
    found: Findings,
    stop: Array,
) -> None:
    """Decodes into `found`.

    Args:
        syndromes: uint8 (shots, ceil(checks / 8)), bit-packed, with the spare bits clear.
        stop: uint8 (1); another thread sets it to abandon the batch.
    """
    tuned, local, held, zone = effort.tuned, memory.local, memory.held, memory.zone
    ensemble, clusters, answers, is_dense = memory.ensemble, memory.clusters, found.answers, found.is_screened
    set_prices(graph, changes, int64(0), tuned.threshold, prices, pricing)
    find_fragile(graph, prices, memory.lookup, memory.tally, stop)
    for shot in range(len(syndromes)):
        if is_raised(stop):
            return
        if 0 < shot < len(changes.start) - 1:
            set_prices(graph, changes, int64(shot), tuned.threshold, prices, pricing)
        clear_candidates(held)
        _fire(syndromes[shot], local, zone)
        for place in range(fired_checks(local)):
            found.differences[shot] ^= memory.lookup.check_keys[local.model_check[place]]
        crowding = surprise_of_count(prices, fired_checks(local))
        is_in_doubt, least, rounds, surprise = True, int64(0), int64(0), 0.0
        if is_dense:
            _start_from(graph, answers.states[shot], held)
            reset_zone(zone)
            least = answers.rounds[shot]
            if least:
                follow_screen(graph, prices, effort, memory, answers.posteriors[shot], stop)
                rounds, surprise = int64(1), renew_doubts(graph, prices, effort, held, zone, 1.0, int64(0))
        else:
            answers.iterations[shot] = _first_round(graph, prices, effort, memory, stop)
            _write_posteriors(graph, prices, local, ensemble, answers.posteriors[shot])
            answers.converged[shot] = settle_clusters(graph, prices, effort, local, ensemble, clusters, zone, held)
            is_in_doubt, surprise = doubt_clusters(effort, local, clusters, zone)
            if is_in_doubt or effort.confirming_rounds:
                keep_messages(local, ensemble, int64(0), zone)
        if is_in_doubt:
            most, forces = max(least, effort.most_rounds), boolean(False)
            rounds, surprise = search(graph, prices, effort, memory, rounds, surprise, least, most, forces, stop)

        surprise = max(surprise, crowding)
        answers.solved[shot] = rounds != NO_SOLUTION and not zone.is_altered[0]
        found.surprises[shot], found.costs[shot] = surprise, cost_of_best(prices.costs, held)
        found.shared[shot] = found.costs[shot] if is_dense else tuned.shared_surprise * surprise
        if rounds != NO_SOLUTION:
            found.later_gaps[shot] = weigh_single_faults(graph, prices, memory.lookup, memory.tally, held)
        _write_candidates(graph, memory, observables, found, shot)
        if rounds != NO_SOLUTION and effort.confirming_rounds:
            found.is_tied[shot] = has_erased_logical(graph, prices, memory, stop)
            gap = 0.0 if found.is_tied[shot] else _confirm(graph, prices, effort, memory, rounds, stop)
            found.later_gaps[shot] = min(found.later_gaps[shot], gap)

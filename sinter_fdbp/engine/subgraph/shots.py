"""Decodes shots one by one: a first round on all of a shot, then a search where that leaves doubt."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import tuning
from ..outcome import Outcome
from ..simd.jit import inlined, kernel, routine
from ..simd.shorts import LANES, lane_sum
from ..simd.vectors import Array, boolean, int64, is_raised, load, lowest_bit, uint32
from .effort import Effort
from .ensemble import Ensemble, run_ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks, num_columns
from .memory import Memory
from .plain import weigh_single_faults
from .prices import Prices, credit_a_check, set_prices
from .search import search, take_pulls
from .solutions import BEST, Solutions, clear_solutions, find_surprises, holds, nearest_gap
from .triage import UNSOLVED, Clusters, settle_clusters
from .waking import Alarm, prefetch_row, pull, wake
from .zone import Zone, clear_zone


class ObservablesByColumn(NamedTuple):
    start: Array  # uint32 (columns + 1), into `rows`
    rows: Array  # uint32


@routine
def _pull_fired(graph: Graph, prices: Prices, syndrome: Array, local: LocalGraph, alarm: Alarm) -> None:
    """A fired check turns its quiet cost into a gain."""
    count = 0
    for byte in range(len(syndrome)):
        bits = int64(syndrome[byte])
        while bits:
            local.model_check[uint32(count)] = 8 * byte + lowest_bit(bits)
            count += 1
            bits &= bits - 1
    local.counts[0] = count
    for place in range(count):
        prefetch_row(graph, local.model_check[place])
    for place in range(count):
        pull(graph, alarm, local.model_check[place], 2 * prices.quiet[local.model_check[place]])


@routine
def _heat_doubtful(effort: Effort, local: LocalGraph, clusters: Clusters, zone: Zone) -> None:
    clear_zone(zone)
    for place in range(fired_checks(local)):
        check = local.model_check[place]
        zone.fired[check], zone.hot[check] = 1, clusters.surprise[clusters.parent[place]] > effort.doubt


@inlined
def _write_posteriors(local: LocalGraph, ensemble: Ensemble, posteriors: Array) -> None:
    for column in range(num_columns(local) if len(posteriors) else 0):
        terms = LANES * ensemble.updates[local.checks[local.start[column]]]
        posteriors[local.model_column[column]] = lane_sum(load(ensemble.belief_sums, column)) / (UNIT * terms)


@routine
def _confidence(graph: Graph, prices: Prices, held: Solutions, credit: float) -> float:
    """The gap to the nearest rival. The heavier the error, the likelier that the search has missed a nearer one."""
    gap = min(max(nearest_gap(held), 0.0), tuning.WIDEST_GAP)
    surprise = 0.0
    for node in range(find_surprises(graph, prices.costs, held, credit_a_check(prices, credit))):
        surprise = max(surprise, held.gain[node])
    return gap / (1 + tuning.DOUBT_PER_SURPRISE * surprise)


@routine
def _write_best(held: Solutions, observables: ObservablesByColumn, prediction: Array, error: Array) -> None:
    for at in range(held.length[0]):
        column = held.listed[at]
        if holds(held, BEST, column):
            for entry in range(observables.start[column], observables.start[column + 1]):
                prediction[observables.rows[entry] >> 3] ^= 1 << (observables.rows[entry] & 7)
            if len(error):
                error[column] = True


@functools.cache
def shot_decoder(searches: bool) -> Callable[..., None]:
    """Without a search, a shot in doubt stays unsolved."""

    @kernel
    def decode_shots(
        graph: Graph,
        observables: ObservablesByColumn,
        effort: Effort,
        odds: Array,
        prices: Prices,
        memory: Memory,
        syndromes: Array,
        found: Outcome,
        stop: Array,
    ) -> None:
        """Decodes into `found`.

        Args:
            odds: float64 (rows, columns). With no rows `prices` stand; else one row, or one a shot, sets them.
            syndromes: uint8 (shots, ceil(checks / 8)), bit-packed, with the spare bits clear.
            found: Zeroed, but for the posteriors, of which only those of awake columns are written.
            stop: uint8 (1); another thread sets it to abandon the batch.
        """
        local, ensemble, held = memory.local, memory.ensemble, memory.held
        threshold = int64(UNIT * tuning.FIRST_THRESHOLD)
        if len(odds) == 1:
            set_prices(graph, odds[0], threshold, prices)
        for shot in range(len(syndromes)):
            if is_raised(stop):
                return
            if len(odds) > 1:
                set_prices(graph, odds[shot], threshold, prices)
            clear_solutions(held)
            _pull_fired(graph, prices, syndromes[shot], local, memory.alarm)
            count = wake(graph, prices, memory.alarm, threshold)
            connect(graph, memory.alarm.woken, count, local, memory.shop, boolean(True))
            iterations = run_ensemble(local, prices, ensemble, effort.first, int64(0), stop)
            _write_posteriors(local, ensemble, found.posteriors[shot])
            surprise = settle_clusters(graph, prices, local, ensemble.answers, memory.clusters, held, effort.credit)

            solved = surprise <= effort.doubt
            if searches and not solved:
                _heat_doubtful(effort, local, memory.clusters, memory.zone)
                take_pulls(prices, local, ensemble, effort.optimism, memory.zone.pulls)
                solved = search(graph, prices, effort, memory, stop)

            found.converged[shot], found.solved[shot] = solved and surprise < UNSOLVED, solved
            found.iterations[shot] = iterations
            if solved:
                closest = weigh_single_faults(graph, prices, memory.lookup, memory.tally, held)
                found.confidence[shot] = (
                    min(closest, _confidence(graph, prices, held, effort.credit)) if effort.gives_confidence else np.nan
                )
            _write_best(held, observables, found.predictions[shot], found.errors[shot])

    return decode_shots

"""Belief propagation on a batch, one shot in each SIMD lane. A lane takes the next shot as soon as its own ends."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..answers import Answers
from ..columns import Columns
from ..simd.jit import inlined, kernel, routine
from ..simd.vectors import (
    ALL_LANES,
    LANES,
    Array,
    aligned_zeros,
    is_raised,
    load,
    lowest_bit,
    splat,
    store,
    where,
)
from . import checks
from .beliefs import add_posteriors, collect_llrs, collect_odds
from .graph import PER_COLUMN, WITH_SIBLING, TannerGraph, fire_lane, satisfied_lanes
from .sum_product import SCRATCH_PER_EDGE
from .sweep_state import Sweep, lane_values

# Beside the rules of graph.py, which stand for sum-product.
MIN_SUM_ON_LLRS, MIN_SUM_WITH_SIBLINGS = 3, 4


class BpSettings(NamedTuple):
    max_iter: int
    min_sum: bool
    in_logs: bool  # Beliefs, messages and priors are LLRs rather than odds.
    scaling: float
    serial: bool
    average: bool
    first_look: int  # Iterations before the first look for a repeat.
    cycle: int  # Iterations between looks for a repeat ...
    tolerance: float  # ... to within this factor.
    all_posteriors: bool  # Also for the shots that converge.


class Lanes(NamedTuple):
    """Working memory. A mask has one bit a lane."""

    messages: Array
    earlier: Array  # The messages or the beliefs of a cycle ago.
    beliefs: Array
    posteriors: Array
    priors: Array
    complements: Array
    scratch: Array
    fired: Array  # uint16 (checks) masks
    decisions: Array  # uint16 (columns) masks
    shot: Array  # int64 (LANES)
    started: Array  # int64 (LANES): the clock when the shot came in
    next_look: Array  # int64 (LANES): the clock of its next look for a cycle


def new_lanes(graph: TannerGraph) -> Lanes:
    columns = len(graph.column_start) - 1
    widest = int(np.diff(graph.check_start).max(initial=0))
    return Lanes(
        messages=aligned_zeros(len(graph.edge_column)),
        earlier=aligned_zeros(max(len(graph.edge_column), columns)),
        beliefs=aligned_zeros(columns),
        posteriors=aligned_zeros(columns),
        priors=aligned_zeros(columns),
        complements=aligned_zeros(columns),
        scratch=aligned_zeros(SCRATCH_PER_EDGE * widest),
        fired=np.zeros(len(graph.check_singles), np.uint16),
        decisions=np.zeros(columns, np.uint16),
        shot=np.zeros(LANES, np.int64),
        started=np.zeros(LANES, np.int64),
        next_look=np.zeros(LANES, np.int64),
    )


@inlined
def _unchanged_lanes(values: Array, earlier: Array, due: int, tolerance: float) -> int:
    """Returns the `due` lanes whose values lie within a factor of their earlier ones, which they then replace."""
    changed = 0
    for at in range(len(values) // LANES):
        now, then = load(values, at), load(earlier, at)
        changed |= (now * tolerance < then) | (now > then * tolerance)
        store(earlier, at, where(due, now, then))
    return due & ~changed


@inlined
def _first_look(settings: BpSettings, clock: int) -> int:
    """Returns the time of the first look for a cycle.

    Min-sum repeats exactly, so all lanes can share their looks.

    Sum-product only settles. So that a shot does not depend on its batch, its looks go by its own iterations.
    """
    earliest = clock + settings.first_look
    return earliest + ((0 if settings.min_sum else clock + settings.max_iter) - earliest) % settings.cycle


@routine
def _skip_cycles(lanes: Lanes, settings: BpSettings, clock: int, due: int) -> None:
    """Where a shot is as it was a cycle ago, further whole cycles would change nothing: skips them."""
    values = lanes.messages if settings.min_sum else lanes.beliefs
    unchanged = _unchanged_lanes(values, lanes.earlier, due, settings.tolerance)
    while due:
        lane, due = lowest_bit(due), due & (due - 1)
        done, lanes.next_look[lane] = clock - lanes.started[lane], clock + settings.cycle
        if unchanged >> lane & 1 and settings.first_look + settings.cycle <= done < settings.max_iter:
            lanes.started[lane] -= (settings.max_iter - done) // settings.cycle * settings.cycle


@inlined
def _lanes_reached(clocks: Array, clock: int) -> int:
    reached = 0
    for lane in range(LANES):
        reached |= (clocks[lane] <= clock) << lane
    return reached


@inlined
def _reset(lanes: Lanes, fresh: int, in_logs: bool, per_shot: bool) -> None:
    """Restarts lanes with whole-vector writes, so that many restart for the price of one."""
    neutral = 0.0 if in_logs else 1.0
    for edge in range(len(lanes.messages) // LANES):
        store(lanes.messages, edge, where(fresh, neutral, load(lanes.messages, edge)))
    for column in range(len(lanes.decisions)):
        prior = lane_values(lanes.priors, column, per_shot)
        store(lanes.beliefs, column, where(fresh, prior, load(lanes.beliefs, column)))


@inlined
def _write_states(columns: Columns, lanes: Lanes, ended: int, states: Array) -> None:
    for column in range(len(lanes.decisions)):
        setting = lanes.decisions[column] & ended
        while setting:
            flip = columns.flip[column]
            states[lanes.shot[lowest_bit(setting)], flip >> 2] ^= flip & 3
            setting &= setting - 1


@inlined
def _set_priors(lanes: Lanes, priors: Array, complements: Array) -> None:
    """Where each shot has its own, the first shot's fill all lanes, since idle ones need sane numbers too."""
    for column in range(len(lanes.decisions)):
        if len(priors) > 1:
            store(lanes.priors, column, priors[0, column])
            store(lanes.complements, column, complements[0, column])
        else:
            lanes.priors[column], lanes.complements[column] = priors[0, column], complements[0, column]


@inlined
def _admit(lanes: Lanes, lane: int, shot: int, syndromes: Array, priors: Array, complements: Array) -> None:
    lanes.shot[lane] = shot
    fire_lane(lanes.fired, lane, syndromes[shot])
    for column in range(len(lanes.decisions) if len(priors) > 1 else 0):
        lanes.priors[LANES * column + lane] = priors[shot, column]
        lanes.complements[LANES * column + lane] = complements[shot, column]


@inlined
def _report(
    graph: TannerGraph, settings: BpSettings, lanes: Lanes, clock: int, fresh: int, ended: int, converged: int,
    output: Answers,
) -> None:  # fmt: skip
    """Keeps the sums of posteriors, and writes all but the states of the lanes that have ended."""
    reported = ended if settings.all_posteriors else ended & ~converged
    if settings.average or reported:
        kept = where(fresh, 0.0, 1.0) if settings.average else splat(0.0)
        add_posteriors(graph, lanes.beliefs, settings.in_logs, lanes.posteriors, kept)
    for lane in range(LANES):
        if ended >> lane & 1:
            shot, iterations = lanes.shot[lane], clock - lanes.started[lane]
            output.iterations[shot], output.converged[shot] = iterations, converged >> lane & 1
            share = np.float32(1 / iterations if settings.average else 1)
            for column in range(len(lanes.decisions) if reported >> lane & 1 else 0):
                output.posteriors[shot, column] = lanes.posteriors[LANES * column + lane] * share


@functools.cache
def bp_kernel(update: int) -> Callable[..., None]:
    """Returns the kernel of BP for one update of the checks, so that only that one is compiled."""

    @kernel
    def run_bp(
        graph: TannerGraph,
        columns: Columns,
        settings: BpSettings,
        syndromes: Array,
        priors: Array,
        complements: Array,
        lanes: Lanes,
        output: Answers,
        stop: Array,
    ) -> None:
        """Runs BP on every shot, until it converges or reaches `max_iter`.

        Args:
            syndromes: uint8 (shots, ceil(checks / 8)), bit-packed, with the spare bits clear.
            priors: float32 (1 or shots, columns), the first beliefs.
            complements: float32, like `priors`: 1 - p.
            stop: uint8 (1); another thread sets it to abandon the batch.
        """
        shots, per_shot = len(syndromes), len(priors) > 1
        _set_priors(lanes, priors, complements)
        sweep = Sweep(
            graph, lanes.fired, lanes.messages, lanes.beliefs, lanes.priors, lanes.complements, lanes.scratch,
            per_shot, settings.serial, settings.scaling,
        )  # fmt: skip
        next_shot, clock, busy, fresh = 0, 0, 0, ALL_LANES
        while (busy or next_shot < shots) and not is_raised(stop):
            if fresh:
                for check in range(len(lanes.fired)):
                    lanes.fired[check] &= ~fresh
                for lane in range(LANES):
                    if fresh >> lane & 1 and next_shot < shots:
                        _admit(lanes, lane, next_shot, syndromes, priors, complements)
                        lanes.started[lane], lanes.next_look[lane] = clock, _first_look(settings, clock)
                        busy, next_shot = busy | 1 << lane, next_shot + 1
                _reset(lanes, fresh, settings.in_logs, per_shot)

            if update == MIN_SUM_ON_LLRS:
                checks.min_sum_on_llrs(sweep)
            elif update == MIN_SUM_WITH_SIBLINGS:
                checks.min_sum_with_siblings(sweep)
            elif update == PER_COLUMN:
                checks.sum_product_per_column(sweep)
            elif update == WITH_SIBLING:
                checks.sum_product_with_siblings(sweep)
            else:
                checks.sum_product_per_qubit(sweep)
            if update == MIN_SUM_ON_LLRS:
                collect_llrs(sweep, lanes.decisions)
            else:
                collect_odds(sweep, lanes.decisions)
            clock += 1

            converged = satisfied_lanes(graph, lanes.fired, lanes.decisions, busy)
            due = _lanes_reached(lanes.next_look, clock) & busy & ~converged
            if due and not settings.average:
                _skip_cycles(lanes, settings, clock, due)
            ended = converged | _lanes_reached(lanes.started, clock - settings.max_iter) & busy
            _report(graph, settings, lanes, clock, fresh, ended, converged, output)
            if ended:
                _write_states(columns, lanes, ended, output.states)
            busy, fresh = busy & ~ended, ended

    return run_bp

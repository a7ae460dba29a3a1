"""Serial min-sum on a local graph. The lanes hold 16 *runs* on one shot, each with its own noise on the priors.

All arithmetic on lanes saturates, so a belief or a score that is too large for 16 bits loses only its size.

Noisy priors follow Shutty, Newman and Villalonga's ensembles of matchings (arXiv:2401.12434). Relay-BP
(arXiv:2506.01779) varies its runs by disordered memory strengths instead. Neither it nor Kuo and Lai's memory BP
(arXiv:2104.13659) is used here.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined, kernel, routine
from ..simd.shorts import (
    ALL_LANES,
    LANES,
    MAX_SHORT,
    capped_size,
    choose,
    count_bits,
    fill,
    lane_sum,
    load_from,
    scaled,
    size,
)
from ..simd.vectors import (
    Array,
    Vector,
    aligned_zeros,
    int64,
    is_raised,
    load,
    maximum,
    minimum,
    store,
    times_sign,
    uint32,
)
from ..tuning import CAPS_PER_FAILED_CHECK, LONG_ROW, NOISE_SAMPLES, SCORE_PERIOD, SHUFFLES
from .costs import Costs
from .graph import UNIT, Graph
from .listing import sort_by_keys
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .settings import Settings
from .variety import ITERATIONS, JITTER, scramble, varied

_NOISE_DEVIATION = 1024  # Of the samples. 16 bits then hold the largest.
_MAX_LLR = 83.0  # As for sum-product's posteriors.


class Ensemble(NamedTuple):
    """A mask has one bit a lane. Sums run over the iterations."""

    noise: Array  # int16: samples of a normal distribution
    messages: Array  # A vector an edge.
    beliefs: Array  # A vector a column.
    belief_sums: Array
    message_sums: Array  # A vector a check: what it would tell an inactive column.
    updates: Array  # uint32 (checks): the iterations that each has taken part in
    turns: Array  # uint16 (checks): the keys that order them
    turn_ends: Array  # uint32 (keys)
    checks: Array  # uint32: those still being updated, in their order
    columns: Array  # uint32: their columns
    keeps_check: Array  # uint8 (checks)
    keeps_column: Array  # uint8 (columns)
    decisions: Array  # uint16 (columns) masks
    decided: Array  # uint32 (columns): the columns that any lane has set
    failing: Array  # uint16 (checks) masks
    answers: Array  # uint16 (columns) masks: each lane's decisions when they were at their best
    scores: Array  # One vector: the score of those.


def new_ensemble(graph: Graph) -> Ensemble:
    checks, columns = len(graph.row_start), len(graph.classes)  # With room for a forcing check.
    noise = np.random.RandomState(0).normal(0, _NOISE_DEVIATION, NOISE_SAMPLES + LANES)  # Frozen across NumPy versions.
    return Ensemble(
        noise=noise.astype(np.int16),
        messages=aligned_zeros(len(graph.row_columns) + columns, np.int16),
        beliefs=aligned_zeros(columns, np.int16),
        belief_sums=aligned_zeros(columns, np.int16),
        message_sums=aligned_zeros(checks, np.int16),
        updates=np.zeros(checks, np.uint32),
        turns=np.zeros(checks, np.uint16),
        turn_ends=np.zeros(SHUFFLES * (LONG_ROW + 1), np.uint32),
        checks=np.zeros(checks + 1, np.uint32),
        columns=np.zeros(columns + 1, np.uint32),
        keeps_check=np.zeros(checks, np.uint8),
        keeps_column=np.zeros(columns, np.uint8),
        decisions=np.zeros(columns, np.uint16),
        decided=np.zeros(columns + 1, np.uint32),
        failing=np.zeros(checks, np.uint16),
        answers=np.zeros(columns, np.uint16),
        scores=aligned_zeros(1, np.int16),
    )


@inlined
def _start(local: LocalGraph, weights: Array, ensemble: Ensemble, jitter: float, seed: int) -> None:
    """Gives each run its noisy priors, and puts the checks in order. `jitter` is the noise's deviation, in nats."""
    for column in range(num_columns(local)):
        model_column = local.model_column[column]
        noise = load_from(ensemble.noise, scramble(model_column, seed) & (NOISE_SAMPLES - 1))
        store(
            ensemble.beliefs,
            column,
            scaled(noise, int64(65536 // _NOISE_DEVIATION * UNIT * jitter)) + weights[model_column],
        )
        store(ensemble.belief_sums, column, 0)
        ensemble.columns[column] = column
    for edge in range(local.row_start[num_checks(local)]):
        store(ensemble.messages, edge, 0)
    shuffles = SHUFFLES if seed else 1
    for check in range(num_checks(local)):  # Short rows come first. A processor foresees the ends of equal loops.
        store(ensemble.message_sums, check, 0)
        length = min(local.row_start[check + 1] - local.row_start[check], LONG_ROW)
        ensemble.turns[check] = shuffles * length + (scramble(check, seed) & shuffles - 1)
    sort_by_keys(ensemble.turns, num_checks(local), shuffles * (LONG_ROW + 1), ensemble.turn_ends, ensemble.checks)


@inlined
def _shrunk(value: Vector, shrink: int) -> Vector:
    """Returns the value less `shrink` 65536ths of it. The factor is halved to fit into 15 bits."""
    return value - scaled(value + value, shrink >> 1)


@inlined
def _update_check(local: LocalGraph, ensemble: Ensemble, cap: int, shrink: int, check: int) -> None:
    messages, beliefs = ensemble.messages, ensemble.beliefs
    first, end = local.row_start[check], local.row_start[check + 1]
    least = second = fill(cap)
    sign = fill(-int64(check < fired_checks(local)))
    for edge in range(first, end):
        llr = load(beliefs, local.row_columns[edge]) - load(messages, edge)
        store(messages, edge, llr)
        sign = sign ^ llr
        least, second = capped_size(llr, least), maximum(least, capped_size(llr, second))
    to_others, to_weakest = times_sign(_shrunk(least, shrink), sign), times_sign(_shrunk(second, shrink), sign)
    store(ensemble.message_sums, check, load(ensemble.message_sums, check) + to_others)
    for edge in range(first, end):
        llr = load(messages, edge)
        message = times_sign(choose(size(llr) == least, to_weakest, to_others), llr)
        store(messages, edge, message)
        store(beliefs, local.row_columns[edge], llr + message)


@inlined
def _add_beliefs(ensemble: Ensemble, columns: int) -> None:
    for at in range(columns):
        column = ensemble.columns[at]
        belief = load(ensemble.beliefs, column)
        store(ensemble.belief_sums, column, load(ensemble.belief_sums, column) + belief)
        ensemble.decisions[column] = belief < 0


@inlined
def _score(
    local: LocalGraph, weights: Array, ensemble: Ensemble, checks: int, columns: int, cap: int
) -> tuple[Vector, int]:
    """Returns each lane's cost in quarter nats, and the lanes that fail no check. A failed check costs a few caps."""
    for at in range(checks):
        ensemble.failing[ensemble.checks[at]] = ALL_LANES if ensemble.checks[at] < fired_checks(local) else 0
    cost, failing, decided = fill(0), 0, 0
    for at in range(columns):
        column = ensemble.decided[uint32(decided)] = ensemble.columns[at]
        decided += ensemble.decisions[column] != 0
    for at in range(decided):
        column = ensemble.decided[at]
        lanes = ensemble.decisions[column]
        cost = cost + choose(lanes, uint32(weights[local.model_column[column]]) // (UNIT // 4), 0)
        for edge in range(local.start[column], local.start[column + 1]):
            ensemble.failing[local.checks[edge]] ^= lanes
    for at in range(checks):
        cost = cost + choose(ensemble.failing[ensemble.checks[at]], 4 * CAPS_PER_FAILED_CHECK * cap // UNIT, 0)
        failing |= ensemble.failing[ensemble.checks[at]]
    return minimum(cost, MAX_SHORT - 1), ALL_LANES & ~failing


@routine
def _keep_unsettled(
    local: LocalGraph, ensemble: Ensemble, checks: int, columns: int, most_failing: int
) -> tuple[int, int]:
    """Keeps the connected components in which more than `most_failing` lanes fail a check. Returns the new counts.

    Otherwise a large shot would iterate everywhere until its slowest spot had settled.
    """
    for at in range(columns):
        ensemble.keeps_column[ensemble.columns[at]] = 0
    kept_checks = kept_columns = visited = 0
    for at in range(checks):
        check = ensemble.checks[uint32(kept_checks)] = ensemble.checks[at]
        ensemble.keeps_check[check] = count_bits(int64(ensemble.failing[check])) > most_failing
        kept_checks += ensemble.keeps_check[check]
    while visited < kept_checks:  # A breadth-first search from those.
        check, first_new = ensemble.checks[uint32(visited)], kept_columns
        visited += 1
        for edge in range(local.row_start[check], local.row_start[check + 1]):
            column = ensemble.columns[uint32(kept_columns)] = local.row_columns[edge]
            kept_columns += 1 - ensemble.keeps_column[column]
            ensemble.keeps_column[column] = 1
        for at in range(first_new, kept_columns):
            column = ensemble.columns[uint32(at)]
            for edge in range(local.start[column], local.start[column + 1]):
                other = ensemble.checks[uint32(kept_checks)] = local.checks[edge]
                kept_checks += 1 - ensemble.keeps_check[other]
                ensemble.keeps_check[other] = 1
    return kept_checks, kept_columns


@kernel
def run_ensemble(
    local: LocalGraph, costs: Costs, ensemble: Ensemble, settings: Settings, seed: int, stop: Array
) -> tuple[int, int]:
    """Runs BP, and leaves each run's best answer in `ensemble`. Returns the iterations, and the runs that converged.

    Seed 0 is the screen's. Any other shuffles the checks of equal length.
    """
    tuned, is_screen = settings.tuned, seed == 0
    _start(local, costs.rounded, ensemble, tuned.jitter * tuned.jitter_range ** (varied(seed, JITTER) - 0.5), seed)
    cap = int64(UNIT * tuned.cap) + 2 * costs.typical_dual[0]  # On a message: it stands for the inactive columns.
    checks, columns = num_checks(local), num_columns(local)
    stretch = 1.0 if is_screen else 1 + tuned.extra_iterations * varied(seed, ITERATIONS)
    most = max(1, round(settings.iterations * stretch))
    lowest, converged, iterations = fill(MAX_SHORT), 0, 0
    while True:
        iterations += 1
        for at in range(checks):
            _update_check(local, ensemble, cap, settings.shrink, ensemble.checks[at])
        _add_beliefs(ensemble, columns)
        # A score costs a third of an iteration. The screen is short, and takes one whenever it might end.
        if (is_screen and iterations > 1) or (most - iterations) % SCORE_PERIOD == 0:
            score, satisfied = _score(local, costs.rounded, ensemble, checks, columns, cap)
            better, lowest, converged = ~(score > lowest), minimum(lowest, score), converged | satisfied
            for at in range(checks):  # A check rests, and a run ends, only after a score.
                ensemble.updates[ensemble.checks[at]] = iterations
            for column in range(num_columns(local)):
                ensemble.answers[column] ^= (ensemble.answers[column] ^ ensemble.decisions[column]) & np.uint16(better)
        if iterations == most or count_bits(converged) >= tuned.enough_runs or is_raised(stop):
            store(ensemble.scores, 0, lowest)
            return iterations, count_bits(converged)
        if is_screen and iterations == tuned.retire_after:
            checks, columns = _keep_unsettled(local, ensemble, checks, columns, LANES - tuned.enough_runs)
            lowest = fill(MAX_SHORT)


@inlined
def write_posteriors(graph: Graph, costs: Costs, local: LocalGraph, ensemble: Ensemble, posteriors: Array) -> None:
    """Writes each column's LLR, in the model's order: the mean over runs and iterations, or its prior if inactive."""
    for column in range(len(posteriors)):
        posteriors[graph.order[column]] = min(costs.in_nats[column], _MAX_LLR)
    for column in range(num_columns(local)):
        terms = LANES * ensemble.updates[local.checks[local.start[column]]]
        llr = lane_sum(load(ensemble.belief_sums, column)) / (UNIT * terms)
        posteriors[graph.order[local.model_column[column]]] = llr

"""Serial min-sum on a local graph. The lanes hold starts of one shot, each with its own noise on the priors."""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..simd.jit import inlined, routine
from ..simd.shorts import MAX_SHORT, choose, count_bits, fill, load_from, scaled, size
from ..simd.vectors import (
    ALL_LANES,
    LANES,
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
from .effort import Run
from .graph import UNIT, Graph
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .prices import Prices

_NOISE_SAMPLES = 4096


class Ensemble(NamedTuple):
    """A mask has one bit a lane. Sums run over the iterations."""

    noise: Array  # int16: samples with a standard deviation of 1024
    messages: Array  # A vector an edge.
    beliefs: Array  # A vector a column.
    belief_sums: Array
    message_sums: Array  # A vector a check: what it would tell a sleeping column.
    order: Array  # uint32 (checks)
    decisions: Array  # uint16 (columns) masks
    decided: Array  # uint32 (columns): the columns that any lane has set
    parities: Array  # uint16 (checks) masks
    answers: Array  # uint16 (columns) masks: each lane's decisions when they were at their best
    scores: Array  # One vector: the score of those.


def new_ensemble(graph: Graph) -> Ensemble:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    noise = np.random.RandomState(0).normal(0, 1024, _NOISE_SAMPLES + LANES)  # Frozen across NumPy versions.
    return Ensemble(
        noise=noise.astype(np.int16),
        messages=aligned_zeros(len(graph.row_columns), np.int16),
        beliefs=aligned_zeros(columns, np.int16),
        belief_sums=aligned_zeros(columns, np.int16),
        message_sums=aligned_zeros(checks, np.int16),
        order=np.zeros(checks, np.uint32),
        decisions=np.zeros(columns, np.uint16),
        decided=np.zeros(columns + 1, np.uint32),
        parities=np.zeros(checks, np.uint16),
        answers=np.zeros(columns, np.uint16),
        scores=aligned_zeros(1, np.int16),
    )


@inlined
def _scramble(number: int, seed: int) -> int:
    """24 well-mixed bits."""
    mixed = (int64(number) + 0x632BE5AB * (seed + 1)) * 0x2545F4914F6CDD1D
    return (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 40 & 0xFFFFFF


@inlined
def _start(local: LocalGraph, weights: Array, ensemble: Ensemble, seed: int) -> None:
    for column in range(num_columns(local)):
        model_column = local.model_column[column]
        noise = load_from(ensemble.noise, _scramble(model_column, seed) & (_NOISE_SAMPLES - 1))
        store(ensemble.beliefs, column, scaled(noise, int64(64 * UNIT * tuning.LANE_JITTER)) + weights[model_column])
        store(ensemble.belief_sums, column, 0)
        ensemble.answers[column] = 0
    for edge in range(local.row_start[num_checks(local)]):
        store(ensemble.messages, edge, 0)
    for check in range(num_checks(local)):
        store(ensemble.message_sums, check, 0)
        ensemble.order[check] = check
        if seed:
            other = _scramble(check, seed) * (check + 1) >> 24
            ensemble.order[check], ensemble.order[other] = ensemble.order[other], check


@inlined
def _shrunk(value: Vector, shrink: int) -> Vector:
    """The factor is halved to fit into 15 bits."""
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
        second = minimum(second, maximum(least, size(llr)))
        least = minimum(least, size(llr))
    to_others = times_sign(_shrunk(least, shrink), sign)
    to_weakest = times_sign(_shrunk(second, shrink), sign)
    store(ensemble.message_sums, check, load(ensemble.message_sums, check) + to_others)
    for edge in range(first, end):
        llr = load(messages, edge)
        message = times_sign(choose(size(llr) > least, to_others, to_weakest), llr)
        store(messages, edge, message)
        store(beliefs, local.row_columns[edge], llr + message)


@inlined
def _decide(local: LocalGraph, ensemble: Ensemble) -> int:
    """Lists the columns that any lane has set, and returns how many."""
    count = 0
    for column in range(num_columns(local)):
        belief = load(ensemble.beliefs, column)
        store(ensemble.belief_sums, column, load(ensemble.belief_sums, column) + belief)
        ensemble.decisions[column] = lanes = belief < 0
        ensemble.decided[uint32(count)] = column
        count += lanes != 0
    return count


@inlined
def _score(local: LocalGraph, weights: Array, ensemble: Ensemble, decided: int, cap: int) -> tuple[Vector, int]:
    """Each lane's cost in quarter nats, with two caps for each check that it fails; and the lanes that fail none."""
    for check in range(num_checks(local)):
        ensemble.parities[check] = ALL_LANES if check < fired_checks(local) else 0
    cost, failing = fill(0), 0
    for at in range(decided):
        column = ensemble.decided[at]
        lanes = ensemble.decisions[column]
        cost = cost + choose(lanes, 4 * weights[local.model_column[column]] // UNIT, 0)
        for edge in range(local.start[column], local.start[column + 1]):
            ensemble.parities[local.checks[edge]] ^= lanes
    for check in range(num_checks(local)):
        cost = cost + choose(ensemble.parities[check], 8 * cap // UNIT, 0)
        failing |= ensemble.parities[check]
    return cost, ALL_LANES & ~failing


@routine
def run_ensemble(local: LocalGraph, prices: Prices, ensemble: Ensemble, run: Run, seed: int, stop: Array) -> int:
    """Returns the number of iterations. Seed 0 takes the checks in their order, and any other shuffles them."""
    _start(local, prices.weights, ensemble, seed)
    cap = int64(UNIT * tuning.MESSAGE_CAP) + 2 * prices.typical_quiet[0]
    lowest, converged, iterations = fill(MAX_SHORT - 1), 0, 0
    while True:
        iterations += 1
        for at in range(num_checks(local)):
            _update_check(local, ensemble, cap, run.shrink, ensemble.order[at])
        decided = _decide(local, ensemble)
        if iterations >= run.fewest_iterations:
            score, satisfied = _score(local, prices.weights, ensemble, decided, cap)
            better = ~(minimum(score, MAX_SHORT - 1) > lowest)
            lowest, converged = minimum(lowest, score), converged | satisfied
            for column in range(num_columns(local)):
                ensemble.answers[column] ^= (ensemble.answers[column] ^ ensemble.decisions[column]) & better
        if iterations == run.iterations or count_bits(converged) >= run.enough_lanes or is_raised(stop):
            store(ensemble.scores, 0, lowest)
            return iterations

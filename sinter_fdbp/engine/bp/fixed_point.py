"""Serial sum-product under the exact rule, on 16-bit LLRs, which fit twice the lanes and need no division.

It serves models of qubits alone. The shots of a group start together, since their few iterations would not repay
refilling a lane.
"""

from typing import NamedTuple

import numpy as np

from .. import tuning
from ..answers import Answers
from ..simd.jit import inlined, kernel, routine
from ..simd.shorts import LANES, choose, fill, quarter, size
from ..simd.vectors import (
    Array,
    Vector,
    aligned_zeros,
    int64,
    is_raised,
    load,
    lowest_bit,
    maximum,
    minimum,
    store,
    times_sign,
    uint32,
    uint64,
)
from .graph import TannerGraph, fire_lane, satisfied_lanes

UNIT = 64  # Steps to a nat.
# A belief stays within 300 + 8 * 24 = 492 of the 512 nats that 16 bits hold, and no messages outweigh the prior of an
# impossible error. Differences of beliefs and sums over iterations saturate.
MAX_COLUMN_WEIGHT, MAX_ITERATIONS = 8, 16
_MAX_MESSAGE, _MAX_PRIOR = 24 * UNIT, 300 * UNIT
_BEND = round(UNIT * tuning.BEND)


class Group(NamedTuple):
    """Working memory. A mask has one bit a lane."""

    messages: Array
    beliefs: Array
    sums: Array  # A vector a column: a quarter of its posterior LLR, summed over the iterations.
    scratch: Array
    priors: Array  # int16 (columns), where all shots share them
    fired: Array  # uint16 (checks) masks
    decisions: Array  # uint16 (columns) masks, which stand once a lane has converged


def new_group(graph: TannerGraph) -> Group:
    columns, widest = 3 * graph.num_qubits, int(np.diff(graph.check_start).max(initial=0))
    return Group(
        messages=aligned_zeros(len(graph.edge_column), np.int16),
        beliefs=aligned_zeros(columns, np.int16),
        sums=aligned_zeros(columns, np.int16),
        scratch=aligned_zeros(2 * widest, np.int16),
        priors=np.zeros(columns, np.int16),
        fired=np.zeros(len(graph.check_singles), np.uint16),
        decisions=np.zeros(columns, np.uint16),
    )


@inlined
def _either(a: Vector, b: Vector) -> Vector:
    """Returns -ln(exp(-a) + exp(-b)), with a linear form of ln(1 + exp(-|a - b|))."""
    low = minimum(a, b)
    return low - maximum(_BEND - quarter(maximum(a, b) - low), 0)


@inlined
def _parity(a: Vector, b: Vector) -> Vector:
    """Returns the size of the LLR of the XOR of two bits, from the sizes of theirs.

    It runs low only where both are weak.
    """
    return maximum(_either(a, b), 0)


@inlined
def _incoming(graph: TannerGraph, group: Group, edge: int) -> Vector:
    beliefs = group.beliefs
    anticommuting = _either(load(beliefs, graph.edge_column[edge]), load(beliefs, graph.edge_sibling[edge]))
    return anticommuting - _either(load(beliefs, graph.edge_unseen[edge]), fill(0)) - load(group.messages, edge)


@inlined
def _send(graph: TannerGraph, group: Group, edge: int, strength: Vector, sign: Vector) -> None:
    message = times_sign(minimum(strength, _MAX_MESSAGE), sign)
    change, column, sibling = message - load(group.messages, edge), graph.edge_column[edge], graph.edge_sibling[edge]
    store(group.messages, edge, message)
    store(group.beliefs, column, load(group.beliefs, column) + change)
    store(group.beliefs, sibling, load(group.beliefs, sibling) + change)


@inlined
def _update_four(graph: TannerGraph, group: Group, first: int, sign: Vector) -> None:
    edges = uint64(first), uint64(first + 1), uint64(first + 2), uint64(first + 3)
    a, b = _incoming(graph, group, edges[0]), _incoming(graph, group, edges[1])
    c, d = _incoming(graph, group, edges[2]), _incoming(graph, group, edges[3])
    sign, ab, cd = sign ^ a ^ b ^ c ^ d, _parity(size(a), size(b)), _parity(size(c), size(d))
    _send(graph, group, edges[0], _parity(size(b), cd), sign ^ a)
    _send(graph, group, edges[1], _parity(size(a), cd), sign ^ b)
    _send(graph, group, edges[2], _parity(ab, size(d)), sign ^ c)
    _send(graph, group, edges[3], _parity(ab, size(c)), sign ^ d)


@inlined
def _update_any(graph: TannerGraph, group: Group, first: int, edges: int, sign: Vector) -> None:
    before = after = fill(_MAX_PRIOR)
    for slot in range(edges):
        llr = _incoming(graph, group, uint64(first + slot))
        store(group.scratch, 2 * slot, llr)
        store(group.scratch, 2 * slot + 1, before)
        sign, before = sign ^ llr, _parity(before, size(llr))
    for slot in range(edges - 1, -1, -1):
        llr = load(group.scratch, 2 * slot)
        _send(graph, group, uint64(first + slot), _parity(load(group.scratch, 2 * slot + 1), after), sign ^ llr)
        after = _parity(after, size(llr))


@routine
def _update_checks(graph: TannerGraph, group: Group) -> None:
    for check in range(len(group.fired)):
        first, sign = int64(graph.check_start[check]), choose(group.fired[check], -1, 0)
        edges = graph.check_start[check + 1] - first
        if edges == 4:
            _update_four(graph, group, first, sign)
        else:
            _update_any(graph, group, first, edges, sign)


@inlined
def _note(group: Group, column: int, llr: Vector, setting: int, busy: int) -> None:
    store(group.sums, column, load(group.sums, column) + choose(busy, quarter(llr), 0))
    group.decisions[column] = setting & busy | group.decisions[column] & ~busy


@routine
def _decide(qubits: int, group: Group, busy: int) -> None:
    for x_column in range(uint32(qubits)):
        z_column, y_column = uint32(qubits + x_column), uint32(2 * qubits + x_column)
        x, z, y = load(group.beliefs, x_column), load(group.beliefs, z_column), load(group.beliefs, y_column)
        not_y, not_z, not_x = minimum(minimum(x, z), 0), minimum(minimum(x, y), 0), minimum(minimum(z, y), 0)
        _note(group, x_column, x - not_x, x < not_x, busy)
        _note(group, z_column, z - not_z, z < not_z, busy)
        _note(group, y_column, y - not_y, y < not_y, busy)


@inlined
def _in_units(llr: float) -> int:
    return int64(np.floor(min(max(llr * UNIT, -_MAX_PRIOR), _MAX_PRIOR) + 0.5))


@inlined
def _start(group: Group, syndromes: Array, priors: Array, first: int, count: int) -> None:
    for check in range(len(group.fired)):
        group.fired[check] = 0
    for edge in range(len(group.messages) // LANES):
        store(group.messages, edge, 0)
    for column in range(len(group.decisions)):
        store(group.sums, column, 0)
        store(group.beliefs, column, group.priors[column])
    for lane in range(count):
        fire_lane(group.fired, lane, syndromes[first + lane])
        for column in range(len(group.decisions) if len(priors) > 1 else 0):
            group.beliefs[LANES * column + lane] = _in_units(priors[first + lane, column])


@inlined
def _finish(group: Group, flips: Array, first: int, count: int, all_posteriors: bool, output: Answers) -> None:
    for column in range(len(flips)):
        setting = int64(group.decisions[column]) & ((1 << count) - 1)
        while setting:
            output.states[first + lowest_bit(setting), flips[column] >> 2] = flips[column] & 3
            setting &= setting - 1
    for lane in range(count):
        share, posteriors = np.float32(4 / (UNIT * output.iterations[first + lane])), output.posteriors[first + lane]
        for column in range(len(flips) if all_posteriors or not output.converged[first + lane] else 0):
            posteriors[column] = np.float32(group.sums[uint32(LANES * column + lane)]) * share


@kernel
def run_fixed_point(
    graph: TannerGraph,
    flips: Array,
    max_iter: int,
    all_posteriors: bool,
    syndromes: Array,
    priors: Array,
    group: Group,
    output: Answers,
    stop: Array,
) -> None:
    """As `run_bp`, with averaged posteriors. `priors` are LLRs."""
    for column in range(len(flips)):
        group.priors[column] = _in_units(priors[0, column])
    for first in range(0, len(syndromes), LANES):
        if is_raised(stop):
            return
        count = min(LANES, len(syndromes) - first)
        _start(group, syndromes, priors, first, count)
        busy, iterations = (1 << count) - 1, 0
        while busy and iterations < max_iter:
            iterations += 1
            _update_checks(graph, group)
            _decide(graph.num_qubits, group, busy)
            converged = satisfied_lanes(graph, group.fired, group.decisions, busy)
            for lane in range(count):
                if busy >> lane & 1:
                    output.iterations[first + lane], output.converged[first + lane] = iterations, converged >> lane & 1
            busy &= ~converged
        _finish(group, flips, first, count, all_posteriors, output)

"""Estimates a class's total probability from one of its errors, for one error in each lane.

The class is the error times any set of stabilizers. So there is one binary variable for each stabilizer, and one
factor for each site: the prior of the error's state times the chosen stabilizers. BP on that graph starts with
none chosen, and its Bethe free energy is the estimate.

BP's fixed points give Bethe's free energy: Yedidia, Freeman and Weiss (IEEE Trans. Inf. Theory 51, 2282).
Kaufmann and Arad (arXiv:2402.04834) compare the surface code's classes in this way, by BP on blocks of the network.
"""

from typing import NamedTuple

import numpy as np

from ...simd.jit import inlined, kernel, routine
from ...simd.lane_math import clip, log
from ...simd.vectors import (
    LANES,
    Array,
    Vector,
    aligned_zeros,
    is_raised,
    load,
    narrow,
    splat,
    store,
    uint32,
    uint64,
    widen,
)
from ..weights import load_weights

_MAX_MESSAGE = 1e12
_MAX_BELIEF = 1e280  # Beliefs are updated by ratios, so they are float64: one that was clipped would drift.
_MAX_NARROW_BELIEF = 1e30
_MAX_COST_STEP = 27.0  # About ln(_MAX_MESSAGE).
_SCRATCH_PER_EDGE = 6

Distribution = tuple[Vector, Vector, Vector, Vector]  # Over a site's four states.


class StabilizerGraph(NamedTuple):
    """Edges, grouped by site."""

    num_stabilizers: int
    site_start: Array  # uint32 (sites + 1)
    stabilizer: Array  # uint32 (edges)
    pauli: Array  # uint8 (edges): the state that the stabilizer multiplies the site by


class BetheMemory(NamedTuple):
    weights: Array  # See `load_weights`.
    messages: Array  # A vector an edge: the site's odds for choosing the stabilizer.
    beliefs: Array  # A float64 vector a stabilizer.
    scratch: Array
    result: Array  # One vector.


def new_bethe_memory(graph: StabilizerGraph) -> BetheMemory:
    widest = int(np.diff(graph.site_start).max(initial=0))
    return BetheMemory(
        weights=aligned_zeros(4 * (len(graph.site_start) - 1)),
        messages=aligned_zeros(len(graph.pauli)),
        beliefs=aligned_zeros(graph.num_stabilizers, np.float64),
        scratch=aligned_zeros(_SCRATCH_PER_EDGE * widest),
        result=aligned_zeros(1),
    )


@inlined
def _belief(memory: BetheMemory, stabilizer: int) -> Vector:
    return clip(narrow(load(memory.beliefs, stabilizer)), 1 / _MAX_NARROW_BELIEF, _MAX_NARROW_BELIEF)


@inlined
def _load_four(array: Array, first: int) -> Distribution:
    return load(array, first), load(array, first + 1), load(array, first + 2), load(array, first + 3)


@inlined
def _shifted(d: Distribution, pauli: int) -> Distribution:
    if pauli == 1:
        return d[1], d[0], d[3], d[2]
    if pauli == 2:
        return d[2], d[3], d[0], d[1]
    return d[3], d[2], d[1], d[0]


@inlined
def _mix(a: Distribution, off: Vector, b: Distribution, on: Vector) -> Distribution:
    return a[0] * off + b[0] * on, a[1] * off + b[1] * on, a[2] * off + b[2] * on, a[3] * off + b[3] * on


@inlined
def _dot(a: Distribution, b: Distribution) -> Vector:
    return (a[0] * b[0] + a[1] * b[1]) + (a[2] * b[2] + a[3] * b[3])


@inlined
def _incoming(graph: StabilizerGraph, memory: BetheMemory, edge: int) -> tuple[Vector, Vector]:
    """Returns the probabilities that the stabilizer is off and on, by all its other sites."""
    belief, message = _belief(memory, graph.stabilizer[edge]), load(memory.messages, edge)
    scale = 1.0 / (message + belief)
    return message * scale, belief * scale


@inlined
def _set_message(graph: StabilizerGraph, memory: BetheMemory, edge: int, message: Vector) -> None:
    stabilizer = graph.stabilizer[edge]
    belief = load(memory.beliefs, stabilizer) * widen(message / load(memory.messages, edge))
    store(memory.beliefs, stabilizer, clip(belief, 1 / _MAX_BELIEF, _MAX_BELIEF))
    store(memory.messages, edge, message)


@inlined
def _update_site(graph: StabilizerGraph, memory: BetheMemory, site: int) -> None:
    first, end, scratch = graph.site_start[site], graph.site_start[site + 1], memory.scratch
    before = splat(1.0), splat(0.0), splat(0.0), splat(0.0)
    for slot in range(end - first):
        edge = uint64(first + slot)
        off, on = _incoming(graph, memory, edge)
        for at, value in enumerate((before[0], before[1], before[2], before[3], off, on)):
            store(scratch, _SCRATCH_PER_EDGE * slot + at, value)
        before = _mix(before, off, _shifted(before, graph.pauli[edge]), on)
    after = _load_four(memory.weights, 4 * site)
    for slot in range(end - first - 1, -1, -1):
        edge = uint64(first + slot)
        before, shifted = _load_four(scratch, _SCRATCH_PER_EDGE * slot), _shifted(after, graph.pauli[edge])
        message = _dot(before, shifted) / _dot(before, after)
        _set_message(graph, memory, edge, clip(message, 1 / _MAX_MESSAGE, _MAX_MESSAGE))
        off, on = load(scratch, _SCRATCH_PER_EDGE * slot + 4), load(scratch, _SCRATCH_PER_EDGE * slot + 5)
        after = _mix(after, off, shifted, on)


@routine
def _log_degeneracy(graph: StabilizerGraph, memory: BetheMemory, sweeps: int, anchor: float, stop: Array) -> None:
    """Puts ln(P(class) / P(error)) in `result`."""
    sites = len(graph.site_start) - 1
    for stabilizer in range(graph.num_stabilizers):
        store(memory.beliefs, stabilizer, anchor)
    for site in range(sites):
        for edge in range(graph.site_start[site], graph.site_start[site + 1]):
            store(memory.messages, edge, 1.0)
            _set_message(graph, memory, edge, load(memory.weights, 4 * site + graph.pauli[edge]))
    for sweep in range(sweeps):
        if is_raised(stop):
            return
        for step in range(sites):
            _update_site(graph, memory, uint32(sites - 1 - step if sweep & 1 else step))

    # ln Z = sum of ln Z(site) + sum of ln Z(stabilizer) - sum of ln Z(edge)
    total = widen(splat(0.0))
    for site in range(sites):
        weights = _load_four(memory.weights, 4 * site)
        for edge in range(graph.site_start[site], graph.site_start[site + 1]):
            off, on = _incoming(graph, memory, edge)
            weights = _mix(weights, off, _shifted(weights, graph.pauli[edge]), on)
            total = total - widen(log(off + on * load(memory.messages, edge)))
        total = total + widen(log(weights[0]))
    for stabilizer in range(graph.num_stabilizers):
        total = total + widen(log(1.0 + _belief(memory, stabilizer)))
    store(memory.result, 0, narrow(total))


@kernel
def weigh_classes(
    graph: StabilizerGraph,
    memory: BetheMemory,
    sweeps: int,
    anchor: float,
    errors: Array,
    rows: Array,
    costs: Array,
    gains: Array,
    stop: Array,
) -> None:
    """Sets `gains[i]` to ln(P(class) / P(error)) for error i, whose costs are `costs[rows[i]]`.

    Each stabilizer has the prior odds `anchor`. Below 1, they keep BP near the error: left free, it can
    drift to a uniform fixed point that has the same value in every class.
    """
    for first in range(0, len(errors), LANES):
        busy = load_weights(errors, rows, first, costs, _MAX_COST_STEP, memory.weights)
        _log_degeneracy(graph, memory, sweeps, anchor, stop)
        for lane in range(busy):
            gains[first + lane] = memory.result[lane]

"""The column side of BP: beliefs, hard decisions and posteriors.

A belief is odds, or under `in_logs` (min-sum) a log-likelihood ratio.
"""

from .graph import PER_QUBIT, TannerGraph
from .jit import inlined
from .lane_math import clip, log
from .sum_product import MAX_BELIEF, MIN_BELIEF, lane_values
from .vectors import Array, Vector, load, maximum, minimum, narrow, store, where, widen

_MAX_PRODUCT = 1e270  # One more pair of messages still fits in a float64.


@inlined
def multiply_messages(graph: TannerGraph, messages: Array, priors: Array, per_shot: bool, beliefs: Array) -> None:
    for column in range(len(graph.column_start) - 1):
        first, end = graph.column_start[column], graph.column_start[column + 1]
        prior = lane_values(priors, column, per_shot)
        product = widen(prior)
        for at in range(first, end - 1, 2):
            if at >= first + 12:
                product = clip(product, 1 / _MAX_PRODUCT, _MAX_PRODUCT)
            pair = load(messages, graph.column_edges[at]) * load(messages, graph.column_edges[at + 1])
            product = product * widen(pair)
        if (end - first) & 1:
            product = product * widen(load(messages, graph.column_edges[end - 1]))
        belief = narrow(product)
        if end > first + 12:
            belief = where(prior > 0.0, belief, 0.0)  # Clipping must not revive an impossible error.
        store(beliefs, column, clip(belief, MIN_BELIEF, MAX_BELIEF))


@inlined
def add_messages(graph: TannerGraph, messages: Array, priors: Array, per_shot: bool, beliefs: Array) -> None:
    for column in range(len(graph.column_start) - 1):
        belief = lane_values(priors, column, per_shot)
        for at in range(graph.column_start[column], graph.column_start[column + 1]):
            belief = belief + load(messages, graph.column_edges[at])
        store(beliefs, column, belief)


@inlined
def decide(graph: TannerGraph, beliefs: Array, in_logs: bool, decisions: Array) -> None:
    """Sets each column's mask of the lanes that take it for an error: at most one Pauli for a tied qubit."""
    qubits = graph.num_qubits
    sign, neutral = (-1.0, 0.0) if in_logs else (1.0, 1.0)
    for qubit in range(qubits):
        x = load(beliefs, qubit) * sign
        z = load(beliefs, qubits + qubit) * sign
        y = load(beliefs, 2 * qubits + qubit) * sign
        best = maximum(x, neutral)
        is_y = y > maximum(best, z)
        is_z = (z > best) & ~is_y
        decisions[qubit] = (x > neutral) & ~(is_y | is_z)
        decisions[qubits + qubit] = is_z
        decisions[2 * qubits + qubit] = is_y
    for column in range(3 * qubits, len(decisions)):
        decisions[column] = load(beliefs, column) * sign > neutral


@inlined
def _add_llr(sums: Array, column: int, llr: Vector, kept: Vector) -> None:
    store(sums, column, load(sums, column) * kept + llr)


@inlined
def _llr_of(odds: Vector) -> Vector:
    return 0.0 - log(maximum(odds, MIN_BELIEF))


@inlined
def add_posteriors(graph: TannerGraph, beliefs: Array, in_logs: bool, sums: Array, kept: Vector) -> None:
    """Sets `sums` to `kept * sums` plus each column's posterior LLR, ln(P(clear) / P(set))."""
    qubits = graph.num_qubits if graph.rule == PER_QUBIT else 0
    for qubit in range(qubits):
        x, z, y = load(beliefs, qubit), load(beliefs, qubits + qubit), load(beliefs, 2 * qubits + qubit)
        for column, own, a, b in ((qubit, x, z, y), (qubits + qubit, z, x, y), (2 * qubits + qubit, y, x, z)):
            llr = own - minimum(minimum(a, b), 0.0) if in_logs else _llr_of(own / (1.0 + a + b))
            _add_llr(sums, column, llr, kept)
    for column in range(3 * qubits, len(graph.column_start) - 1):
        belief = load(beliefs, column)
        _add_llr(sums, column, belief if in_logs else _llr_of(belief), kept)

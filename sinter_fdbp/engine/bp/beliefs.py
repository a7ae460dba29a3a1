"""The column side of BP: beliefs, hard decisions and posteriors.

A belief is odds, or under `in_logs` (min-sum) a log-likelihood ratio.
"""

from collections.abc import Callable

from ..simd.jit import inlined, routine
from ..simd.lane_math import clip, log
from ..simd.vectors import Array, Vector, int64, load, maximum, minimum, narrow, store, uint32, uint64, where, widen
from .graph import PER_QUBIT, TannerGraph
from .sum_product import MAX_BELIEF, MIN_BELIEF
from .sweep_state import Sweep, lane_values

_MAX_PRODUCT = 1e270  # One more pair of messages still fits in a float64.
_SAFE_FACTORS = 12  # A prior times this many messages cannot pass that.


@inlined
def _message(sweep: Sweep, at: int) -> Vector:
    return load(sweep.messages, sweep.graph.column_edges[uint64(at)])


@inlined
def _multiply(sweep: Sweep, prior: Vector, first: int, count: int) -> Vector:
    if count == 2:
        return prior * (_message(sweep, first) * _message(sweep, first + 1))
    product = widen(prior)
    for at in range(0, count - 1, 2):
        if at >= _SAFE_FACTORS:
            product = clip(product, 1 / _MAX_PRODUCT, _MAX_PRODUCT)
        product = product * widen(_message(sweep, first + at) * _message(sweep, first + at + 1))
    if count & 1:
        product = product * widen(_message(sweep, first + count - 1))
    # Clipping must not revive an impossible error.
    return where(prior > 0.0, narrow(product), 0.0) if count > _SAFE_FACTORS else narrow(product)


@inlined
def _add(sweep: Sweep, prior: Vector, first: int, count: int) -> Vector:
    for at in range(count):
        prior = prior + _message(sweep, first + at)
    return prior


def _pass_over_columns(in_logs: bool) -> Callable[[Sweep, Array], None]:
    combine = _add if in_logs else _multiply

    @inlined
    def collect(sweep: Sweep, column: int) -> Vector:
        """Updates a belief, and returns a score that grows with the column's probability."""
        first = int64(sweep.graph.column_start[column])
        count = sweep.graph.column_start[column + 1] - first
        prior = lane_values(sweep.priors, column, sweep.per_shot)
        # The commonest weights get unrolled copies.
        if count == 2:
            belief = combine(sweep, prior, first, int64(2))
        elif count == 4:
            belief = combine(sweep, prior, first, int64(4))
        else:
            belief = combine(sweep, prior, first, count)
        if not in_logs:
            belief = clip(belief, MIN_BELIEF, MAX_BELIEF)
        store(sweep.beliefs, column, belief)
        return 0.0 - belief if in_logs else belief

    neutral = 0.0 if in_logs else 1.0

    def collect_all(sweep: Sweep, decisions: Array) -> None:
        """Sets each column's mask of the lanes that take it for an error: at most one Pauli for a tied qubit."""
        qubits = uint32(sweep.graph.num_qubits)
        for qubit in range(qubits):
            x, z, y = collect(sweep, qubit), collect(sweep, qubits + qubit), collect(sweep, 2 * qubits + qubit)
            best = maximum(x, neutral)
            is_y = y > maximum(best, z)
            is_z = (z > best) & ~is_y
            decisions[qubit] = (x > neutral) & ~(is_y | is_z)
            decisions[qubits + qubit] = is_z
            decisions[2 * qubits + qubit] = is_y
        for column in range(3 * qubits, len(decisions)):
            decisions[column] = collect(sweep, column) > neutral

    collect_all.__qualname__ = f"collect_all_{combine.__name__}"
    return routine(collect_all)


collect_odds = _pass_over_columns(in_logs=False)
collect_llrs = _pass_over_columns(in_logs=True)


@inlined
def _add_llr(sums: Array, column: int, llr: Vector, kept: Vector) -> None:
    store(sums, column, load(sums, column) * kept + llr)


@inlined
def _llr_of(odds: Vector) -> Vector:
    return 0.0 - log(maximum(odds, MIN_BELIEF))


@routine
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

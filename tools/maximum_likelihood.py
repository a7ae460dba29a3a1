"""Exact maximum-likelihood decoding of small codes: the yardstick for the presets.

A trellis visits the qubits one by one. Its state holds the logical class so far, and the parity of each check that
is open, having some qubits behind and some ahead. The cost doubles with each open check.
"""

import numba
import numpy as np

from sinter_fdbp import PauliNoise, StabilizerCode

MAX_STATE_BITS = 22
_SHOTS_AT_ONCE = 8


def class_probabilities(code: StabilizerCode, noise: PauliNoise, syndromes: np.ndarray) -> np.ndarray:
    """Takes 0/1 (shots, generators). Returns (shots, 4^k): bit i of a column's index is observable i."""
    rates = noise.probabilities(code.n)
    rates = np.column_stack([1 - rates.sum(axis=1), rates[:, 0], rates[:, 2], rates[:, 1]])
    plans = [(order, *_plan(code, order)) for order in _orders(code)]
    order, masks, closings, bits = min(plans, key=lambda plan: plan[-1])
    rates = rates[order]
    if bits > MAX_STATE_BITS:
        raise ValueError(f"The trellis needs {bits} bits of state, but the limit is {MAX_STATE_BITS}.")
    padded = np.zeros((len(syndromes) + -len(syndromes) % _SHOTS_AT_ONCE, syndromes.shape[1]), bool)
    padded[: len(syndromes)] = syndromes
    groups = np.split(padded, len(padded) // _SHOTS_AT_ONCE)
    weights = np.concatenate([_sweep(masks, rates, closings, bits, group)[: 4**code.k].T.copy() for group in groups])
    weights = weights[: len(syndromes)]
    return weights / weights.sum(axis=1, keepdims=True)


def _orders(code: StabilizerCode) -> list[np.ndarray]:
    """The code's own order of qubits, and some random orders that greedily keep few checks open."""
    touches = code.symplectic_matrix.toarray().reshape(-1, 2, code.n).any(axis=1).astype(float)
    rng, orders = np.random.default_rng(0), [np.arange(code.n)]
    for _ in range(40):
        left, order = np.ones(code.n), []
        for _ in range(code.n):
            ahead = touches @ left
            growth = (1.0 * (ahead == touches.sum(axis=1)) - 1 / np.maximum(ahead, 1)) @ touches
            order.append(np.argmin(np.where(left, growth + rng.random(code.n) / 2, np.inf)))
            left[order[-1]] = 0
        orders.append(np.array(order))
    return orders


def _plan(code: StabilizerCode, order: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """The state bits that I, X, Z and Y flip on each qubit; each check's (last qubit, check, bit); the bit count."""
    rows = np.vstack([code.logical_matrix.toarray(), code.symplectic_matrix.toarray()]).reshape(-1, 2, code.n)
    rows = rows[:, :, order]
    supports = [np.flatnonzero(row.any(axis=0)) for row in rows]
    logicals = 2 * code.k
    bit_of = {row: row for row in range(logicals)}
    masks, closings, bits = np.zeros((code.n, 4), np.int64), [], logicals
    for qubit in range(code.n):
        for row in np.flatnonzero(rows[:, :, qubit].any(axis=1)):
            if row not in bit_of:
                bit_of[row] = min(set(range(len(bit_of) + 1)) - set(bit_of.values()))
            bits = max(bits, bit_of[row] + 1)
            if bits <= MAX_STATE_BITS:
                x, z = map(int, rows[row, :, qubit])
                masks[qubit] |= np.array([0, z, x, x ^ z]) << bit_of[row]
        for row in [row for row in bit_of if row >= logicals and supports[row][-1] == qubit]:
            closings.append((qubit, row - logicals, bit_of.pop(row)))
    return masks, np.array(closings, np.int64).reshape(-1, 3), bits


@numba.njit(cache=True)
def _sweep(masks: np.ndarray, rates: np.ndarray, closings: np.ndarray, bits: int, syndromes: np.ndarray) -> np.ndarray:
    old, new = np.zeros((1 << bits, _SHOTS_AT_ONCE)), np.zeros((1 << bits, _SHOTS_AT_ONCE))
    old[0] = 1
    for qubit in range(len(masks)):
        _, x, z, y = masks[qubit]
        p_i, p_x, p_z, p_y = rates[qubit]
        for state in range(len(old)):
            for shot in range(_SHOTS_AT_ONCE):
                new[state, shot] = (
                    p_i * old[state, shot]
                    + p_x * old[state ^ x, shot]
                    + p_z * old[state ^ z, shot]
                    + p_y * old[state ^ y, shot]
                )
        for last_qubit, check, bit in closings:
            for state in range(len(new) if last_qubit == qubit else 0):
                # Keep the half that agrees with the syndrome, and free the bit for another check.
                if state >> bit & 1:
                    for shot in range(_SHOTS_AT_ONCE):
                        if syndromes[shot, check]:
                            new[state ^ 1 << bit, shot] = new[state, shot]
                        new[state, shot] = 0
        old, new = new, old
    return old

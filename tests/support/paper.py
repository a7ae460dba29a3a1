"""The formulas of arXiv:2305.17505 in plain float64, one edge at a time. Shares nothing with the kernels."""

import numpy as np


def _tanh_product(llrs):
    return np.prod(np.tanh(np.array(llrs) / 2))


def _sign_times_min(llrs):
    return np.prod(np.where(np.array(llrs) < 0, -1, 1)) * np.min(np.abs(llrs))


def _check_message(others, without_sibling, fired, min_sum, has_sibling, scaling):
    sign = -1 if fired else 1
    if min_sum and not has_sibling:
        return scaling * sign * _sign_times_min(others)
    all_product, product = _tanh_product(others), _tanh_product(without_sibling)
    if not min_sum:
        return np.log((1 + sign * all_product) / (1 - sign * product))
    least = -_sign_times_min(without_sibling) if fired else _sign_times_min(others)
    return scaling * least + np.log((1 - all_product) / (1 - product))


def iterate(matrix, priors, syndrome, *, qubits, min_sum, scaling=1.0, serial_order=None):
    """Yields (posteriors, hard decision) for each iteration. FDBP ties the first 3 * `qubits` columns."""
    gamma = np.log((1 - priors) / priors)
    rows = [np.flatnonzero(row) for row in matrix]

    def sibling(check, column):
        if column >= 3 * qubits:
            return None
        (other,) = [c for c in rows[check] if c != column and c < 3 * qubits and c % qubits == column % qubits]
        return other

    to_column = np.zeros(matrix.shape)  # With the term -ln(1 - p) of the sibling.
    while True:
        known = to_column if serial_order is not None else to_column.copy()
        for check in range(len(rows)) if serial_order is None else serial_order:
            to_check = {c: gamma[c] + known[:, c].sum() - known[check, c] for c in rows[check]}
            for column in rows[check]:
                other = sibling(check, column)
                others = [m for c, m in to_check.items() if c != column]
                without_sibling = [m for c, m in to_check.items() if c not in (column, other)]
                message = _check_message(others, without_sibling, syndrome[check], min_sum, other is not None, scaling)
                to_column[check, column] = message - (0 if other is None else np.log(1 - priors[other]))
        posteriors = gamma + to_column.sum(axis=0)
        decision = posteriors < 0
        for qubit in range(qubits):
            own = np.arange(3) * qubits + qubit
            decision[own] &= np.arange(3) == np.argmin(posteriors[own])
        yield posteriors, decision


def iterate_quaternary(matrix, priors, syndrome, qubits, min_sum):
    """Textbook BP with one four-valued variable a qubit (or its max-product form). Yields the columns' LLRs."""
    total = np.max if min_sum else np.sum
    paulis = priors.reshape(3, qubits).T
    prior = np.column_stack([1 - paulis.sum(axis=1), paulis])
    detects = np.concatenate([np.zeros((len(matrix), 1, qubits), int), matrix.reshape(-1, 3, qubits)], axis=1)
    messages = np.ones((len(matrix), qubits, 4))
    while True:
        to_checks = prior * messages.prod(axis=0) / messages
        for check, seen in enumerate(detects):
            support = np.flatnonzero(seen.any(axis=0))
            for qubit in support:
                parity = np.eye(2)[int(syndrome[check])]
                for other in set(support) - {qubit}:
                    even, odd = (total(to_checks[check, other][seen[:, other] == bit]) for bit in (0, 1))
                    parity = total([parity * even, parity[::-1] * odd], axis=0)
                messages[check, qubit] = parity[seen[:, qubit]] / parity.sum()
        beliefs = prior * messages.prod(axis=0)
        yield np.concatenate([np.log(total(np.delete(beliefs, s, axis=1), axis=1) / beliefs[:, s]) for s in (1, 2, 3)])


def ordered_basis(matrix, llrs):
    """The first linearly independent columns by ascending LLR, and the other columns in the same order."""
    basis, rest, reduced = [], [], []
    for column in np.argsort(llrs, kind="stable"):
        vector = int("0" + "".join(map(str, matrix[:, column])), 2)
        for row in reduced:
            vector = min(vector, vector ^ row)
        (basis if vector else rest).append(column)
        reduced += [vector] if vector else []
    return basis, rest


def solve_on(matrix, basis, syndrome):
    system = np.column_stack([matrix[:, basis], syndrome]).astype(bool)
    for step in range(len(basis)):
        pivot = step + np.argmax(system[step:, step])
        system[[step, pivot]] = system[[pivot, step]]
        system[system[:, step] & (np.arange(len(system)) != step)] ^= system[step]
    error = np.zeros(matrix.shape[1], bool)
    error[basis] = system[: len(basis), -1]
    return error


def fold(error, qubits):
    """Two Paulis on a qubit are the third."""
    x, z, y = error[: 3 * qubits].reshape(3, qubits)
    x, z = x ^ y, z ^ y
    return np.concatenate([x & ~z, z & ~x, x & z, error[3 * qubits :]])

"""A model's stabilizers: light errors that flip no detector and no observable."""

import itertools

import numpy as np
import scipy.sparse

from .. import gf2
from ..gf2 import Matrix
from .decoupled import DecoupledModel


def find_stabilizers(model: DecoupledModel) -> Matrix:
    """One row a stabilizer, over the model's columns. A check spells, on each qubit, the Pauli that it misses."""
    n, checks = model.num_qubits, model.check_matrix
    x, z, y = (checks[:, block * n : (block + 1) * n] for block in range(3))
    singles = Matrix((model.num_detectors, model.num_columns - 3 * n), dtype=np.uint8)
    rows = Matrix(scipy.sparse.hstack([z.multiply(y), x.multiply(y), x.multiply(z), singles]))
    effects = gf2.product(rows, gf2.stacked([checks, model.observable_matrix]).T)
    return rows[(gf2.weights(effects) == 0) & (gf2.weights(rows) > 0)]


def has_stabilizers(model: DecoupledModel, stabilizers: Matrix) -> bool:
    """Whether most checks spell one. A circuit's do not."""
    return bool(stabilizers.shape[0] > np.count_nonzero(gf2.weights(model.check_matrix)) / 2)


def independent_rows(stabilizers: Matrix) -> Matrix:
    """As many as generate them all, the lightest first."""
    span, rows = gf2.Span(), gf2.as_integers(stabilizers)
    return stabilizers[[row for row in np.argsort(gf2.weights(stabilizers), kind="stable") if span.add(rows[row])]]


def tight_share(model: DecoupledModel, stabilizers: Matrix, dominance: float) -> float:
    """The share of the stabilizers that meet another on two qubits and act alike on both.

    They act alike where their Paulis are equal (colour codes), or differ by one that is `dominance` times either
    (surface codes under Y-biased noise). BP over such stabilizers counts the same evidence twice.
    """
    if not has_stabilizers(model, stabilizers):
        return 0.0
    n = model.num_qubits
    paulis = [stabilizers[:, block * n : (block + 1) * n].astype(np.int64) for block in range(3)]
    rates = model.priors[: 3 * n].reshape(3, n)
    alike = sum(own @ own.T for own in paulis)
    for a, b, product in itertools.permutations(range(3)):
        dominated = np.flatnonzero(rates[product] / dominance > np.maximum(rates[a], rates[b]))
        alike = alike + paulis[a][:, dominated] @ paulis[b][:, dominated].T
    pairs = scipy.sparse.coo_array(alike)
    return len(np.unique(pairs.row[(pairs.data >= 2) & (pairs.row != pairs.col)])) / stabilizers.shape[0]

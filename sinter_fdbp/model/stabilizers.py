"""A model's stabilizers: light errors that flip no detector and no observable."""

import functools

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


class Overlaps:
    """The pairs of stabilizers that meet on two qubits or more."""

    def __init__(self, stabilizers: Matrix, num_qubits: int) -> None:
        self._stabilizers, self._num_qubits = stabilizers.astype(np.int32), num_qubits
        equal = scipy.sparse.coo_array(self._stabilizers @ self._stabilizers.T)
        is_tight = (equal.data >= 2) & (equal.row != equal.col)
        self.tight_share = len(np.unique(equal.row[is_tight])) / max(1, stabilizers.shape[0])  # Under even noise.

    @functools.cached_property
    def _pairs(self) -> tuple[np.ndarray, Matrix, Matrix]:
        """Each pair's number of equal Paulis, and the products of its other ones; and each stabilizer's pairs."""
        n, count = self._num_qubits, self._stabilizers.shape[0]
        paulis = [self._stabilizers[:, block * n : (block + 1) * n] for block in range(3)]
        touches = paulis[0] + paulis[1] + paulis[2]
        meetings = scipy.sparse.coo_array(touches @ touches.T)
        is_pair = (meetings.data >= 2) & (meetings.row < meetings.col)
        first, second = meetings.row[is_pair], meetings.col[is_pair]
        equal = gf2.weights(self._stabilizers[first].multiply(self._stabilizers[second]))
        products = [
            paulis[a][first].multiply(paulis[b][second]) + paulis[b][first].multiply(paulis[a][second])
            for a, b in ((1, 2), (0, 2), (0, 1))
        ]
        members = gf2.from_entries(np.append(first, second), np.tile(np.arange(len(first)), 2), (count, len(first)))
        return equal, Matrix(scipy.sparse.hstack(products)), members.astype(np.int32)

    def tight_shares(self, priors: np.ndarray, dominance: float) -> np.ndarray:
        """For each row of priors, the share of the stabilizers that meet another on two qubits and act alike on both.

        They act alike where their Paulis are equal (colour codes), or differ by one that is `dominance` times either
        (surface codes under Y-biased noise). BP over such stabilizers counts the same evidence twice.
        """
        x, z, y = np.split(priors[:, : 3 * self._num_qubits], 3, axis=1)
        dominates = np.hstack([own / dominance > np.maximum(a, b) for own, a, b in ((x, z, y), (z, x, y), (y, x, z))])
        shares, rows = np.full(len(priors), self.tight_share), np.flatnonzero(dominates.any(axis=1))
        if len(rows) and self.tight_share < 1:
            equal, products, members = self._pairs
            is_tight = equal[:, None] + products @ dominates[rows].T >= 2
            shares[rows] = (members @ is_tight > 0).mean(axis=0)
        return shares


def triangle_share(stabilizers: Matrix, max_weight: int) -> float:
    """The share of the stabilizers that have at most `max_weight` qubits, and lie in a triangle of such stabilizers.

    Each two of a triangle have the same Pauli on a qubit, as do three faces at the corner of a cube. Then half of their
    Paulis cancel, so that their product is nearly as light as each, and BP counts it many times over.
    """
    light = stabilizers[gf2.weights(stabilizers) <= max_weight].astype(np.int64)
    links = Matrix(light @ light.T)
    links = Matrix(links - scipy.sparse.diags_array(links.diagonal(), shape=links.shape, dtype=np.int64))
    degrees = gf2.column_weights(light)
    on_one_qubit = light @ ((degrees - 1) * (degrees - 2))  # Three that all meet there are no triangle.
    closed_walks = np.ravel((links @ links).multiply(links).sum(axis=1))
    return np.count_nonzero(closed_walks > on_one_qubit) / max(1, stabilizers.shape[0])

"""The decoupled model: all that the decoder knows of a problem."""

import dataclasses

import numpy as np

from ..gf2 import Matrix


@dataclasses.dataclass(frozen=True, eq=False)
class DecoupledModel:
    """A decoder's view of its problem, as `Decoder.model` gives it. The arrays are read-only.

    With n = `num_qubits`, columns i, n + i and 2n + i are the X, Z and Y errors of qubit i, of which at most one
    occurs. Any further columns are single, independent errors. An error model does not name its Paulis: there,
    Y is the column with the most detectors.

    Attributes:
        check_matrix: uint8 sparse array, shape (detectors, columns).
        observable_matrix: uint8 sparse array, shape (observables, columns).
        priors: float64, shape (columns,).
        num_qubits: How many triples of columns are qubits.
    """

    check_matrix: Matrix
    observable_matrix: Matrix
    priors: np.ndarray
    num_qubits: int
    _outputs: Matrix | None = dataclasses.field(default=None, repr=False)  # See `output_matrix`.

    def __post_init__(self) -> None:
        for matrix in (self.check_matrix, self.observable_matrix):
            matrix.sum_duplicates()
            for array in (matrix.data, matrix.indices, matrix.indptr):
                array.flags.writeable = False
        self.priors.flags.writeable = False

    @property
    def num_detectors(self) -> int:
        return int(self.check_matrix.shape[0])

    @property
    def num_observables(self) -> int:
        return int(self.observable_matrix.shape[0])

    @property
    def num_columns(self) -> int:
        return len(self.priors)


@dataclasses.dataclass(frozen=True, eq=False)
class HeraldedChannels:
    """One entry a herald. Its outcome i flips the herald and Pauli i, the product of the generators in i's bits."""

    detectors: np.ndarray  # int64 (heralds)
    outcome_columns: list[np.ndarray]  # int64 (2^k): heralded errors, the model's last columns; -1 if there is none
    pauli_columns: list[np.ndarray]  # int64 (2^k - 1): the columns that flip the same but for the herald, from i = 1


@dataclasses.dataclass(frozen=True, eq=False)
class LeakageHeralds:
    """The heralded errors are the model's last columns. The last two arrays have one entry for each of those."""

    detectors: np.ndarray  # int64 (heralds), ascending. Those that no error flips count too.
    herald_of_error: np.ndarray  # int64, ascending
    plain_columns: np.ndarray  # int64: the column that flips the same but for the herald, or -1 if that is nothing


def output_matrix(model: DecoupledModel) -> Matrix:
    """The rows whose parities a prediction holds. They are the observables, except in a window.

    A window reports what its committed errors flip, while its logical classes are still those of the observables.
    """
    return model.observable_matrix if model._outputs is None else model._outputs


def is_window(model: DecoupledModel) -> bool:
    """Returns whether its predictions depend on which error of a class is found."""
    return model._outputs is not None


def output_bytes(model: DecoupledModel) -> int:
    """The length of a bit-packed prediction."""
    return -(-int(output_matrix(model).shape[0]) // 8)


def count_sites(model: DecoupledModel) -> int:
    """Qubits and single columns together: the paper's n."""
    return model.num_columns - 2 * model.num_qubits


def column_flips(model: DecoupledModel) -> np.ndarray:
    """Each column as `4 * site + state`. States are 1 (X, or a single column), 2 (Z) and 3 (Y), and multiply by XOR."""
    n = model.num_qubits
    qubits, singles = np.arange(n), np.arange(n, count_sites(model))
    return np.concatenate([4 * qubits + 1, 4 * qubits + 2, 4 * qubits + 3, 4 * singles + 1])


def columns_of_sites(sites: np.ndarray, num_qubits: int) -> np.ndarray:
    """Shape (sites, 3): the columns of the states 1 to 3, with -1 where a single column has none."""
    own, n = sites[:, None], num_qubits
    return np.where(own < n, own + n * np.arange(3), np.where(np.arange(3), -1, own + 2 * n))


def with_identity(rates: np.ndarray) -> np.ndarray:
    """From the probabilities of the states 1 to 3, on the last axis, to those of all four."""
    return np.concatenate([np.maximum(0, 1 - rates.sum(axis=-1, keepdims=True)), rates], axis=-1)


def state_probabilities(priors: np.ndarray, num_qubits: int) -> np.ndarray:
    """From priors of shape (rows, columns) to shape (rows, sites, 4)."""
    (rows, columns), n = priors.shape, num_qubits
    rates = np.zeros((rows, columns - 2 * n, 3))
    rates[:, :n] = priors[:, : 3 * n].reshape(rows, 3, n).transpose(0, 2, 1)
    rates[:, n:, 0] = priors[:, 3 * n :]
    return with_identity(rates)

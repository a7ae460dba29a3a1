"""The few facts about a row of priors on which a plan depends. Rows with equal traits are decoded in the same way."""

import enum
from typing import NamedTuple

import numpy as np

from . import tuning
from .bp import fixed_point
from .structure import Structure, Zeros


class Noise(enum.IntEnum):
    """By the mean prior of the possible errors."""

    NONE = 0  # Only heralds bring errors.
    LOW = 1  # Under tuning.SPARSE_PRIOR.
    MIDDLE = 2  # Under tuning.SEARCHED_PRIOR.
    HIGH = 3


class Traits(NamedTuple):
    noise: Noise
    is_pure: bool  # Most columns are impossible, as under pure X noise, so a qubit hardly has several Paulis.
    is_tight: bool  # The stabilizers overlap tightly, so BP counts evidence twice and may converge on a heavy error.
    useful_iterations: int  # Of 16-bit BP. Sparse errors form small clusters, which further iterations do not help.
    zeros: Zeros


class TraitFinder:
    def __init__(self, structure: Structure, max_iter: int) -> None:
        self._structure, self._max_iter = structure, min(max_iter, fixed_point.MAX_ITERATIONS)

    def traits_of(self, priors: np.ndarray) -> tuple[list[Traits], np.ndarray]:
        """Takes float64 (rows, columns). Returns the distinct traits, and each row's place among them."""
        columns, totals = priors.shape[1], priors.sum(axis=1)
        possible, zeros = np.full(len(priors), columns), np.zeros((4, len(priors)), bool)
        with_zeros = np.flatnonzero(priors.min(axis=1, initial=1) == 0)
        if len(with_zeros):
            is_possible = priors[with_zeros] > 0
            possible[with_zeros], zeros[:, with_zeros] = is_possible.sum(axis=1), self._zeros(is_possible)
        mean_prior = totals / np.maximum(1, possible)
        noise = np.select(
            [mean_prior == 0, mean_prior < tuning.SPARSE_PRIOR, mean_prior < tuning.SEARCHED_PRIOR],
            [Noise.NONE, Noise.LOW, Noise.MIDDLE],
            Noise.HIGH,
        )
        share = np.minimum(1, np.cbrt(totals / max(1, columns) / tuning.FULL_PRIOR))
        iterations = np.maximum(1, np.round(share * self._max_iter)).astype(int)
        table = np.column_stack([noise, 2 * possible < columns, self._are_tight(priors), iterations, *zeros])
        keys = table @ (fixed_point.MAX_ITERATIONS + 1) ** np.arange(table.shape[1])  # One number sorts far faster.
        _, examples, places = np.unique(keys, return_index=True, return_inverse=True)
        return [_as_traits(*row) for row in table[examples].tolist()], places

    def _zeros(self, is_possible: np.ndarray) -> np.ndarray:
        """Returns the fields of `Zeros`, with shape (4, rows)."""
        rows, n = len(is_possible), self._structure.model.num_qubits
        own_zeros = self._structure.own_zeros
        keeps_zeros = ~is_possible[:, own_zeros].any(axis=1) & (len(own_zeros) > 0)
        has_pauli = (is_possible | self._structure.heralded)[:, : 3 * n].reshape(rows, 3, n).any(axis=2)
        return np.vstack([keeps_zeros, ~has_pauli.T & (n > 0)])

    def _are_tight(self, priors: np.ndarray) -> np.ndarray:
        if not self._structure.is_code:
            return np.zeros(len(priors), bool)
        return self._structure.overlaps.tight_shares(priors, tuning.DOMINANCE) > tuning.TIGHT_SHARE


def _as_traits(noise: int, is_pure: int, is_tight: int, iterations: int, *zeros: int) -> Traits:
    return Traits(Noise(noise), bool(is_pure), bool(is_tight), iterations, Zeros._make(map(bool, zeros)))

"""The few facts about a row of priors on which a plan depends. Rows with equal traits are decoded in the same way."""

import enum
from typing import NamedTuple

import numpy as np

from .. import gf2
from . import tuning
from .bp import fixed_point
from .possible import PossibleCounter
from .priors import Priors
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
        n, columns = structure.model.num_qubits, np.arange(structure.model.num_columns)
        groups = [columns, structure.own_zeros, *np.split(columns[: 3 * n], 3)]
        owners = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
        self._counter = PossibleCounter(gf2.from_entries(owners, np.concatenate(groups), (len(groups), len(columns))))
        self._has_heralded_pauli = structure.heralded[: 3 * n].reshape(3, n).any(axis=1)

    def traits_of(self, priors: Priors) -> tuple[list[Traits], np.ndarray]:
        """Returns the distinct traits, and each row's place among them."""
        columns, totals = priors.num_columns, priors.totals
        counts = np.broadcast_to(self._counter.counts(priors), (len(priors), 5))
        possible, zeros = counts[:, 0], self._zeros(counts[:, 1], counts[:, 2:])
        mean_prior = totals / np.maximum(1, possible)
        noise = np.select(
            [possible == 0, mean_prior < tuning.SPARSE_PRIOR, mean_prior < tuning.SEARCHED_PRIOR],
            [Noise.NONE, Noise.LOW, Noise.MIDDLE],
            Noise.HIGH,
        )
        share = np.minimum(1, np.cbrt(totals / max(1, columns) / tuning.FULL_PRIOR))
        iterations = np.maximum(1, np.round(share * self._max_iter)).astype(int)
        table = np.column_stack([noise, 2 * possible < columns, self._are_tight(priors), iterations, *zeros])
        keys = table @ (fixed_point.MAX_ITERATIONS + 1) ** np.arange(table.shape[1])  # One number sorts far faster.
        _, examples, places = np.unique(keys, return_index=True, return_inverse=True)
        return [_as_traits(*row) for row in table[examples].tolist()], places

    def _zeros(self, among_own_zeros: np.ndarray, by_pauli: np.ndarray) -> np.ndarray:
        """Takes counts of possible columns. Returns the fields of `Zeros`, with shape (4, rows)."""
        keeps_zeros = (among_own_zeros == 0) & (len(self._structure.own_zeros) > 0)
        lacks_pauli = (by_pauli == 0) & ~self._has_heralded_pauli & (self._structure.model.num_qubits > 0)
        return np.vstack([keeps_zeros, lacks_pauli.T])

    def _are_tight(self, priors: Priors) -> np.ndarray:
        if not self._structure.is_code:
            return np.zeros(len(priors), bool)
        return self._structure.overlaps.tight_shares(priors.values, tuning.DOMINANCE) > tuning.TIGHT_SHARE


def _as_traits(noise: int, is_pure: int, is_tight: int, iterations: int, *zeros: int) -> Traits:
    return Traits(Noise(noise), bool(is_pure), bool(is_tight), iterations, Zeros._make(map(bool, zeros)))

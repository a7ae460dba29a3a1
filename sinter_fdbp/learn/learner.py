"""Stochastic expectation-maximisation: it draws each shot's faults, fits the rates to them, and repeats.

Shots come in blocks. Only the counts of an earlier block are kept, so memory does not grow with the shots.
"""

import warnings
from collections.abc import Callable

import numpy as np

from .. import gf2
from ..decoder import Decoder
from ..gf2 import Matrix
from . import tuning
from .columns import FirstModel
from .kinds import Kinds, find_kinds
from .missing import find_missing, sums_of
from .moves import find_moves
from .sampler import Faults, as_faults, as_matrix, resample
from .shrinkage import group_factors, source_factors

_HIGHEST_RATE = 0.499  # At one half, an error's strength is infinite.


class Learner:
    """Its columns are the first model's, followed by those that it has added."""

    def __init__(self, first: FirstModel, seed: int) -> None:
        self.first, self._rng = first, np.random.default_rng(seed)
        self.syndromes, self.rates = first.syndromes, first.rates
        self.added_parts: np.ndarray = np.zeros((0, 2), np.int64)  # The two earlier columns that sum to each added one.
        self.unsolved_shots = 0
        self._first_rates, self._kinds = first.rates, find_kinds(first.syndromes, first.rounds)
        self._counts, self._shots = np.zeros((2, len(first.rates)))  # Of each column, in the earlier blocks.

    def learn_block(self, shots: np.ndarray, advance: Callable[[int], object]) -> None:
        """Takes bit-packed detection events. It calls `advance` with numbers that add up to that of the shots."""
        passes = 1 if self._shots.any() else tuning.FIRST_PASSES
        *progress, last_progress = map(len, np.array_split(shots, passes + 1))
        for share in progress:
            errors, unsolved = self._decode(shots)
            faults = as_faults(errors)
            self._iterate(faults)
            self._add_missing(faults)
            advance(share)
        self._counts += self._iterate(faults)
        self._shots += len(shots)
        self.unsolved_shots += unsolved
        advance(last_progress)

    def _decode(self, shots: np.ndarray) -> tuple[Matrix, int]:
        """Returns a likely error for each shot, with shape (shots, columns), and how many shots have none."""
        columns = len(self.rates)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Its advice on slow models is for those who decode.
            decoder = Decoder.from_check_matrix(
                self.syndromes.T,
                self.rates,
                observable_matrix=np.zeros((0, columns), np.uint8),
                preset="fdbp-fast",
                effort=tuning.EFFORT,
            )
        errors, unsolved, step = [], 0, max(1, tuning.DETAILS_AT_ONCE // columns)
        for first in range(0, len(shots), step):
            result = decoder.decode_batch_with_details(shots[first : first + step], bit_packed_shots=True)
            errors.append(gf2.from_entries(*np.divmod(np.flatnonzero(result.error), columns), result.error.shape))
            unsolved += int(np.count_nonzero(~result.solved))
        return gf2.stacked(errors), unsolved

    def _iterate(self, faults: Faults) -> np.ndarray:
        """Improves the rates, and returns the block's last counts."""
        moves, history = find_moves(self.syndromes, self.rates), []
        for _ in range(tuning.ITERATIONS):
            counts = resample(faults, moves, self.rates, tuning.PROPOSALS, self._rng)
            self.rates = self._fit(self._counts + counts, self._shots + len(faults.size))
            history.append(self.rates)
        self.rates = np.mean(history[len(history) // 2 :], axis=0)  # A mean has less of the sampler's noise.
        return counts

    def _fit(self, counts: np.ndarray, shots: np.ndarray) -> np.ndarray:
        expected, known = self._first_rates * shots, len(self.first.rates)
        weights, num_rounds = gf2.weights(self.syndromes), self.first.rounds.round_of.max() + 1
        # The added errors' first rates are only rough, so they are fitted apart.
        for own, shares in ((slice(known), self.first.shares), (slice(known, None), None)):
            if len(expected[own]):
                kinds = Kinds._make(array[own] for array in self._kinds)
                expected[own] = _corrected(counts[own], expected[own], weights[own], kinds, num_rounds, shares)
        rates = np.minimum(expected / shots, _HIGHEST_RATE)
        return np.where(self._first_rates > _HIGHEST_RATE, self._first_rates, rates)

    def _add_missing(self, faults: Faults) -> None:
        parts, rates = find_missing(as_matrix(faults, len(self.rates)), self.syndromes, self.first.rounds)
        if not len(rates):
            return
        rates = np.minimum(rates, _HIGHEST_RATE)
        self.syndromes = gf2.stacked([self.syndromes, sums_of(self.syndromes, parts)])
        self.added_parts = np.vstack([self.added_parts, parts])
        self._kinds = find_kinds(self.syndromes, self.first.rounds)
        self.rates, self._first_rates = np.append(self.rates, rates), np.append(self._first_rates, rates)
        self._counts, self._shots = np.pad([self._counts, self._shots], ((0, 0), (0, len(rates))))


def _corrected(
    counts: np.ndarray, expected: np.ndarray, weights: np.ndarray, kinds: Kinds, num_rounds: int, shares: Matrix | None
) -> np.ndarray:
    """Returns the expected counts after all levels of correction, from the largest groups to the smallest."""
    everything, each_alone = np.zeros(len(counts), np.int64), np.arange(len(counts))
    is_first, is_last = kinds.first_round == 0, kinds.last_round == num_rounds - 1
    kinds_with_ends_apart = np.ravel_multi_index((kinds.kind, is_first, is_last), (kinds.kind.max() + 1, 2, 2))
    for groups in (everything, weights):
        expected = expected * group_factors(counts, expected, groups)
    if shares is not None:
        expected = expected * (shares @ source_factors(counts, expected, shares, kinds.kind))
    for groups in (kinds.kind, kinds_with_ends_apart, each_alone):
        expected = expected * group_factors(counts, expected, groups)
    return expected

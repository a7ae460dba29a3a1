"""Finds errors that the model lacks. The faults spell each as two columns, which then occur together too often.

Under a true model, faults that are drawn from the posterior are as independent as the true ones, so the test is exact.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.stats

from .. import gf2
from ..gf2 import Matrix
from ..model.rounds import Rounds
from . import tuning
from .kinds import Kinds, find_kinds
from .moves import KeyTable, splittings


class Missing(NamedTuple):
    """One entry for each new error."""

    parts: np.ndarray  # int64 (errors, 2): the two columns that spell it most often
    rates: np.ndarray  # float64 (errors)


def sums_of(syndromes: Matrix, pairs: np.ndarray) -> Matrix:
    return gf2.mod2(syndromes[pairs[:, 0]] + syndromes[pairs[:, 1]])


def find_missing(faults: Matrix, syndromes: Matrix, rounds: Rounds) -> Missing:
    """`faults` has shape (shots, columns). An error is judged by all its spellings, alone and with its copies."""
    kinds, table, shots = find_kinds(syndromes, rounds), KeyTable(syndromes), faults.shape[0]
    tests = (tuning.MOST_ROUNDS_APART + 1) * float(kinds.kind.max() + 1) ** 2
    suspects = np.concatenate(
        [np.zeros((0, 2), np.int64), *_suspect_pairs(faults, kinds, tuning.FALSE_SUSPECTS / tests)]
    )
    keys, examples = np.unique(table.keys[suspects[:, 0]] ^ table.keys[suspects[:, 1]], return_index=True)
    sums = sums_of(syndromes, suspects[examples[table.find(keys) < 0]])
    if not sums.shape[0]:
        return Missing(np.zeros((0, 2), np.int64), np.zeros(0))

    spellings = splittings(sums, syndromes)
    error, pairs, kind = spellings[:, 0], spellings[:, 1:], find_kinds(sums, rounds).kind
    counts, by_chance = (
        _joint_counts(faults, pairs),
        gf2.column_weights(faults)[pairs].prod(axis=1, dtype=float) / shots,
    )
    rates = np.zeros(len(kind))
    for groups in (np.arange(len(kind)), kind):  # An error of the first or the last round may have no copies.
        seen, due = np.bincount(groups[error], counts), np.bincount(groups[error], by_chance)
        is_found = _are_too_many(seen, due, tuning.FALSE_ALARMS / tests)[groups]
        rates[is_found] = ((seen - due) / np.bincount(groups) / shots)[groups][is_found]
    order = np.lexsort((-by_chance, -counts, error))
    commonest = order[np.unique(error[order], return_index=True)[1]]
    return Missing(pairs[commonest][rates > 0], rates[rates > 0])


def _are_too_many(counts: np.ndarray, by_chance: np.ndarray, level: float) -> np.ndarray:
    """Marks the counts that are far above chance, and that chance would reach with a probability under `level`."""
    is_high = (counts > tuning.EXCESS * by_chance) & (counts > 1)
    is_high[is_high] = scipy.stats.poisson.sf(counts[is_high] - 1, by_chance[is_high].astype(np.float64)) < level
    return is_high


def _joint_counts(faults: Matrix, pairs: np.ndarray) -> np.ndarray:
    """Returns how many shots have both columns of each pair."""
    by_column = Matrix(faults.T)
    batches = np.array_split(pairs, 1 + len(pairs) // tuning.SPLITTINGS_AT_ONCE)
    return np.concatenate([gf2.weights(by_column[own[:, 0]].multiply(by_column[own[:, 1]])) for own in batches])


def _suspect_pairs(faults: Matrix, kinds: Kinds, level: float) -> Iterator[np.ndarray]:
    """Yields int64 (pairs, 2): the copies in all rounds of the pairs that occur together too often."""
    shots, num_kinds, num_rounds = faults.shape[0], kinds.kind.max() + 1, kinds.first_round.max() + 1
    kind, first_round = kinds.kind[faults.indices], kinds.first_round[faults.indices]
    # A *moment* is one round of one shot. Only those that have a fault get a row.
    times = np.repeat(np.arange(shots), gf2.weights(faults)) * (num_rounds + tuning.MOST_ROUNDS_APART) + first_round
    (moments, moment_of_fault), ones = np.unique(times, return_inverse=True), np.ones(len(kind), np.float32)
    by_moment = Matrix((ones, (moment_of_fault, kind)), shape=(len(moments), num_kinds))
    by_round = Matrix((ones, (first_round, kind)), shape=(num_rounds, num_kinds))
    columns_from_one = Matrix((np.arange(len(kinds.kind)) + 1, (kinds.kind, kinds.first_round)))

    step = max(1, tuning.PAIRS_AT_ONCE // num_kinds)
    for delay in range(min(num_rounds, tuning.MOST_ROUNDS_APART + 1)):
        has_later = np.isin(moments + delay, moments)
        earlier, later = Matrix(by_moment[has_later].T), by_moment[np.searchsorted(moments, moments[has_later] + delay)]
        earlier_totals, later_totals = Matrix(by_round[: num_rounds - delay].T), by_round[delay:]
        for offset in range(0, num_kinds, step):
            counts = (earlier[offset : offset + step] @ later).toarray()
            by_chance = (earlier_totals[offset : offset + step] @ later_totals).toarray() / shots
            found = np.argwhere(_are_too_many(counts, by_chance, level)) + np.array([offset, 0])
            if delay == 0:
                found = found[found[:, 0] < found[:, 1]]
            first, second = (columns_from_one[own].toarray() - 1 for own in found.T)
            pairs = np.column_stack([first[:, : num_rounds - delay].ravel(), second[:, delay:].ravel()])
            yield pairs[(pairs >= 0).all(axis=1)]

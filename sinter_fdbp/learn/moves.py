"""Finds the sampler's moves: sets of three or four columns that together flip no detector."""

from typing import NamedTuple

import numpy as np

from .. import gf2
from ..engine.columns import indices, ranges, starts
from ..engine.simd.vectors import Array
from ..gf2 import Matrix
from . import tuning


class Moves(NamedTuple):
    """Each move is listed under each of its columns."""

    start: Array  # uint32 (columns + 1), into the next
    partners: Array  # uint32 (entries, 3): the move's other columns. A move of three ends with the number of columns.


class KeyTable:
    """Finds columns by the hashes of their syndromes."""

    def __init__(self, syndromes: Matrix) -> None:
        self.keys = gf2.hash_rows(syndromes)
        self._order = np.argsort(self.keys)
        self._sorted = self.keys[self._order]

    def find(self, keys: np.ndarray) -> np.ndarray:
        """Returns the column that has each key, or -1."""
        places = np.searchsorted(self._sorted, keys).clip(max=len(self._sorted) - 1)
        return np.where(self._sorted[places] == keys, self._order[places], -1)


def find_moves(syndromes: Matrix, rates: np.ndarray) -> Moves:
    """`syndromes` has shape (columns, detectors), with distinct rows that are not empty."""
    count, triangles, squares = len(rates), splittings(syndromes, syndromes), _squares(syndromes, rates)
    triangles = np.column_stack([triangles, np.full(len(triangles), count)])
    turned = [np.roll(squares, turn, axis=1) for turn in range(4)]
    entries = np.concatenate([triangles, *turned])
    entries = entries[np.argsort(entries[:, 0], kind="stable")]
    return Moves(starts(entries[:, 0], count), np.ascontiguousarray(indices(entries[:, 1:])))


def splittings(targets: Matrix, syndromes: Matrix) -> np.ndarray:
    """Returns rows of (target, column, column), for every pair of columns whose syndromes add up to a target.

    Exactly one of such a pair flips each of the target's detectors, so only one detector's columns need to be tried.
    """
    table, by_detector, keys = KeyTable(syndromes), Matrix(syndromes.T), gf2.hash_rows(targets)
    sizes, detectors = gf2.weights(by_detector).astype(np.int64), syndromes.shape[1]
    lightest = (
        np.minimum.reduceat(sizes[targets.indices] * detectors + targets.indices, targets.indptr[:-1]) % detectors
    )
    batches, found = np.cumsum(sizes[lightest]) // tuning.LOOKUPS_AT_ONCE, []
    for batch in np.split(np.arange(len(lightest)), np.flatnonzero(np.diff(batches)) + 1):
        rows = lightest[batch]
        target, first = (
            np.repeat(batch, sizes[rows]),
            by_detector.indices[ranges(by_detector.indptr[rows], sizes[rows])],
        )
        second = table.find(keys[target] ^ table.keys[first])
        found.append(np.column_stack([target[second >= 0], first[second >= 0], second[second >= 0]]))
    return np.concatenate(found)


def _pairs_within_runs(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns all pairs of places that lie in one run of equal labels."""
    earlier = gf2.places_in_runs(labels)
    places = np.arange(len(labels))
    return ranges(places - earlier, earlier), np.repeat(places, earlier)


def _squares(syndromes: Matrix, rates: np.ndarray) -> np.ndarray:
    """Returns sets of two pairs with one sum. Each pair is among the likeliest columns of some detector."""
    table, by_detector = KeyTable(syndromes), Matrix(syndromes.T)
    detectors, columns = np.repeat(np.arange(by_detector.shape[0]), gf2.weights(by_detector)), by_detector.indices
    order = np.lexsort((gf2.weights(syndromes)[columns], -rates[columns], detectors))
    order = order[gf2.places_in_runs(detectors) < tuning.SQUARE_COLUMNS]
    first, second = _pairs_within_runs(detectors[order])
    pairs = np.unique(np.sort(columns[order][np.column_stack([first, second])], axis=1), axis=0)
    sums = table.keys[pairs[:, 0]] ^ table.keys[pairs[:, 1]]
    needed = np.flatnonzero(table.find(sums) < 0)  # Where the sum is a column, two moves of three do the same.
    needed = needed[np.argsort(sums[needed], kind="stable")]
    first, second = _pairs_within_runs(sums[needed])
    return np.unique(np.sort(np.hstack([pairs[needed[first]], pairs[needed[second]]]), axis=1), axis=0)

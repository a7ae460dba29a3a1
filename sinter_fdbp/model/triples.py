"""Finds the triples of mechanisms that could be one qubit's X, Z and Y."""

from collections.abc import Iterator

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from . import tuning


def find_triples(effects: Matrix, num_detectors: int) -> np.ndarray:
    """Takes one row a mechanism. Returns int32 (triples, 3): those whose hashes XOR to nothing, in order."""
    weights = gf2.weights(effects[:, :num_detectors])
    usable = np.flatnonzero((weights > 0) & (weights <= tuning.MAX_MECHANISM_WEIGHT)).astype(np.int32)
    found = [np.zeros((0, 3), np.int32)]
    if len(usable) >= 3:
        effects = effects[usable]
        detectors = Matrix(effects[:, :num_detectors])
        counts = detectors.astype(np.int32)
        meetings = Matrix(counts.T @ counts)
        meetings.sort_indices()
        for triples in filter(len, _zero_sums(detectors, gf2.hash_rows(effects))):
            found.append(triples[_could_commute(detectors, meetings, triples)])
    triples = np.concatenate(found)
    return usable[triples[np.argsort(triples[:, 0].astype(np.int64) << 32 | triples[:, 1])]]


class _Places:
    """Finds hashes among distinct ones, by their leading bits."""

    def __init__(self, hashes: np.ndarray) -> None:
        bits, self._order = len(hashes).bit_length() + 1, np.argsort(hashes).astype(np.int32)
        self._sorted, self._shift = np.append(hashes[self._order], np.iinfo(np.int64).max), 64 - bits
        self._half = 1 << bits - 1
        counts = np.bincount((hashes >> self._shift) + self._half, minlength=1 << bits)
        self._starts = (np.cumsum(counts) - counts).astype(np.int32)

    def find(self, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Which are there, and where."""
        places = self._starts[(wanted >> self._shift) + self._half]
        behind = np.flatnonzero(self._sorted[places] < wanted)
        while len(behind):
            places[behind] += 1
            behind = behind[self._sorted[places[behind]] < wanted[behind]]
        hits = np.flatnonzero(self._sorted[places] == wanted)
        return hits, self._order.take(places[hits], mode="clip")


def _zero_sums(detectors: Matrix, hashes: np.ndarray) -> Iterator[np.ndarray]:
    """Blocks of sorted triples."""
    # A triple's rarest detector is the rarest of exactly two of its members, so only such pairs are tried.
    degrees = gf2.column_weights(detectors)
    rarity = np.argsort(np.argsort(degrees, kind="stable"))
    rarest = np.minimum.reduceat(rarity[detectors.indices], detectors.indptr[:-1])
    order, places = np.argsort(rarest, kind="stable").astype(np.int32), _Places(hashes)
    partners, hashes = np.minimum(gf2.places_in_runs(rarest[order]), tuning.MAX_PAIRS_PER_MECHANISM), hashes[order]
    for start in range(0, len(order), tuning.MECHANISMS_A_BLOCK):
        counts = partners[start : start + tuning.MECHANISMS_A_BLOCK]
        own = np.repeat(np.arange(start, start + len(counts)), counts)
        others = own - 1 - gf2.places_in_runs(own)
        hits, c = places.find(hashes[own] ^ hashes[others])
        yield np.column_stack(_sorted(order[own[hits]], order[others[hits]], c))


def _sorted(a: np.ndarray, b: np.ndarray, c: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    lowest, highest = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return lowest, a ^ b ^ c ^ lowest ^ highest, highest


def _could_commute(detectors: Matrix, meetings: Matrix, triples: np.ndarray) -> np.ndarray:
    """Two checks that anticommute on a qubit must meet on another one too, since stabilizers commute.

    That tells a qubit from a weight-3 stabilizer under pure noise, or from a measurement error between two rounds.
    """
    members = [detectors[triples[:, member]] for member in range(3)]
    # Checks fall in up to three kinds, by the two members that they detect; unlike kinds anticommute.
    _, first, second = _sorted(*(_first_in_rows(members[i].multiply(members[i - 1])) for i in range(3)))
    return np.ravel(meetings[first, second]) > 1


def _first_in_rows(matrix: Matrix) -> np.ndarray:
    """The first column in each row, or -1."""
    matrix = Matrix(matrix)
    return np.where(gf2.weights(matrix) > 0, np.append(matrix.indices, -1)[matrix.indptr[:-1]], -1)

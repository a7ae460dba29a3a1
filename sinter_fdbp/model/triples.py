"""Finds the triples of mechanisms that could be one qubit's X, Z and Y."""

import numpy as np

from .. import gf2
from ..gf2 import Matrix

# These keep the search near-linear on any model. A triple that they hide costs accuracy only.
_MAX_PAIRS_PER_MECHANISM = 256
_MAX_WEIGHT = 256


def find_triples(effects: Matrix, num_detectors: int) -> np.ndarray:
    """Takes one row a mechanism. Returns int64 (triples, 3): mechanisms that XOR to nothing, the heaviest last."""
    weights = np.diff(Matrix(effects[:, :num_detectors]).indptr)
    usable = np.flatnonzero((weights > 0) & (weights <= _MAX_WEIGHT))
    if len(usable) < 3:
        return np.zeros((0, 3), np.int64)
    effects, weights = effects[usable], weights[usable]
    detectors = Matrix(effects[:, :num_detectors])
    triples = _zero_sums(detectors, gf2.hash_rows(effects))
    if len(triples):
        remainders = gf2.mod2(effects[triples[:, 0]] + effects[triples[:, 1]] + effects[triples[:, 2]])
        triples = triples[np.diff(remainders.indptr) == 0]
    if len(triples):
        triples = triples[_could_commute(detectors, triples)]
    order = np.argsort(weights[triples], axis=1, kind="stable")
    return usable[np.take_along_axis(triples, order, axis=1)]


def _zero_sums(detectors: Matrix, hashes: np.ndarray) -> np.ndarray:
    # A triple's rarest detector is the rarest of exactly two of its members, so only such pairs are tried.
    degrees = np.bincount(detectors.indices, minlength=detectors.shape[1])
    rarity = np.argsort(np.argsort(degrees, kind="stable"))
    rarest = np.minimum.reduceat(rarity[detectors.indices], detectors.indptr[:-1])
    by_rarest, by_hash = np.argsort(rarest, kind="stable"), np.argsort(hashes)
    groups, sorted_hashes = rarest[by_rarest], hashes[by_hash]
    found = [np.zeros((0, 3), np.int64)]
    for gap in range(1, _MAX_PAIRS_PER_MECHANISM + 1):
        at = np.flatnonzero(groups[gap:] == groups[:-gap])
        if not len(at):
            break
        first, second = by_rarest[at], by_rarest[at + gap]
        wanted = hashes[first] ^ hashes[second]
        place = np.minimum(np.searchsorted(sorted_hashes, wanted), len(hashes) - 1)
        hit = sorted_hashes[place] == wanted
        found.append(np.sort(np.column_stack([first[hit], second[hit], by_hash[place[hit]]]), axis=1))
    triples = np.concatenate(found)
    return triples[np.lexsort(triples.T[::-1])]


def _could_commute(detectors: Matrix, triples: np.ndarray) -> np.ndarray:
    """Two checks that anticommute on a qubit must meet on another one too, since stabilizers commute.

    That tells a qubit from a weight-3 stabilizer under pure noise, or from a measurement error between two rounds.
    """
    members = [detectors[triples[:, member]] for member in range(3)]
    # Checks fall in up to three kinds, by the two members that they detect; unlike kinds anticommute.
    examples = np.sort([_first_in_rows(members[i].multiply(members[i - 1])) for i in range(3)], axis=0)
    counts = detectors.astype(np.int32)
    meetings = Matrix(counts.T @ counts)
    meetings.sort_indices()
    return np.ravel(meetings[examples[1], examples[2]]) > 1


def _first_in_rows(matrix: Matrix) -> np.ndarray:
    """The first column in each row, or -1."""
    matrix = Matrix(matrix)
    return np.where(np.diff(matrix.indptr) > 0, np.append(matrix.indices, -1)[matrix.indptr[:-1]], -1)

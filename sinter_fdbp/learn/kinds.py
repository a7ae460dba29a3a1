"""Sorts columns into *kinds*: those that are each other's copies in other rounds."""

from typing import NamedTuple

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from ..model.rounds import Rounds


class Kinds(NamedTuple):
    """One entry a column. No two columns have both the same kind and the same first round."""

    kind: np.ndarray  # int64, from 0
    first_round: np.ndarray  # int64: the earliest among its detectors
    last_round: np.ndarray  # int64


def find_kinds(syndromes: Matrix, rounds: Rounds) -> Kinds:
    """`syndromes` has shape (columns, detectors), with distinct rows that are not empty."""
    own_rounds, row_starts = rounds.round_of[syndromes.indices], syndromes.indptr[:-1]
    first, last = np.minimum.reduceat(own_rounds, row_starts), np.maximum.reduceat(own_rounds, row_starts)
    delays = own_rounds - np.repeat(first, gf2.weights(syndromes))
    labels, relative = np.unique(
        delays * len(rounds.place_of) + rounds.place_of[syndromes.indices], return_inverse=True
    )
    shapes = Matrix((syndromes.data, relative, syndromes.indptr), shape=(len(first), len(labels)))
    return Kinds(np.unique(gf2.hash_rows(shapes), return_inverse=True)[1], first, last)

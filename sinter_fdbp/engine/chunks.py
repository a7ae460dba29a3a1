"""Cuts a batch into chunks whose working arrays stay small."""

import numpy as np

from . import tuning
from .simd.vectors import LANES


def chunks(shots: int, entries_a_shot: int, *, with_priors: bool) -> list[slice]:
    entries = tuning.CHUNK_ENTRIES_WITH_PRIORS if with_priors else tuning.CHUNK_ENTRIES
    size = max(LANES, entries // max(tuning.FEWEST_ENTRIES_A_SHOT, entries_a_shot))
    return [slice(first, first + size) for first in range(0, shots, size)]


def priors_of(rows: slice | np.ndarray, priors: np.ndarray | None) -> np.ndarray | None:
    """A single row of priors holds for every shot."""
    return priors if priors is None or len(priors) == 1 else priors[rows]

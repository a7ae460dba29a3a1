"""Connected sets of faults, all of one size or at random. A decoder's weak spots are mostly of this kind."""

import numpy as np
import scipy.sparse

from .. import gf2
from . import tuning
from .faults import NO_FAULT, Faults, tidied
from .trial import Trial


def single_faults(faults: Faults) -> np.ndarray:
    return np.arange(len(faults), dtype=np.int32)[:, None]


def grown(faults: Faults, sets: np.ndarray) -> np.ndarray | None:
    """Takes all connected sets of one size. Returns those with one more fault, or None if they are too many to list."""
    (count, size), columns = sets.shape, faults.effects[:, : faults.num_detectors]
    entries = np.ones(sets.size, np.int64), sets.ravel(), size * np.arange(count + 1)
    members = scipy.sparse.csr_array(entries, shape=(count, len(faults)))
    detectors = (members @ columns > 0).astype(np.int64)
    if (detectors @ gf2.column_weights(columns)).sum() > tuning.MOST_CANDIDATES:
        return None
    parents, added = (detectors @ columns.T).nonzero()
    is_new = (sets[parents] != added[:, None]).all(axis=1)
    parents, added, keys = parents[is_new], added[is_new], gf2.hash_keys(len(faults))
    _, firsts = np.unique(np.bitwise_xor.reduce(keys[sets], axis=1)[parents] ^ keys[added], return_index=True)
    return np.sort(np.column_stack([sets[parents[firsts]], added[firsts]]).astype(np.int32), axis=1)


def random_connected(trial: Trial, count: int, fewest: int, most: int, rng: np.random.Generator) -> np.ndarray:
    """Sets of about `fewest` to `most` distinct faults. Half grow at their newest fault, and so form chains."""
    sets, sizes, rows = np.full((count, most + 1), NO_FAULT, np.int32), np.ones(count, np.int64), np.arange(count)
    sets[:, 0], wanted = rng.integers(len(trial.faults), size=count), rng.integers(fewest, most + 1, size=count)
    for _ in range(tuning.DRAWS_PER_FAULT * most):
        drawn = trial.neighbours.draw(sets[rows, np.where(rows % 2, sizes - 1, rng.integers(sizes))], rng)
        grows = (sizes < wanted) & (sets != drawn[:, None]).all(axis=1)
        sets[rows[grows], sizes[grows]] = drawn[grows]
        sizes += grows
    return tidied(sets)

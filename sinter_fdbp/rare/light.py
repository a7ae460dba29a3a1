"""Looks for light failing sets. They rule at low noise, and a population that comes from high noise may miss them."""

import numpy as np
import scipy.sparse

from .. import gf2
from ..decoder import Decoder
from . import tuning
from .faults import NO_FAULT, Faults, sizes, stacked, tidied, without_pairs
from .trial import Trial


def light_logicals(
    checks: scipy.sparse.csr_array,
    observable: scipy.sparse.csr_array,
    priors: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """bool (at most count, columns): light errors, under randomly changed priors, that flip only the observable."""
    forced = gf2.stacked([checks, observable])
    decoder = Decoder.from_check_matrix(forced, priors, observable_matrix=observable, preset="fdbp-fast")
    syndromes = np.tile(np.arange(forced.shape[0]) == checks.shape[0], (count, 1))
    changed = np.minimum(priors * rng.lognormal(0, tuning.PRIOR_SPREAD, (count, len(priors))), 0.5)
    errors = decoder.decode_batch_with_details(syndromes, priors=changed).error
    return errors[(syndromes == (forced.astype(int) @ errors.T).T % 2).all(axis=1)]


def halves_of_logicals(faults: Faults, count: int, rng: np.random.Generator) -> np.ndarray:
    """Up to `count` sets that are about half of a light logical error, give or take a few faults."""
    rows = faults.effects.T.tocsr()
    flipped = np.flatnonzero(np.diff(rows.indptr)[faults.num_detectors :])
    if not len(flipped):
        return stacked([])
    checks, observable = rows[: faults.num_detectors], rows[[faults.num_detectors + rng.choice(flipped)]]
    return _halves(light_logicals(checks, observable, faults.probabilities, count // tuning.SETS_A_LOGICAL, rng), rng)


def halves_for_target(faults: Faults, target: int, count: int, rng: np.random.Generator) -> np.ndarray:
    """The same for one observable, within one independent part."""
    observable, members = faults.targets[target]
    rows = faults.effects[members].T.tocsr()
    checks = rows[np.flatnonzero(np.diff(rows.indptr)[: faults.num_detectors])]
    priors, flips = faults.probabilities[members], rows[[faults.num_detectors + observable]]
    found = light_logicals(checks, flips, priors, count // tuning.SETS_A_LOGICAL, rng)
    logicals = np.zeros((len(found), len(faults)), bool)
    logicals[:, members] = found
    return _halves(logicals, rng)


def _halves(logicals: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    fewest, most = -tuning.MOST_UNDER_HALF, tuning.MOST_OVER_HALF
    halves = (
        rng.permutation(logical)[None, : len(logical) // 2 + rng.integers(fewest, most + 1)].astype(np.int32)
        for logical in map(np.flatnonzero, logicals)
        for _ in range(tuning.SETS_A_LOGICAL)
    )
    return tidied(stacked(halves))


def clusters(trial: Trial, count: int, most: int, rng: np.random.Generator) -> np.ndarray:
    """Connected sets of up to `most` faults. Each starts at any fault, however rare, and grows by likely neighbours."""
    sets = np.empty((count, most), np.int32)
    sets[:, 0] = rng.integers(len(trial.faults), size=count)
    for size in range(1, most):
        sets[:, size] = trial.neighbours.draw(sets[np.arange(count), rng.integers(size, size=count)], rng)
    sets[np.arange(most) > rng.integers(most, size=(count, 1))] = NO_FAULT
    return without_pairs(tidied(sets))


def prune(trial: Trial, rng: np.random.Generator, sets: np.ndarray, tries: int, core: int) -> tuple[np.ndarray]:
    """Drops faults from failing sets for as long as they still fail: in each try one, and a share of any surplus."""
    sets = without_pairs(sets)
    for _ in range(tries if sets.size else 0):
        counts = sizes(sets)[:, None]
        dropped = 1 + rng.random(counts.shape) * np.maximum(counts - core, 0) / (1 + core)
        turns = np.where(sets == NO_FAULT, np.inf, rng.random(sets.shape)).argsort(axis=1).argsort(axis=1)
        sets = trial.keep_failing(sets, tidied(np.where(turns < dropped.astype(int), NO_FAULT, sets)))
    return (sets,)


def lightest(faults: Faults, sets: np.ndarray, count: int) -> np.ndarray:
    """Up to `count` distinct sets. By turns they have the fewest faults and the most chance, and are best first."""
    return best_of_distinct(faults, np.unique(without_pairs(sets), axis=0) if sets.size else sets[:1], count)


def best_of_distinct(faults: Faults, sets: np.ndarray, count: int) -> np.ndarray:
    """The same for sets that all differ, and have no fault twice."""
    costs = faults.costs(sets)
    by_turns = np.column_stack([np.lexsort([costs, sizes(sets)]), np.argsort(costs, kind="stable")]).ravel()
    return tidied(sets[list(dict.fromkeys(by_turns[: 2 * count].tolist()))[:count]])

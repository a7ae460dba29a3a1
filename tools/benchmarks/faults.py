"""Fault sets that are less than half of a light logical error. They set the failure rate at low noise."""

from typing import NamedTuple

import numpy as np
import scipy.sparse

import sinter_fdbp as f
from sinter_fdbp.model.decoupled import DecoupledModel
from sinter_fdbp.rare.light import light_logicals

MISS = 2  # Nats. A wrong answer that costs this much more than the true faults is the search's fault, not the odds'.


class FaultSets(NamedTuple):
    faults: int  # The most in a set.
    syndromes: np.ndarray
    flips: np.ndarray
    costs: np.ndarray


def _costs(model: DecoupledModel) -> np.ndarray:
    return np.log((1 - model.priors) / model.priors)


def _times(matrix: scipy.sparse.csr_array, errors: np.ndarray) -> np.ndarray:
    return (matrix.astype(int) @ errors.T).T % 2


def half_logicals(model: DecoupledModel, count: int, seed: int) -> FaultSets:
    """Ten sets from each logical error. Each has under half as many faults as the shortest logical error found."""
    rng = np.random.default_rng(seed)
    wanted = -(-count // 10)
    logicals = light_logicals(model.check_matrix, model.observable_matrix[[0]], model.priors, wanted, rng)
    if len(logicals) < wanted:
        raise ValueError("No error flips observable 0 unseen.")
    faults, errors = (int(logicals.sum(axis=1).min()) - 1) // 2, np.zeros((count, model.num_columns), bool)
    for number, error in enumerate(errors):
        error[rng.choice(np.flatnonzero(logicals[number // 10]), faults, replace=False)] = True
    syndromes, flips = (_times(matrix, errors) for matrix in (model.check_matrix, model.observable_matrix))
    return FaultSets(faults, syndromes, flips, errors @ _costs(model))


def count_misses(decoder: f.Decoder, sets: FaultSets) -> tuple[int, int]:
    """How many sets get a wrong class, and how many of those are misses."""
    wrong = np.flatnonzero((decoder.decode_batch(sets.syndromes) != sets.flips).any(axis=1))
    answers = decoder.decode_batch_with_details(sets.syndromes[wrong]).error
    return len(wrong), int((answers @ _costs(decoder.model) > sets.costs[wrong] + MISS).sum())

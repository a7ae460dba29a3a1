"""Class probabilities of codes too large for the exact decoder: every class by both sweeps, at one large bond."""

import numpy as np

from sinter_fdbp import Decoder
from sinter_fdbp.engine.weigh.mps.chain import new_chain_memory, sum_over_stabilizers
from sinter_fdbp.engine.weigh.mps.plan import plan_mps
from sinter_fdbp.model.decoupled import column_flips, count_sites, state_probabilities
from sinter_fdbp.model.stabilizers import find_stabilizers


def totals_by_sweep(decoder: Decoder, syndromes: np.ndarray, bond: int) -> np.ndarray:
    """-ln P, with shape (sweeps, shots, classes). Bit i of a class is observable i. Any decoder's errors will do."""
    model = decoder.model
    plan, flips = plan_mps(model, find_stabilizers(model)), column_flips(model)
    if plan is None:
        raise ValueError("The model is not a two-dimensional patch.")
    states = np.zeros((len(syndromes), count_sites(model)), np.uint8)
    shots, columns = np.nonzero(decoder.decode_batch_with_details(syndromes).error)
    states[shots, flips[columns] >> 2] = flips[columns] & 3
    errors = (states[:, None] ^ plan.logicals).reshape(-1, states.shape[1])
    observables = (errors[:, flips >> 2] == flips & 3) @ model.observable_matrix.T.astype(int) % 2
    places = np.arange(len(errors)) // len(plan.logicals), observables @ (1 << np.arange(model.num_observables))

    probabilities = state_probabilities(model.priors[None], model.num_qubits).reshape(1, -1).astype(np.float32)
    memory, rows = new_chain_memory(plan.sweeps, bond), np.zeros(len(errors), np.int64)
    logs = np.full((len(plan.sweeps), len(syndromes), 1 << model.num_observables), -np.inf)
    for sweep, own in zip(plan.sweeps, logs, strict=True):
        totals, discarded = np.zeros((2, len(errors)))
        sum_over_stabilizers(sweep, memory, bond, errors, probabilities, rows, totals, discarded, np.zeros(1, np.uint8))
        np.logaddexp.at(own, places, -totals)
    return -logs


def nearly_exact_probabilities(decoder: Decoder, syndromes: np.ndarray, bond: int) -> np.ndarray:
    """Truncation mostly loses probability, so the higher of the two sweeps counts."""
    totals = totals_by_sweep(decoder, syndromes, bond).min(axis=0)
    weights = np.exp(totals.min(axis=1, keepdims=True) - totals)
    return weights / weights.sum(axis=1, keepdims=True)

"""Groups an error model's mechanisms into qubits and single columns.

Every grouping describes the same distribution of errors, so a wrong one costs accuracy, never correctness.
"""

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from .mechanisms import Mechanisms
from .triples import find_triples


def decouple_mechanisms(mechanisms: Mechanisms, *, keep_halves: bool) -> tuple[Matrix, np.ndarray, int]:
    """Returns the effects (one row for each column of the model), their priors, and the number of qubits.

    With `keep_halves`, an error written as two parts that never occur alone (pure Y noise) is a qubit too.
    """
    width = mechanisms.num_detectors + mechanisms.num_observables
    effects, q = gf2.from_supports(mechanisms.effects, width), mechanisms.probabilities
    weights = np.diff(Matrix(effects[:, : mechanisms.num_detectors]).indptr)
    qubits = _choose_qubits(find_triples(effects, mechanisms.num_detectors), weights, q)
    if keep_halves:
        halves, qubits = _add_halves(mechanisms, qubits)
        effects = gf2.from_supports(mechanisms.effects + halves, width)
        q = np.concatenate([q, np.zeros(len(halves))])
    qubits = qubits[np.argsort(qubits[:, 2], kind="stable")]
    singles = np.setdiff1d(np.arange(len(q)), qubits)
    priors = np.concatenate([_channel(_split_shared(qubits, q)).T.ravel(), q[singles]])
    return effects[np.concatenate([qubits.T.ravel(), singles])], priors, len(qubits)


def _choose_qubits(triples: np.ndarray, weights: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Takes first the triples that a mechanism forces by lying in no other, and among them the heaviest.

    A forced triple may share one member: Stim merges the equal errors of two boundary qubits.
    """
    rivals = np.bincount(triples.ravel(), minlength=len(q))[triples]
    forced = rivals.min(axis=1) == 1
    order = np.lexsort((rivals.sum(axis=1), -weights[triples].sum(axis=1), ~forced))
    taken, splittable = bytearray(len(q)), (q <= 0.5).tolist()
    chosen = []
    for triple, is_forced in zip(triples[order].tolist(), forced[order].tolist(), strict=True):
        shared = taken[triple[0]] + taken[triple[1]] + taken[triple[2]]
        if shared == 0 or (shared == 1 and is_forced and all(splittable[member] for member in triple)):
            chosen.append(triple)
            taken[triple[0]] = taken[triple[1]] = taken[triple[2]] = 1
    return np.array(chosen, np.int64).reshape(-1, 3)


def _add_halves(mechanisms: Mechanisms, qubits: np.ndarray) -> tuple[list[tuple[int, ...]], np.ndarray]:
    """Returns the halves to append to the mechanisms, with probability zero, and the enlarged list of qubits."""
    index = {effect: i for i, effect in enumerate(mechanisms.effects)}
    taken = set(qubits.ravel().tolist())
    added: list[tuple[int, ...]] = []
    triples = qubits.tolist()
    for whole, effect in enumerate(mechanisms.effects):
        halves = mechanisms.halves.get(effect)
        if whole in taken or halves is None or all(half in index for half in halves):
            continue
        triple = []
        for half in halves:
            if half in index and index[half] not in taken:
                triple.append(index[half])
            else:
                triple.append(len(index) + len(added))
                added.append(half)
        triples.append([*triple, whole])
        taken.update(triples[-1])
    return added, np.array(triples, np.int64).reshape(-1, 3)


def _split_shared(qubits: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Each qubit's three independent probabilities. A shared one is split so that 1 - 2q = (1 - 2q1)(1 - 2q2).

    The shares follow the qubits' other errors, which is exact where noise differs between qubits by a factor.
    """
    shared = np.bincount(qubits.ravel(), minlength=len(q))[qubits] > 1
    rates = -np.log1p(-2 * np.minimum(q[qubits], 0.5 - 1e-16))
    own = np.broadcast_to(np.where(shared, 0, rates).sum(axis=1, keepdims=True) + 1e-300, qubits.shape)
    own = own / np.maximum(1, (~shared).sum(axis=1, keepdims=True))
    shares = own / np.bincount(qubits.ravel(), own.ravel(), len(q))[qubits]
    return np.where(shared, -np.expm1(-rates * shares) / 2, q[qubits])


def _channel(q: np.ndarray) -> np.ndarray:
    """Three independent mechanisms as a channel: each Pauli occurs alone, or as the product of the other two."""
    a, b = np.roll(q, 1, axis=1), np.roll(q, 2, axis=1)
    return q * (1 - a) * (1 - b) + (1 - q) * a * b

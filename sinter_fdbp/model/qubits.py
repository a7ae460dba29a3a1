"""Groups independent errors into qubits and single columns.

Every grouping describes the same distribution of errors, so a wrong one costs accuracy, never correctness.
"""

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from .mechanisms import Effect, Mechanisms
from .splitting import split_by_one_channel
from .triples import find_triples


def group_into_qubits(
    mechanisms: Mechanisms, effects: list[Effect], q: np.ndarray, *, keep_halves: bool
) -> tuple[list[Effect], np.ndarray]:
    """Returns the effects, and each qubit's X, Z and Y as int64 (qubits, 3) indices into them.

    With `keep_halves`, an error written as two parts that never occur alone (pure Y noise) is a qubit too, and
    those parts are appended to the effects.
    """
    matrix = gf2.from_supports(effects, mechanisms.num_detectors + mechanisms.num_observables)
    weights = np.diff(Matrix(matrix[:, : mechanisms.num_detectors]).indptr)
    triples = find_triples(matrix, mechanisms.num_detectors)
    qubits = _choose_qubits(triples, weights, np.ones(len(q), bool))
    if (q > 0.5).any() and split_by_one_channel(qubits, q) is None:
        qubits = _choose_qubits(triples, weights, q <= 0.5)  # Nothing else says how to split so likely an error.
    if keep_halves:
        halves, qubits = _add_halves(effects, mechanisms.halves, qubits)
        effects = effects + halves
    return effects, qubits[np.argsort(qubits[:, 2], kind="stable")]


def _choose_qubits(triples: np.ndarray, weights: np.ndarray, splittable: np.ndarray) -> np.ndarray:
    """Takes first the triples that a mechanism forces by lying in no other, and among them the heaviest.

    A forced triple may share one member: Stim merges the equal errors of two boundary qubits.
    """
    rivals = np.bincount(triples.ravel(), minlength=len(weights))[triples]
    forced = rivals.min(axis=1) == 1
    order = np.lexsort((rivals.sum(axis=1), -weights[triples].sum(axis=1), ~forced))
    taken = bytearray(len(weights))
    chosen = []
    sharing = forced & splittable[triples].all(axis=1)
    for triple, may_share in zip(triples[order].tolist(), sharing[order].tolist(), strict=True):
        shared = taken[triple[0]] + taken[triple[1]] + taken[triple[2]]
        if shared == 0 or (shared == 1 and may_share):
            chosen.append(triple)
            taken[triple[0]] = taken[triple[1]] = taken[triple[2]] = 1
    return np.array(chosen, np.int64).reshape(-1, 3)


def _add_halves(
    effects: list[Effect], known: dict[Effect, tuple[Effect, Effect]], qubits: np.ndarray
) -> tuple[list[Effect], np.ndarray]:
    """Returns the halves to append to the effects, with probability zero, and the enlarged list of qubits."""
    index = {effect: i for i, effect in enumerate(effects)}
    taken = set(qubits.ravel().tolist())
    added: list[Effect] = []
    triples = qubits.tolist()
    for whole, effect in enumerate(effects):
        halves = known.get(effect)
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

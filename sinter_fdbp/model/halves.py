"""Under pure Y noise an error is written as two parts that never occur alone. SBP needs those *halves* as columns."""

import numpy as np

from .. import gf2
from .error_lines import ErrorLines
from .mechanisms import Mechanisms


def find_halves(errors: ErrorLines, mechanisms: Mechanisms) -> tuple[np.ndarray, gf2.Matrix]:
    """The mechanisms that are always written as the same two parts, with no detector shared; and two rows for each."""
    possible = np.flatnonzero((errors.probabilities > 0) & (mechanisms.mechanism_of_error >= 0))
    owners, first = mechanisms.mechanism_of_error[possible], errors.first_of_two_parts()[possible]
    parts, places = gf2.distinct_rows(gf2.stacked([first, gf2.mod2(first + mechanisms.effects[owners])]))
    spellings = np.unique(np.column_stack([owners, np.sort(places.reshape(2, -1).T)]), axis=0)
    owners, pairs = spellings[:, 0], spellings[:, 1:]
    weights, whole = (gf2.weights(matrix[:, : errors.num_detectors]) for matrix in (parts, mechanisms.effects))
    is_split = weights[pairs].all(axis=1) & (weights[pairs].sum(axis=1) == whole[owners])
    is_kept = is_split & (np.bincount(owners)[owners] == 1)
    return owners[is_kept], parts[pairs[is_kept].ravel()]


def add_halves(effects: np.ndarray, qubits: np.ndarray, halves: dict[int, list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """Effects are numbers here. Appends the halves that are lacking, and a qubit for each error that they make up."""
    listed, triples, taken = effects.tolist(), qubits.tolist(), set(qubits.ravel().tolist())
    index = {effect: i for i, effect in enumerate(listed)}
    for effect, whole in index.items():
        if whole in taken or all(half in index for half in halves.get(effect, [])):
            continue
        triple = []
        for half in halves[effect]:
            if half in index and index[half] not in taken:
                triple.append(index[half])
            else:
                triple.append(len(listed))
                listed.append(half)
        triples.append([*triple, whole])
        taken.update(triples[-1])
    return np.array(listed, np.int64), np.array(triples, np.int64).reshape(-1, 3)

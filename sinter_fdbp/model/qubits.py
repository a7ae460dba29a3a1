"""Groups independent errors into qubits and single columns.

Every grouping describes the same distribution of errors, so a wrong one costs accuracy, never correctness.
"""

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from . import tuning
from .splitting import split_by_one_channel
from .triples import find_triples


def group_into_qubits(effects: Matrix, num_detectors: int, q: np.ndarray) -> np.ndarray:
    """Each qubit's X, Z and Y, as int64 (qubits, 3) rows of `effects`. The Y is the heaviest."""
    weights, triples = gf2.weights(effects[:, :num_detectors]), find_triples(effects, num_detectors)
    qubits = _choose_qubits(triples, weights, np.ones(len(q), bool))
    if (q > 0.5).any() and split_by_one_channel(qubits, q) is None:
        qubits = _choose_qubits(triples, weights, q <= 0.5)  # Nothing else says how to split so likely an error.
    qubits = np.take_along_axis(qubits, np.argsort(weights[qubits], axis=1, kind="stable"), axis=1)
    x, z, y = (effects[members] for members in qubits.T)
    return qubits[gf2.weights(gf2.mod2(x + z + y)) == 0]  # So far, only their hashes have said so.


def _choose_qubits(triples: np.ndarray, weights: np.ndarray, splittable: np.ndarray) -> np.ndarray:
    """Takes first the triples that a mechanism forces by lying in no other, and among them the heaviest.

    A forced triple may share one member: Stim merges the equal errors of two boundary qubits.
    """
    rivals, (x, z, y) = np.bincount(triples.ravel(), minlength=len(weights)), triples.T
    forced = (rivals[x] == 1) | (rivals[z] == 1) | (rivals[y] == 1)
    keys = rivals[x] + rivals[z] + rivals[y], -(weights[x] + weights[z] + weights[y]).astype(np.int16), ~forced
    order = np.lexsort((keys[0].astype(np.min_scalar_type(keys[0].max(initial=0))), *keys[1:]))  # Short keys sort fast.
    sharing = forced & splittable[x] & splittable[z] & splittable[y]
    taken, chosen = bytearray(len(weights)), []
    is_taken = np.frombuffer(taken, np.uint8)
    for first in range(0, len(order), tuning.TRIPLES_A_BLOCK):
        block = order[first : first + tuning.TRIPLES_A_BLOCK]
        # Earlier blocks rule out most.
        block = block[is_taken[x[block]] + is_taken[z[block]] + is_taken[y[block]] <= sharing[block]]
        for at, a, b, c, may_share in zip(
            block.tolist(), *triples[block].T.tolist(), sharing[block].tolist(), strict=True
        ):
            if taken[a] + taken[b] + taken[c] <= may_share:
                chosen.append(at)
                taken[a] = taken[b] = taken[c] = 1
    return triples[np.array(chosen, np.int64)].astype(np.int64)

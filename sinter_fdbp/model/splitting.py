"""Stim merges the equal errors of two boundary qubits. This gives each qubit its part back.

`qubits` holds three indices a qubit into `q`, the errors' probabilities. A split has the shape of `qubits`.
"""

import numpy as np

from .digits import alike
from .independent import merge, of_strength, strength


def shared_members(qubits: np.ndarray) -> np.ndarray:
    return np.bincount(qubits.ravel())[qubits] > 1


def split_by_one_channel(qubits: np.ndarray, q: np.ndarray) -> np.ndarray | None:
    """The split that gives all qubits the same three rates, in any order, if there is one."""
    shared = shared_members(qubits)
    if not len(qubits) or shared.sum(axis=1).max() > 1:
        return None
    for channel in _plausible_channels(q[qubits], shared):
        split = _complete(q[qubits], shared, channel)
        remerged = merge(split.ravel(), qubits.ravel(), len(q))
        if alike(np.sort(split), channel).all() and alike(remerged[qubits], q[qubits]).all():
            return split
    return None


def _plausible_channels(rates: np.ndarray, shared: np.ndarray) -> list[np.ndarray]:
    """An intact qubit shows the channel. With none, its third rate is another qubit's, or half of a merged error."""
    intact = rates[~shared.any(axis=1)]
    if len(intact):
        return [np.sort(intact[0])]
    half = of_strength(strength(rates[0, shared[0]]) / 2)
    return [np.sort([*rates[0, ~shared[0]], third]) for third in [*np.unique(rates[~shared])[:3], *half]]


def _complete(rates: np.ndarray, shared: np.ndarray, channel: np.ndarray) -> np.ndarray:
    """Gives each shared member the channel's rate that its qubit does not show."""
    shown, split = np.sort(np.where(shared, np.inf, rates))[:, :2], rates
    for missing in range(3):
        fits = alike(shown, np.delete(channel, missing)).all(axis=1, keepdims=True)
        split = np.where(shared & fits, channel[missing], split)
    return split


def _own_strength(rates: np.ndarray, shared: np.ndarray) -> np.ndarray:
    total = np.where(shared, 0, strength(rates)).sum(axis=-1, keepdims=True) + 1e-100
    return total / np.maximum(1, (~shared).sum(axis=-1, keepdims=True))


def split_in_proportion(qubits: np.ndarray, q: np.ndarray, example: np.ndarray | None = None) -> np.ndarray:
    """Shares follow the qubits' other errors, which is exact where noise differs between qubits by a factor.

    With an `example` split, they follow how those errors have changed since. `q` has shape (rows, errors).
    """
    shared, split = shared_members(qubits), q[:, qubits]
    claims = _own_strength(split, shared) * np.ones(3)
    if example is not None:
        claims *= (strength(example) + 1e-100) / _own_strength(example, shared)
    _, first, error = np.unique(qubits[shared], return_index=True, return_inverse=True)
    claims, merged = claims[:, shared], split[:, shared]
    totals = np.zeros((len(q), len(first)))
    np.add.at(totals.T, error, claims.T)
    parts = of_strength(strength(merged) * (claims / totals[:, error]))
    parts[:, first] = np.where(merged[:, first] > 0.5, 1 - parts[:, first], parts[:, first])
    split[:, shared] = parts
    return split

"""Stim merges the equal errors of two boundary qubits. This gives each qubit its part back.

`qubits` holds three indices a qubit into `q`, the errors' probabilities. A split has the shape of `qubits`.
"""

import numpy as np

from .digits import alike
from .independent import merge, of_strength, strength

NO_STRENGTH = 1e-100  # Stands in for 0, so that qubits with no errors of their own share alike.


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


def own_strength(rates: np.ndarray, shared: np.ndarray) -> np.ndarray:
    """Returns the mean strength of each qubit's unshared members, with shape (qubits, 1)."""
    total = np.where(shared, 0, strength(rates)).sum(axis=1, keepdims=True) + NO_STRENGTH
    return total / np.maximum(1, (~shared).sum(axis=1, keepdims=True))


def split_in_proportion(qubits: np.ndarray, q: np.ndarray) -> np.ndarray:
    """Shares follow the qubits' other errors, which is exact where noise differs between qubits by a factor."""
    shared, split = shared_members(qubits), q[qubits]
    claims, merged = np.broadcast_to(own_strength(split, shared), split.shape)[shared], split[shared]
    _, first, error = np.unique(qubits[shared], return_index=True, return_inverse=True)
    parts = of_strength(strength(merged) * (claims / np.bincount(error, claims)[error]))
    parts[first] = np.where(merged[first] > 0.5, 1 - parts[first], parts[first])
    split[shared] = parts
    return split

"""Arithmetic on the probabilities of independent errors. Leading axes are rows, such as one for each shot."""

import numpy as np

from ..gf2 import places_in_runs

ALMOST_HALF = 0.5 - 1e-16  # The nearest probability with a finite strength.
_ROUNDING = 1e-15  # Of a difference between numbers near 1.


def merge(probabilities: np.ndarray, groups: np.ndarray, count: int) -> np.ndarray:
    """For each of `count` groups, the probability that an odd number of its errors occur. Group -1 is left out."""
    order = np.argsort(groups, kind="stable")[np.count_nonzero(groups < 0) :]
    p, groups = probabilities[..., order], groups[order]
    while (joined := groups[1:] == groups[:-1]).any():  # Each pass halves every group.
        is_first = places_in_runs(groups) & 1 == 0
        first = np.flatnonzero(is_first[:-1] & joined)
        a, b = p[..., first], p[..., first + 1]
        p[..., first] = a * (1 - b) + b * (1 - a)
        p, groups = p[..., is_first], groups[is_first]
    merged = np.zeros((*probabilities.shape[:-1], count))
    merged[..., groups] = p
    return merged


def as_channel(q: np.ndarray) -> np.ndarray:
    """Three independent Paulis, on the last axis, as a channel: each occurs alone, or as the other two together."""
    a, b = np.roll(q, 1, axis=-1), np.roll(q, 2, axis=-1)
    return q * (1 - a) * (1 - b) + (1 - q) * a * b


def as_independent(channel: np.ndarray) -> np.ndarray:
    """The inverse of `as_channel`. Where no independent Paulis give the channel, its own rates stand in for them."""
    own = 1 - 2 * (channel.sum(axis=-1, keepdims=True) - channel)  # The mean sign that each Pauli's check sees.
    is_mild = (own > 0).all(axis=-1, keepdims=True)
    ratios = np.roll(own, 1, axis=-1) * np.roll(own, 2, axis=-1) / np.where(is_mild, own, 1)
    rates = (1 - np.sqrt(np.where(is_mild, ratios, 0))) / 2
    is_erased = (own == 0).all(axis=-1, keepdims=True)
    is_valid = is_erased | (is_mild & (rates > -_ROUNDING).all(axis=-1, keepdims=True))
    has_digits = (channel > 1e3 * _ROUNDING).any(axis=-1, keepdims=True)  # Otherwise the two are alike anyway.
    return np.where(is_valid & has_digits, rates.clip(0), channel)


def strength(q: np.ndarray) -> np.ndarray:
    """-ln |1 - 2q|, which adds up when errors merge."""
    return -np.log1p(-2 * np.minimum(np.minimum(q, 1 - q), ALMOST_HALF))


def of_strength(value: np.ndarray) -> np.ndarray:
    return -np.expm1(-value) / 2

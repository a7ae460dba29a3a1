"""Writes a fired herald's channel as independent noise on its sites, which is all that priors can say.

The likeliest outcome occurs, and errors lead from it to the others, at the odds that those have against it. A Pauli
that is a product of generators on several sites gets only the odds that they leave wanting. So an erasure of k
generators changes k columns. The noise is exact for a channel on one site, and for one whose generators' sites are
independent, as under any erasure.
"""

import numpy as np

from ...model.digits import EQUAL_WITHIN
from .layers import Layer

STATES = np.arange(4)


def noise_on_sites(heralds: Layer, channels: np.ndarray) -> np.ndarray:
    """Takes the outcomes' probabilities, shape (rows, outcomes). Returns the states', shape (rows, slots, 4)."""
    rows, paulis = np.arange(len(channels)), np.arange(channels.shape[1])
    likeliest = (channels >= (1 - EQUAL_WITHIN) * channels.max(axis=1, keepdims=True)).argmax(axis=1)
    odds = channels[rows[:, None], likeliest[:, None] ^ paulis] / channels[rows, likeliest, None]

    factors = paulis[:, None] & heralds.generators[:, None]
    implied = np.where(np.count_nonzero(factors, axis=2) > 1, odds[rows[:, None, None], factors].prod(axis=2), 0)
    wanting = np.where(odds > (1 + EQUAL_WITHIN) * implied, odds - implied, 0)

    noise = np.where(heralds.paulis > 0, wanting[rows[:, None, None], heralds.paulis], STATES == 0)
    slots, states = np.divmod(heralds.flips[rows, likeliest, None], 4)
    noise[rows[:, None], slots, STATES] = noise[rows[:, None], slots, STATES ^ states]
    return noise / noise.sum(axis=2, keepdims=True)

"""Priors in the forms that the kernels read."""

from typing import NamedTuple

import numpy as np

from ..model.decoupled import state_probabilities
from .bp.min_sum import CERTAIN_LLR
from .bp.sum_product import MAX_BELIEF, MIN_BELIEF
from .columns import IMPOSSIBLE, LIKELY, UNLIKELY

IMPOSSIBLE_COST = 1e4  # Above -ln of any positive float64, yet small enough to leave sums their digits.


class KernelPriors(NamedTuple):
    """One row for all shots, or one a shot."""

    beliefs: np.ndarray
    complements: np.ndarray
    kinds: np.ndarray
    costs: np.ndarray

    def of_shots(self, shots: np.ndarray) -> "KernelPriors":
        return self if len(self.kinds) == 1 else KernelPriors(*(array[shots] for array in self))

    def cost_of(self, shots: np.ndarray, states: np.ndarray) -> np.ndarray:
        """Of one error for each of these shots; infinite for an impossible one."""
        each = self.costs[shots[:, None] * (len(self.costs) > 1), 4 * np.arange(states.shape[1]) + states]
        return np.where(each < IMPOSSIBLE_COST, each, np.inf).sum(axis=1)


def kernel_priors(priors: np.ndarray, n: int, bp_rule: str, in_logs: bool) -> KernelPriors:
    """Takes float64 (rows, columns) probabilities of a model with n qubits."""
    states = state_probabilities(priors, n)
    p = priors.copy()
    if bp_rule == "sbp":
        p[:, : 2 * n] = np.minimum(1, p[:, : 2 * n] + np.tile(p[:, 2 * n : 3 * n], 2))
        p[:, 2 * n : 3 * n] = 0
    against = 1 - p
    if bp_rule == "exact":
        # Where some Pauli is certain, a floor under the identity keeps the Paulis' odds among themselves.
        against[:, : 3 * n] = np.tile(np.maximum(states[:, :n, 0], 1e-12), 3)
    with np.errstate(divide="ignore"):
        costs = np.minimum(-np.log(states), IMPOSSIBLE_COST)
        if in_logs:
            beliefs = np.clip(np.log(against) - np.log(p), -np.log(MAX_BELIEF), CERTAIN_LLR)
        else:
            beliefs = np.where(p > 0, np.clip(p / against, MIN_BELIEF, MAX_BELIEF), 0)
    return KernelPriors(
        beliefs=np.ascontiguousarray(beliefs, np.float32),
        complements=np.ascontiguousarray(np.maximum(1 - p, 1e-12), np.float32),
        kinds=np.ascontiguousarray(np.select([p == 0, p > 0.5], [IMPOSSIBLE, LIKELY], UNLIKELY), np.uint8),
        costs=costs.reshape(len(p), 4 * states.shape[1]),
    )

"""A chunk's priors, and the forms that the stages make of them."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..model.decoupled import state_probabilities
from .simd.jit import kernel
from .simd.vectors import Array, uint32

IMPOSSIBLE_COST = 1e4  # Above -ln of any positive float64, yet small enough to leave sums their digits.
BYTES_A_PRIOR = 32  # About, with its forms.

Form = TypeVar("Form")


class Priors:
    """float64 (rows, columns): one row for all shots, or one a shot."""

    def __init__(self, values: np.ndarray, num_qubits: int, *, is_lasting: bool = False) -> None:
        """Those that last serve call after call, as a model's own do."""
        self.values, self.num_qubits, self.is_lasting, self._forms = values, num_qubits, is_lasting, dict[Any, Any]()

    def of_shots(self, shots: slice | np.ndarray) -> "Priors":
        """No shots keep one row, so that a kernel always has a first."""
        if len(self.values) == 1:
            return self
        values = self.values[shots]
        return Priors(values if len(values) else self.values[:1], self.num_qubits)

    def rows(self, shots: int) -> np.ndarray:
        """Each shot's row."""
        return np.arange(shots) * (len(self.values) > 1)

    def form(self, make: Callable[["Priors"], Form]) -> Form:
        """`make(self)`, which is kept."""
        if make not in self._forms:
            self._forms[make] = make(self)
        return self._forms[make]

    @property
    def costs(self) -> np.ndarray:
        """-ln P of each state of each site, with shape (rows, 4 * sites)."""
        return self.form(_state_costs)

    def cost_of(self, errors: np.ndarray) -> np.ndarray:
        """Of uint8 (shots, sites) states; infinite for an impossible error."""
        totals = np.zeros(len(errors))
        _add_costs(self.costs, np.ascontiguousarray(errors), totals)
        return totals


def _state_costs(priors: Priors) -> np.ndarray:
    with np.errstate(divide="ignore"):
        costs = np.minimum(-np.log(state_probabilities(priors.values, priors.num_qubits)), IMPOSSIBLE_COST)
    return costs.reshape(len(costs), 4 * costs.shape[1])


@kernel
def _add_costs(costs: Array, errors: Array, totals: Array) -> None:
    for shot in range(len(errors)):
        row, total, is_possible = shot if len(costs) > 1 else 0, 0.0, True
        for site in range(errors.shape[1]):
            cost = costs[row, uint32(4 * site + errors[shot, site])]
            total, is_possible = total + cost, is_possible & (cost < IMPOSSIBLE_COST)
        totals[shot] = total if is_possible else np.inf

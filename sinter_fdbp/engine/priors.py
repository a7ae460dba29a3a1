"""A chunk's priors, and the forms that the stages make of them."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..model.decoupled import columns_of_sites, state_probabilities
from .simd.jit import kernel
from .simd.vectors import Array, uint32

IMPOSSIBLE_COST = 1e4  # Above -ln of any positive float64, yet small enough to leave sums their digits.

Form = TypeVar("Form")


class Changes(NamedTuple):
    """The sites whose priors have changed, row after row."""

    rows: np.ndarray
    sites: np.ndarray
    rates: np.ndarray  # float64 (changes, 3): of the states 1 to 3


class Priors:
    """One row for all shots, or one a shot."""

    def __init__(
        self, base: np.ndarray, num_qubits: int, changes: Changes | None = None, *, is_lasting: bool = False
    ) -> None:
        """`base` is float64 (rows, columns), and may be a broadcast. Those that last serve call after call."""
        self._base, self._changes, self._forms = base, changes, dict[Any, Any]()
        self.num_qubits, self.is_lasting = num_qubits, is_lasting

    def __len__(self) -> int:
        return len(self._base)

    @property
    def distinct_bases(self) -> np.ndarray:
        """The base without its changes. It has a single row if all shots share that one."""
        return self._base if self._base.strides[0] else self._base[:1]

    @functools.cached_property
    def values(self) -> np.ndarray:
        """The base with its changes. Only a stage that passes over the whole model anyway should ask."""
        if self._changes is None:
            return self._base
        values, columns = np.array(self._base, order="C"), columns_of_sites(self._changes.sites, self.num_qubits)
        changes, states = np.nonzero(columns >= 0)
        values[self._changes.rows[changes], columns[changes, states]] = self._changes.rates[changes, states]
        return values

    def rates_at(self, rows: np.ndarray, sites: np.ndarray) -> np.ndarray:
        columns = columns_of_sites(sites, self.num_qubits)
        return self.values[rows[:, None], columns] * (columns >= 0)

    def changes_from(self, own: np.ndarray) -> Changes:
        if self._changes is not None and len(self.distinct_bases) == 1 and np.array_equal(self._base[0], own):
            return self._changes
        differs, n = self.values != own, self.num_qubits
        differs[:, 2 * n : 3 * n] |= differs[:, :n] | differs[:, n : 2 * n]
        rows, sites = np.divmod(np.flatnonzero(differs[:, 2 * n :]), max(1, len(own) - 2 * n))
        return Changes(rows, sites, self.rates_at(rows, sites))

    def of_shots(self, shots: slice | np.ndarray) -> "Priors":
        """Returns the priors of these shots. With no shots it keeps one row, so that a kernel always has a first."""
        if len(self) == 1:
            return self
        values = self.values[shots]
        return Priors(values if len(values) else self.values[:1], self.num_qubits)

    def of_columns(self, columns: np.ndarray, num_qubits: int) -> "Priors":
        """Returns the priors of some whole sites, whose columns are in ascending order. So many of them are qubits."""
        base = np.ascontiguousarray(self.distinct_bases[:, columns])
        base = base if len(base) == len(self) else np.broadcast_to(base, (len(self), len(columns)))
        if self._changes is None:
            return Priors(base, num_qubits)
        sites = columns[2 * num_qubits :] - 2 * self.num_qubits  # Each site has one column from the Ys on.
        rows, changed, rates = (array[np.isin(self._changes.sites, sites)] for array in self._changes)
        return Priors(base, num_qubits, Changes(rows, np.searchsorted(sites, changed), rates))

    def rows(self, shots: int) -> np.ndarray:
        """Returns each shot's row."""
        return np.arange(shots) * (len(self) > 1)

    def form(self, make: Callable[["Priors"], Form]) -> Form:
        """Returns `make(self)`, and keeps it for the next call."""
        if make not in self._forms:
            self._forms[make] = make(self)
        return self._forms[make]

    @property
    def costs(self) -> np.ndarray:
        """-ln P of each state of each site, with shape (rows, 4 * sites)."""
        return self.form(_state_costs)

    @functools.cached_property
    def probabilities(self) -> np.ndarray:
        """The probability of each state of each site, in the same shape."""
        return np.exp(-self.costs)

    def cost_of(self, errors: np.ndarray) -> np.ndarray:
        """Takes uint8 (shots, sites) states, and returns their costs. An impossible error costs infinity."""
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

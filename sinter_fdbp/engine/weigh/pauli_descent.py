"""Mends errors that hold a Pauli which is far dearer than its two factors, as when px and pz are high but py is 0.

BP's OSD and the search take a qubit's three columns for independent errors, so they may put an X and a Z on one qubit
and not pay for the Y that they make. Multiplying by a stabilizer moves one of them away, and keeps the class.
"""

from typing import NamedTuple

import numpy as np

from ...gf2 import Matrix
from ...model.decoupled import DecoupledModel, column_flips, count_sites
from ..columns import indices, starts
from ..priors import IMPOSSIBLE_COST, Priors
from ..simd.jit import inlined, kernel
from ..simd.vectors import Array, int64

_ROUNDING = 1e-6  # Nats. A smaller difference counts as none.


class _Stabilizers(NamedTuple):
    start: Array  # uint32 (stabilizers + 1), into `flips`
    flips: Array  # uint32
    site_start: Array  # uint32 (sites + 1), into `of_site`
    of_site: Array  # uint32: stabilizers


class PauliDescent:
    def __init__(self, model: DecoupledModel, stabilizers: Matrix) -> None:
        flips = column_flips(model)[stabilizers.indices]
        owners = np.repeat(np.arange(stabilizers.shape[0]), np.diff(stabilizers.indptr))
        self._stabilizers = _Stabilizers(
            start=indices(stabilizers.indptr),
            flips=indices(flips),
            site_start=starts(flips >> 2, count_sites(model)),
            of_site=indices(owners[np.argsort(flips >> 2, kind="stable")]),
        )

    def mend(self, errors: np.ndarray, priors: Priors) -> None:
        """Changes C-ordered uint8 (shots, sites) states in place."""
        if len(self._stabilizers.flips):
            _descend(self._stabilizers, priors.costs, errors)


@inlined
def _is_overpriced(costs: Array, site: int, state: int) -> bool:
    """Returns whether the state is impossible, or dearer than the site's two other Paulis as independent errors."""
    own, none = costs[4 * site + state], costs[4 * site]
    factors = costs[4 * site + 1] + costs[4 * site + 2] + costs[4 * site + 3] - own
    return own >= IMPOSSIBLE_COST or (state != 0 and own + none > factors + _ROUNDING)


@inlined
def _multiply(stabilizers: _Stabilizers, stabilizer: int, costs: Array, states: Array) -> float:
    """Returns what that adds to the cost. Doing it again undoes it."""
    step = 0.0
    for at in range(stabilizers.start[stabilizer], stabilizers.start[stabilizer + 1]):
        site = int64(stabilizers.flips[at] >> 2)
        step -= costs[4 * site + states[site]]
        states[site] ^= stabilizers.flips[at] & 3
        step += costs[4 * site + states[site]]
    return step


@inlined
def _best_at(stabilizers: _Stabilizers, site: int, costs: Array, states: Array) -> int:
    """Returns the stabilizer on this site that lowers the cost most, or -1 if none lowers it."""
    best, lowest = int64(-1), -_ROUNDING
    for at in range(stabilizers.site_start[site], stabilizers.site_start[site + 1]):
        stabilizer = int64(stabilizers.of_site[at])
        step = _multiply(stabilizers, stabilizer, costs, states)
        _multiply(stabilizers, stabilizer, costs, states)
        if step < lowest:
            best, lowest = stabilizer, step
    return best


@kernel
def _descend(stabilizers: _Stabilizers, all_costs: Array, errors: Array) -> None:
    for shot in range(len(errors)):
        costs, states, has_moved = all_costs[shot if len(all_costs) > 1 else 0], errors[shot], True
        while has_moved:
            has_moved = False
            for site in range(len(states)):
                if _is_overpriced(costs, site, int64(states[site])):
                    best = _best_at(stabilizers, site, costs, states)
                    if best >= 0:
                        _multiply(stabilizers, best, costs, states)
                        has_moved = True

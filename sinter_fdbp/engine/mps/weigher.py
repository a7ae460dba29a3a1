"""Weighs every class of a shot, with a bond that grows until the outcome is clear."""

from typing import NamedTuple

import numpy as np

from ...gf2 import Matrix
from ...model.decoupled import DecoupledModel, column_flips, count_sites
from ...model.solution_space import find_solution_space
from .. import tuning
from ..classes.rivals import Rivals, Weights
from ..columns import lay_out_columns
from ..interrupt import raise_if_stopped
from .chain import ChainMemory, Steps, new_chain_memory, sum_over_stabilizers
from .layers import may_be_flat
from .plan import plan_sweeps

_LOST = 1e9  # Stands for the infinite total of a class that is impossible, or beyond float32's range.


class MpsPlan(NamedTuple):
    sweeps: list[Steps]  # In different directions, so that they err differently.
    logicals: np.ndarray  # uint8 (cosets, sites): every product of the logicals, the empty one first


def plan_mps(model: DecoupledModel, spelled: Matrix) -> MpsPlan | None:
    """None unless the model is a two-dimensional patch, or a few of them, with few logicals."""
    is_small = 0 < model.num_columns < tuning.CIRCUIT_COLUMNS_A_CHECK * min(model.num_detectors, tuning.MPS_MAX_CHECKS)
    if not (is_small and model.num_observables and may_be_flat(model.check_matrix)):
        return None
    space = find_solution_space(model, spelled, tuning.MPS_MAX_LOGICALS)
    if space is None or not (space.stabilizers.shape[0] and len(space.logicals)):
        return None
    products = np.zeros((1, count_sites(model)), np.uint8)
    for logical in space.logicals:
        products = np.vstack([products, products ^ logical])
    sweeps = plan_sweeps(space.stabilizers, column_flips(model), count_sites(model))
    return MpsPlan(sweeps, products) if sweeps else None


def _bonds(max_bond: int) -> list[int]:
    bonds = [min(tuning.FIRST_BOND, max_bond)]
    while bonds[-1] < max_bond or len(bonds) < 2:
        bonds.append(min(round(bonds[-1] * tuning.BOND_GROWTH), max_bond))
    return bonds


class _Estimates:
    """The last two totals of each shot's cosets, from different sweeps."""

    def __init__(self, bounds: np.ndarray) -> None:
        self._bounds = np.minimum(bounds, _LOST)
        self._earlier, self._latest = self._bounds.copy(), self._bounds.copy()
        self._discarded = np.zeros(bounds.shape)

    def record(self, wanted: np.ndarray, totals: np.ndarray, discarded: np.ndarray) -> None:
        self._earlier[wanted] = self._latest[wanted]
        self._latest[wanted], self._discarded[wanted] = np.minimum(totals, self._bounds[wanted]), discarded

    def totals(self) -> np.ndarray:
        """Truncation mostly loses probability, so a sweep that finds much less than the one before has missed some."""
        return np.where(self._latest > self._earlier + tuning.MISSED, self._earlier, self._latest)

    def in_doubt(self) -> np.ndarray:
        """The cosets that a larger bond should weigh again."""
        totals, worst = self.totals(), np.maximum(self._earlier, self._latest)
        is_best = np.arange(totals.shape[1]) == totals.argmin(axis=1)[:, None]
        reach = tuning.CLEAR_LEAD + tuning.LEAD_PER_DISCARDED * np.sqrt(self._discarded)
        is_close = ~is_best & (np.minimum(self._earlier, self._latest) < worst[is_best][:, None] + reach)
        is_shaky = (np.abs(self._latest - self._earlier) > tuning.SETTLED) | (self._discarded > tuning.MOST_DISCARDED)
        runner_up = np.where(is_best, np.inf, totals).min(axis=1, keepdims=True)
        matters = totals < runner_up + reach - tuning.CLEAR_LEAD + tuning.MISSED
        return is_shaky & matters & (is_close | is_best & is_close.any(axis=1, keepdims=True))


class MpsWeigher:
    def __init__(self, model: DecoupledModel, plan: MpsPlan, max_bond: int) -> None:
        self._sweeps, self._bonds = plan.sweeps, _bonds(max_bond)
        flips = 4 * np.arange(count_sites(model)) + plan.logicals
        self._cosets = plan.logicals
        self._change_of_coset = np.bitwise_xor.reduce(lay_out_columns(model).class_of_flip[flips], axis=1)
        self._changes, first = np.unique(self._change_of_coset, return_index=True)
        self.logicals: np.ndarray | None = plan.logicals[first]

    def new_memory(self) -> dict[int, ChainMemory]:
        """By bond. A large one takes tens of megabytes, so each is made when it is first needed."""
        return {}

    def weigh(
        self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: dict[int, ChainMemory], stop: np.ndarray
    ) -> Weights:
        cheapest = rivals.costs[shots].argmin(axis=1)
        errors, own_class = rivals.states[shots, cheapest], rivals.classes[shots, cheapest, None]
        probabilities = np.exp(-(costs if len(costs) == 1 else costs[shots])).astype(np.float32)
        estimates = _Estimates(self._bounds(rivals, shots, own_class))
        wanted = np.ones((len(shots), len(self._cosets)), bool)
        for turn, bond in enumerate(self._bonds):
            if bond not in memory:
                memory[bond] = new_chain_memory(self._sweeps, bond)
            rows, cosets = np.nonzero(wanted)
            found = np.zeros((2, len(rows)))
            sum_over_stabilizers(
                self._sweeps[turn % len(self._sweeps)], memory[bond], bond, errors[rows] ^ self._cosets[cosets],
                probabilities, rows * (len(probabilities) > 1), found[0], found[1], stop,
            )  # fmt: skip
            raise_if_stopped(stop)
            estimates.record(wanted, *found)
            if turn:
                wanted = estimates.in_doubt()
            if not wanted.any():
                break
        return Weights(own_class ^ self._changes, self._by_class(estimates.totals()))

    def _bounds(self, rivals: Rivals, shots: np.ndarray, own_class: np.ndarray) -> np.ndarray:
        """A coset is no less likely than its best error. Where a class has several, only the first has a known one."""
        is_alone = len(self._changes) == len(self._cosets)
        is_in = rivals.classes[shots, None, :] == (own_class ^ self._change_of_coset)[:, :, None]
        bounds = np.where(is_in, rivals.costs[shots, None, :], np.inf).min(axis=2)
        return np.where(is_alone | (np.arange(len(self._cosets)) == 0), bounds, np.inf)

    def _by_class(self, totals: np.ndarray) -> np.ndarray:
        logs = np.where(totals < _LOST, -totals, -np.inf)
        sums = [np.logaddexp.reduce(logs[:, self._change_of_coset == change], axis=1) for change in self._changes]
        return -np.stack(sums, axis=1)

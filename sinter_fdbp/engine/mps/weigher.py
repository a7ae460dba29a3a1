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
from ..kinds import is_like_a_circuit
from .chain import ChainMemory, Steps, new_chain_memory, sum_over_stabilizers
from .estimates import LOST, Estimates, rising_bonds
from .layers import may_be_flat
from .plan import plan_sweeps


class MpsPlan(NamedTuple):
    sweeps: list[Steps]  # In different directions, so that they err differently.
    logicals: np.ndarray  # uint8 (cosets, sites): every product of the logicals, the empty one first


def plan_mps(model: DecoupledModel, spelled: Matrix) -> MpsPlan | None:
    """None unless the model is a two-dimensional patch, or a few of them, with few logicals."""
    is_small = model.num_columns and model.num_detectors <= tuning.MPS_MAX_CHECKS and not is_like_a_circuit(model)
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


class MpsWeigher:
    def __init__(self, model: DecoupledModel, plan: MpsPlan, max_bond: int) -> None:
        self._sweeps, self._bonds = plan.sweeps, rising_bonds(max_bond)
        flips = 4 * np.arange(count_sites(model)) + plan.logicals
        self._cosets = plan.logicals
        self._change_of_coset = np.bitwise_xor.reduce(lay_out_columns(model).class_of_flip[flips], axis=1)
        self._changes, first = np.unique(self._change_of_coset, return_index=True)
        self.logicals = plan.logicals[first]

    def new_memory(self) -> dict[int, ChainMemory]:
        """By bond. A large one takes tens of megabytes, so each is made when it is first needed."""
        return {}

    def weigh(
        self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: dict[int, ChainMemory], stop: np.ndarray
    ) -> Weights:
        cheapest = rivals.costs[shots].argmin(axis=1)
        errors, own_class = rivals.states[shots, cheapest], rivals.classes[shots, cheapest, None]
        costs = costs if len(costs) == 1 else costs[shots]
        probabilities = np.exp(-costs).astype(np.float32)
        estimates = Estimates(self._bounds(rivals, shots, own_class), costs)
        wanted = np.ones((len(shots), len(self._cosets)), bool)
        for turn, bond in enumerate(self._bonds):
            if turn >= len(self._sweeps) and not (wanted := estimates.in_doubt(bond)).any():
                break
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
        return Weights(own_class ^ self._changes, self._by_class(estimates.totals))

    def _bounds(self, rivals: Rivals, shots: np.ndarray, own_class: np.ndarray) -> np.ndarray:
        """A coset is no less likely than its best error. Where a class has several, only the first has a known one."""
        is_alone = len(self._changes) == len(self._cosets)
        is_in = rivals.classes[shots, None, :] == (own_class ^ self._change_of_coset)[:, :, None]
        bounds = np.where(is_in, rivals.costs[shots, None, :], np.inf).min(axis=2)
        return np.where(is_alone | (np.arange(len(self._cosets)) == 0), bounds, np.inf)

    def _by_class(self, totals: np.ndarray) -> np.ndarray:
        logs = np.where(totals < LOST, -totals, -np.inf)
        sums = [np.logaddexp.reduce(logs[:, self._change_of_coset == change], axis=1) for change in self._changes]
        return -np.stack(sums, axis=1)

"""Weighs every class of a shot, with a bond that grows until the outcome is clear."""

from typing import NamedTuple

import numpy as np

from ....gf2 import Matrix, hash_rows
from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ....model.solution_space import find_solution_space
from ... import tuning
from ...borrowing import Pool
from ...interrupt import raise_if_stopped
from ...priors import Priors
from ..contest import Contest, Verdict, cheapest_known, verdict_of_sums
from .chain import ChainMemory, Steps, new_chain_memory, sum_over_stabilizers
from .estimates import LOST, Estimates, rising_bonds
from .layers import may_be_flat
from .plan import plan_sweeps


class MpsPlan(NamedTuple):
    sweeps: list[Steps]  # In different directions, so that they err differently.
    logicals: np.ndarray  # uint8 (cosets, sites): every product of the logicals, the empty one first


def plan_mps(model: DecoupledModel, spelled: Matrix) -> MpsPlan | None:
    """None unless the model is a two-dimensional patch, or a few of them, with few logicals."""
    # By Euler's formula a plane graph has under 3 edges a vertex, and the boundary is one more vertex.
    is_small = 0 < count_sites(model) <= 3 * model.num_detectors <= 3 * tuning.MPS_MAX_CHECKS
    if not (is_small and model.num_observables and may_be_flat(model.check_matrix)):
        return None
    space = find_solution_space(model, spelled, tuning.MAX_SUMMED_OBSERVABLES)
    if space is None or not (space.stabilizers.shape[0] and len(space.logicals)):
        return None
    products = np.zeros((1, count_sites(model)), np.uint8)
    for logical in space.logicals:
        products = np.vstack([products, products ^ logical])
    sweeps = plan_sweeps(space.stabilizers, column_flips(model), count_sites(model))
    return MpsPlan(sweeps, products) if sweeps else None


class MpsWeigher:
    sums_every_class, work_a_shot = True, np.inf

    def __init__(self, model: DecoupledModel, plan: MpsPlan, reach: float, max_bond: int) -> None:
        self.reach, self._sweeps, self._cosets, self.bonds = reach, plan.sweeps, plan.logicals, rising_bonds(max_bond)
        flips = column_flips(model)
        is_set = plan.logicals[:, flips >> 2] == flips & 3
        self._change_of_coset = np.bitwise_xor.reduce(is_set * hash_rows(Matrix(model.observable_matrix.T)), axis=1)
        self._changes, first = np.unique(self._change_of_coset, return_index=True)
        self._logicals = plan.logicals[first]
        # By bond. A large one takes tens of megabytes, so each is made when it is first needed.
        self._memory = Pool(dict[int, ChainMemory])

    def is_valid_for(self, priors: Priors) -> bool:
        return len(self._changes) > 1

    def weigh(self, contest: Contest, priors: Priors, stop: np.ndarray) -> Verdict:
        errors, memory = contest.errors[0], self._memory.take()
        probabilities, rows = np.exp(-priors.costs).astype(np.float32), priors.rows(len(errors))
        estimates = Estimates(self._bounds(contest, priors), priors.costs)
        wanted = np.ones((len(errors), len(self._cosets)), bool)
        for turn, bond in enumerate(self.bonds):
            if turn >= len(self._sweeps) and not (wanted := estimates.in_doubt(bond)).any():
                break
            if bond not in memory:
                memory[bond] = new_chain_memory(self._sweeps, bond)
            shots, cosets = np.nonzero(wanted)
            found = np.zeros((2, len(shots)))
            sum_over_stabilizers(
                self._sweeps[turn % len(self._sweeps)], memory[bond], bond, errors[shots] ^ self._cosets[cosets],
                probabilities, rows[shots], found[0], found[1], stop,
            )  # fmt: skip
            raise_if_stopped(stop)
            estimates.record(wanted, *found)
        self._memory.give_back(memory)
        return verdict_of_sums(contest, priors, self._by_class(estimates.totals), self._changes, self._logicals)

    def _bounds(self, contest: Contest, priors: Priors) -> np.ndarray:
        """A coset is no less likely than its best error. Where a class has several, only the first has a known one."""
        is_alone = len(self._changes) == len(self._cosets)
        bounds = cheapest_known(contest, priors, self._change_of_coset).T
        return np.where(is_alone | (np.arange(len(self._cosets)) == 0), bounds, np.inf)

    def _by_class(self, totals: np.ndarray) -> np.ndarray:
        logs = np.where(totals < LOST, -totals, -np.inf)
        sums = [np.logaddexp.reduce(logs[:, self._change_of_coset == change], axis=1) for change in self._changes]
        return -np.stack(sums)

"""Estimates the classes of a shot's contest, in linear time."""

import functools

import numpy as np

from ....gf2 import Matrix
from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ... import tuning
from ...borrowing import Pool
from ...columns import indices, starts
from ...priors import Priors
from ..contest import Contest, Verdict, margins_of
from .free_energy import StabilizerGraph, new_bethe_memory, weigh_classes


class BetheWeigher:
    sums_every_class = False

    def __init__(self, model: DecoupledModel, stabilizers: Matrix) -> None:
        """Valid only for stabilizers that are independent and overlap loosely: BP counts others' evidence twice."""
        entries = stabilizers.tocoo()
        flips = column_flips(model)[entries.col]
        order = np.argsort(flips >> 2, kind="stable")
        self._graph = StabilizerGraph(
            num_stabilizers=stabilizers.shape[0],
            site_start=starts(flips >> 2, count_sites(model)),
            stabilizer=indices(entries.row[order]),
            pauli=(flips[order] & 3).astype(np.uint8),
        )
        self._memory = Pool(functools.partial(new_bethe_memory, self._graph))
        self.reach, self.work_a_shot = tuning.SEARCH.reach, float(tuning.BETHE_SWEEPS * entries.nnz)

    def is_valid_for(self, priors: Priors) -> bool:
        return True

    def weigh(self, contest: Contest, priors: Priors, stop: np.ndarray) -> Verdict:
        places, shots = np.nonzero(contest.gaps <= self.reach)
        errors, gains, memory = contest.errors[places, shots], np.zeros(len(shots)), self._memory.take()
        rows = priors.rows(len(contest.solved))[shots]
        weigh_classes(self._graph, memory, tuning.BETHE_SWEEPS, tuning.ANCHOR, errors, rows, priors.costs, gains, stop)
        self._memory.give_back(memory)
        totals = np.full(contest.gaps.shape, np.inf)
        totals[places, shots] = priors.of_shots(shots).cost_of(errors).clip(max=1e9) - tuning.SHRINKAGE * gains
        totals = np.where(np.isfinite(totals), totals, totals[0] + contest.gaps)
        winners = contest.errors[totals.argmin(axis=0), np.arange(len(contest.solved))]
        return Verdict(winners, tuning.SHRINKAGE * margins_of(totals))

"""Estimates the classes of a shot's contest, in linear time."""

import functools

import numpy as np

from ....gf2 import Matrix
from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ... import tuning
from ...borrowing import Pool
from ...columns import indices, starts
from ...outcome import Wanted
from ...priors import Priors
from ..contest import Contest, Verdict, margins_of
from .free_energy import StabilizerGraph, new_bethe_memory, weigh_classes


class BetheWeigher:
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
        self.work_a_shot = float(tuning.BETHE_SWEEPS * entries.nnz)

    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        count = contest.gaps.shape[1]
        places, shots = np.nonzero(contest.gaps <= tuning.SEARCH.reach)
        errors, rows, gains = contest.errors[places, shots], priors.rows(count)[shots], np.zeros(len(shots))
        memory = self._memory.take()
        weigh_classes(self._graph, memory, tuning.BETHE_SWEEPS, tuning.ANCHOR, errors, rows, priors.costs, gains, stop)
        self._memory.give_back(memory)
        totals = np.full(contest.gaps.shape, np.inf)
        # A class is no less likely than one of its errors, whatever the estimate says.
        totals[places, shots] = contest.costs[places, shots] - tuning.SHRINKAGE * np.fmax(gains, 0)
        totals = np.where(np.isfinite(totals), totals, totals[0] + contest.gaps)
        winners = contest.errors[totals.argmin(axis=0), np.arange(count)]
        return Verdict(winners, tuning.SHRINKAGE * margins_of(totals))

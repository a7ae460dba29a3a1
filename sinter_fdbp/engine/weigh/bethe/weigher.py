"""Estimates the classes of a shot's contest, in linear time."""

import functools
from typing import Any

import numpy as np

from ....model.decoupled import column_flips, count_sites
from ....model.stabilizers import independent_rows
from ... import tuning
from ...borrowing import Pool
from ...columns import indices, starts
from ...outcome import Wanted
from ...priors import Priors
from ...structure import Structure
from ..contest import Contest, Verdict, margins_of
from ..weigher import Weigher
from .free_energy import StabilizerGraph, new_bethe_memory, weigh_classes


class BetheWeigher(Weigher):
    def __init__(self, structure: Structure) -> None:
        """It is valid only where the stabilizers form no short loops. Dependent ones would, so they are left out."""
        model, stabilizers = structure.model, independent_rows(structure.stabilizers)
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
        self.work_per_shot = float(tuning.BETHE_SWEEPS * entries.nnz)

    @staticmethod
    def description(*arguments: Any) -> str:
        return "estimated by Bethe's free energy"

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

"""Two ways from a class's best error to the probability of the whole class."""

import numpy as np

from ...gf2 import Matrix, hash_rows
from ...model.decoupled import DecoupledModel, column_flips, count_sites
from ...model.solution_space import find_error_in_each_class
from ...model.stabilizers import count_tight_overlaps, has_stabilizers
from .. import tuning
from ..columns import indices, starts
from . import bethe, trellis
from .rivals import Rivals, Weights


def suits_bp(model: DecoupledModel, stabilizers: Matrix) -> bool:
    """Whether there are stabilizers, and few that overlap tightly."""
    return has_stabilizers(model, stabilizers) and (
        count_tight_overlaps(model, stabilizers, tuning.DOMINANCE) <= tuning.TIGHT_SHARE * stabilizers.shape[0]
    )


class BetheWeigher:
    """An estimate, in linear time, over the stabilizers that the model's checks spell."""

    def __init__(self, model: DecoupledModel, stabilizers: Matrix) -> None:
        entries = stabilizers.tocoo()
        flips = column_flips(model)[entries.col]
        order = np.argsort(flips >> 2, kind="stable")
        self._graph = bethe.StabilizerGraph(
            num_stabilizers=stabilizers.shape[0],
            site_start=starts(flips >> 2, count_sites(model)),
            stabilizer=indices(entries.row[order]),
            pauli=(flips[order] & 3).astype(np.uint8),
        )
        self.has_stabilizers = has_stabilizers(model, stabilizers)
        self.is_reliable = suits_bp(model, stabilizers)

    def new_memory(self) -> bethe.BetheMemory:
        return bethe.new_bethe_memory(self._graph)

    def weigh(
        self, rivals: Rivals, wanted: np.ndarray, costs: np.ndarray, memory: bethe.BetheMemory, stop: np.ndarray
    ) -> None:
        """Sets the totals in the rows `wanted` (a mask). With no stabilizers it leaves them as they are."""
        if not self.has_stabilizers:
            return
        anchor = tuning.ANCHOR if self.is_reliable else tuning.TIGHT_ANCHOR
        shrinkage = tuning.SHRINKAGE if self.is_reliable else tuning.TIGHT_SHRINKAGE
        near = wanted[:, None] & (rivals.costs < rivals.costs.min(axis=1, keepdims=True) + tuning.BETHE_REACH)
        shots, places = (np.array(axis, np.int64) for axis in np.nonzero(near))
        found = np.zeros(len(shots))
        bethe.weigh_classes(self._graph, memory, tuning.BETHE_SWEEPS, anchor, rivals, shots, places, costs, found, stop)
        gains = np.zeros(near.shape)
        gains[shots, places] = found
        of_cheapest = np.take_along_axis(gains, rivals.costs.argmin(axis=1)[:, None], axis=1)
        rivals.totals[wanted] = (rivals.costs - shrinkage * np.where(near, gains, of_cheapest))[wanted]


class TrellisWeigher:
    """The exact sum, for a narrow model."""

    def __init__(self, model: DecoupledModel, plan: trellis.Trellis) -> None:
        self._plan, self.logicals = plan, find_error_in_each_class(model)
        changes = np.arange(len(plan.class_state))[:, None] >> np.arange(model.num_observables) & 1
        self._changes = hash_rows(Matrix(changes))

    def new_memory(self) -> trellis.TrellisMemory:
        return trellis.new_trellis_memory(self._plan)

    def weigh(
        self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: trellis.TrellisMemory, stop: np.ndarray
    ) -> Weights:
        cheapest = rivals.costs[shots].argmin(axis=1)
        sums, log_scales = np.zeros((len(shots), len(self._changes))), np.zeros(len(shots))
        trellis.sum_classes(self._plan, memory, rivals, shots, cheapest, costs, sums, log_scales, stop)
        with np.errstate(divide="ignore"):
            totals = (rivals.costs[shots, cheapest] - log_scales)[:, None] - np.log(sums)
        return Weights(rivals.classes[shots, cheapest, None] ^ self._changes, totals)

"""Two ways from a class's best error to the probability of the whole class."""

import numpy as np

from ..kernels import bethe, trellis
from ..kernels.rivals import Rivals
from ..model.decoupled import DecoupledModel, column_flips, count_sites
from ..model.stabilizers import find_stabilizers, overlap_tightly
from .layout import indices, starts

_SWEEPS = 6
REACH = 15.0  # A rival this much dearer than the cheapest is not worth weighing.
_ANCHOR, _TIGHT_ANCHOR = 0.88, 0.3
_SHRINKAGE, _TIGHT_SHRINKAGE = 0.9, 0.5  # The estimate is noisy, so it counts for less than its face value.


class BetheWeigher:
    """An estimate, in linear time, over the stabilizers that the model's checks spell."""

    def __init__(self, model: DecoupledModel) -> None:
        stabilizers = find_stabilizers(model)
        entries = stabilizers.tocoo()
        flips = column_flips(model)[entries.col]
        order = np.argsort(flips >> 2, kind="stable")
        self._graph = bethe.StabilizerGraph(
            num_stabilizers=stabilizers.shape[0],
            site_start=starts(flips >> 2, count_sites(model)),
            stabilizer=indices(entries.row[order]),
            pauli=(flips[order] & 3).astype(np.uint8),
        )
        self.has_stabilizers = stabilizers.shape[0] > model.num_detectors / 2
        self.is_reliable = self.has_stabilizers and not overlap_tightly(model, stabilizers)

    def new_memory(self) -> bethe.BetheMemory:
        return bethe.new_bethe_memory(self._graph)

    def weigh(
        self, rivals: Rivals, wanted: np.ndarray, costs: np.ndarray, memory: bethe.BetheMemory, stop: np.ndarray
    ) -> None:
        """Sets the totals in the rows `wanted` (a mask). With no stabilizers it leaves them as they are."""
        if not self.has_stabilizers:
            return
        anchor, shrinkage = (_ANCHOR, _SHRINKAGE) if self.is_reliable else (_TIGHT_ANCHOR, _TIGHT_SHRINKAGE)
        near = wanted[:, None] & (rivals.costs < rivals.costs.min(axis=1, keepdims=True) + REACH)
        shots, places = (np.array(axis, np.int64) for axis in np.nonzero(near))
        found = np.zeros(len(shots))
        bethe.weigh_classes(self._graph, memory, _SWEEPS, anchor, rivals, shots, places, costs, found, stop)
        gains = np.zeros(near.shape)
        gains[shots, places] = found
        of_cheapest = np.take_along_axis(gains, rivals.costs.argmin(axis=1)[:, None], axis=1)
        rivals.totals[wanted] = (rivals.costs - shrinkage * np.where(near, gains, of_cheapest))[wanted]


class TrellisWeigher:
    """The exact sum, for a narrow model."""

    def __init__(self, model: DecoupledModel, plan: trellis.Trellis) -> None:
        self._plan = plan
        self._class_of_flip = np.zeros(4 * count_sites(model), np.uint8)
        self._class_of_flip[column_flips(model)] = (1 << np.arange(model.num_observables)) @ model.observable_matrix

    def new_memory(self) -> trellis.TrellisMemory:
        return trellis.new_trellis_memory(self._plan)

    def weigh(
        self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: trellis.TrellisMemory, stop: np.ndarray
    ) -> np.ndarray:
        """Sets the totals of these shots. Returns, for each, the total of the best class that has no rival yet."""
        own_costs, row = rivals.costs[shots], np.arange(len(shots))
        cheapest, sums = own_costs.argmin(axis=1), np.zeros((len(shots), len(self._plan.class_state)))
        trellis.sum_classes(self._plan, memory, rivals, shots, cheapest, costs, sums, stop)
        flips = rivals.states[shots] + np.arange(0, len(self._class_of_flip), 4, dtype=np.uint16)
        classes = np.bitwise_xor.reduce(self._class_of_flip[flips], axis=2)
        filled = np.isfinite(own_costs)
        changes = np.where(filled, classes ^ classes[row, cheapest, None], 0)
        with np.errstate(divide="ignore"):
            totals = own_costs[row, cheapest, None] - np.log(sums)
        # Tiny priors can leave float32's range. An overflow keeps the estimate; an underflow is held to the
        # bound that a class is no less likely than its best error.
        sound = np.isfinite(sums).all(axis=1)
        known = np.minimum(np.take_along_axis(totals, changes, axis=1), own_costs)
        rivals.totals[shots[sound]] = np.where(filled, known, np.inf)[sound]
        np.put_along_axis(totals, changes, np.inf, axis=1)
        return np.where(sound, totals.min(axis=1), np.inf)

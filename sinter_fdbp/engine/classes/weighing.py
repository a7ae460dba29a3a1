"""Two ways from a class's best error to the probability of the whole class."""

import numpy as np

from ...model.decoupled import DecoupledModel, column_flips, count_sites
from ...model.stabilizers import count_tight_overlaps, find_stabilizers, has_stabilizers
from .. import tuning
from ..columns import indices, starts
from . import bethe, trellis
from .rivals import Rivals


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
        self.has_stabilizers = has_stabilizers(model, stabilizers)
        self.is_reliable = self.has_stabilizers and (
            count_tight_overlaps(model, stabilizers, tuning.DOMINANCE) <= tuning.TIGHT_SHARE * stabilizers.shape[0]
        )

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
        self._plan = plan
        self._class_of_flip = np.zeros(4 * count_sites(model), np.uint8)
        self._class_of_flip[column_flips(model)] = (1 << np.arange(model.num_observables)) @ model.observable_matrix

    def new_memory(self) -> trellis.TrellisMemory:
        return trellis.new_trellis_memory(self._plan)

    def weigh(
        self, rivals: Rivals, shots: np.ndarray, costs: np.ndarray, memory: trellis.TrellisMemory, stop: np.ndarray
    ) -> np.ndarray:
        """Sets the totals of these shots. Returns, for each, the total of the best class that has no rival yet."""
        costs_of_rivals, cheapest = rivals.costs[shots], rivals.costs[shots].argmin(axis=1)
        filled = np.isfinite(costs_of_rivals)
        totals = self._totals_by_change(rivals, shots, cheapest, costs, memory, stop)
        changes = np.where(filled, self._changes_of_class(rivals.states[shots], cheapest), 0)

        # Tiny priors can leave float32's range. An overflow keeps the estimate; an underflow is held to the
        # bound that a class is no less likely than its best error.
        in_range = (totals > -np.inf).all(axis=1)
        totals_of_rivals = np.minimum(np.take_along_axis(totals, changes, axis=1), costs_of_rivals)
        rivals.totals[shots[in_range]] = np.where(filled, totals_of_rivals, np.inf)[in_range]

        np.put_along_axis(totals, changes, np.inf, axis=1)  # That leaves the classes without a rival.
        return np.where(in_range, totals.min(axis=1), np.inf)

    def _totals_by_change(
        self,
        rivals: Rivals,
        shots: np.ndarray,
        cheapest: np.ndarray,
        costs: np.ndarray,
        memory: trellis.TrellisMemory,
        stop: np.ndarray,
    ) -> np.ndarray:
        """-ln P of every class, indexed by the observables in which it differs from the cheapest rival."""
        sums = np.zeros((len(shots), len(self._plan.class_state)))
        trellis.sum_classes(self._plan, memory, rivals, shots, cheapest, costs, sums, stop)
        with np.errstate(divide="ignore"):
            return rivals.costs[shots, cheapest, None] - np.log(sums)

    def _changes_of_class(self, states: np.ndarray, cheapest: np.ndarray) -> np.ndarray:
        """For each rival, the observables in which it differs from the cheapest, as bits."""
        flips = states + np.arange(0, len(self._class_of_flip), 4, dtype=np.uint16)
        classes = np.bitwise_xor.reduce(self._class_of_flip[flips], axis=2)
        return classes ^ np.take_along_axis(classes, cheapest[:, None], axis=1)

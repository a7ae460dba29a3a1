"""Decodes each independent part of a model alone, so that its classes are summed as if the others were not there."""

from collections.abc import Callable

import numpy as np

from ..model.decoupled import DecoupledModel
from ..model.independent_parts import Part
from . import tuning
from .interrupt import raise_if_stopped
from .outcome import Outcome, Wanted, new_outcome
from .path import Stage
from .priors import Priors


class SplitStage:
    def __init__(
        self,
        model: DecoupledModel,
        parts: list[Part],
        heralded: np.ndarray,
        stage_for: Callable[[DecoupledModel, np.ndarray], Stage],
    ) -> None:
        """`stage_for` takes a model, and a mask of the columns whose priors the heralds change."""
        self._model, self._parts = model, parts
        self.stages = [stage_for(part.model, heralded[part.columns]) for part in parts]
        self._own_priors = [Priors(part.model.priors[None], part.model.num_qubits, is_lasting=True) for part in parts]
        self.largest = self.stages[int(np.argmax([len(part.columns) for part in parts]))]
        self.plan, self.work_per_shot = self.largest.plan, sum(stage.work_per_shot for stage in self.stages)
        self.reads_all_priors = any(stage.reads_all_priors for stage in self.stages)
        unpacked = model.num_detectors + model.num_observables
        self.bytes_per_shot = tuning.OUTCOME_BYTES + unpacked + max(stage.bytes_per_shot for stage in self.stages)

    def bind(self, syndromes: np.ndarray, priors: Priors) -> None:
        """Every shot takes the batch's way."""

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        """The runner-up class differs in one part only, so a shot's confidence is the lowest among its parts."""
        model, whole = self._model, new_outcome(self._model, len(syndromes), wanted.details)
        events = np.unpackbits(syndromes, axis=1, count=model.num_detectors, bitorder="little")
        flips = np.zeros((len(syndromes), model.num_observables), np.uint8)
        whole.converged[:], whole.solved[:], whole.confidence[:] = True, True, np.inf
        for part, stage, own_priors in zip(self._parts, self.stages, self._own_priors, strict=True):
            checks = np.ascontiguousarray(np.packbits(events[:, part.checks], axis=1, bitorder="little"))
            own = stage.decode(checks, priors.of_columns(part.columns, own_priors), wanted, stop)
            raise_if_stopped(stop)
            flips[:, part.observables] = np.unpackbits(
                own.predictions, axis=1, count=len(part.observables), bitorder="little"
            )
            whole.converged[:] &= own.converged
            whole.solved[:] &= own.solved
            np.maximum(whole.iterations, own.iterations, out=whole.iterations)
            np.minimum(whole.confidence, own.confidence, out=whole.confidence)
            if wanted.details:
                whole.errors[:, part.columns], whole.posteriors[:, part.columns] = own.errors, own.posteriors
                whole.observable_confidences[:, part.observables] = own.observable_confidences
        whole.predictions[:] = np.packbits(flips, axis=1, bitorder="little")
        whole.mark_unsolved(np.flatnonzero(~whole.solved))
        return whole

"""The path that runs BP on the whole model and then one further stage, a chunk of shots at a time."""

import functools
from typing import Any, Protocol

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from . import tuning
from .borrowing import Pool
from .bp.stage import BpStage
from .chunks import chunks
from .interrupt import run_interruptibly
from .observables import flip_observables, lay_out_observables
from .one_shot import OneShot
from .osd.stage import OsdStage
from .outcome import Outcome, Solution, new_outcome
from .priors import KernelPriors, kernel_priors
from .simd.vectors import LANES


class Stage(Protocol):
    """BP and what follows it, on the whole model."""

    def new_memory(self) -> Any: ...

    def run(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: Any, stop: np.ndarray, *, details: bool
    ) -> Solution: ...


class WholeModelPath:
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage, stage: Stage) -> None:
        self.model, self.options, self.bp, self._stage = model, options, bp, stage
        self._priors = self._kernel_priors(model.priors[None])
        self._observables, self._memory = lay_out_observables(model), Pool(stage.new_memory)
        self._one_shot = None
        if isinstance(stage, OsdStage) and self._work_bound(1) <= tuning.SHORT_WORK:
            self._one_shot = Pool(functools.partial(OneShot, bp, stage, self._priors, self._observables))
        self._load_kernels()

    def _load_kernels(self) -> None:
        """Compiles now, on no shots, so that no decoding call pays for it."""
        syndromes = np.zeros((0, -(-self.model.num_detectors // 8)), np.uint8)
        outcome = new_outcome(self.model, 0, False)
        self._decode_chunk(syndromes, self._priors, outcome, slice(0), np.zeros(1, np.uint8))
        if self._one_shot:
            self._one_shot.give_back(self._one_shot.take())

    def _kernel_priors(self, priors: np.ndarray) -> KernelPriors:
        return kernel_priors(priors, self.model.num_qubits, self.options.bp_rule, self.bp.settings.in_logs)

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        shots = len(syndromes)
        if shots == 1 and self._one_shot and priors is None and not details:
            bound = self._one_shot.take()
            outcome = bound.run(syndromes)
            self._one_shot.give_back(bound)
            return outcome
        outcome = new_outcome(self.model, shots, details)
        per_shot = priors is not None and len(priors) != 1
        shared = self._priors if priors is None or per_shot else self._kernel_priors(priors)
        for rows in chunks(shots, self.model.num_columns, with_priors=per_shot):
            own = self._kernel_priors(priors[rows]) if priors is not None and per_shot else shared
            work = functools.partial(self._decode_chunk, syndromes[rows], own, outcome, rows)
            run_interruptibly(work, may_take_long=self._work_bound(len(syndromes[rows])) > tuning.SHORT_WORK)
        return outcome

    def _work_bound(self, shots: int) -> float:
        if self.options.osd_method not in ("off", "osd_0"):
            return float("inf")
        size = len(self.bp.graph.edge_column) + self.model.num_columns
        return max(shots, LANES) * size * (self.bp.settings.max_iter + 20 + self.model.num_detectors / 10)

    def _decode_chunk(
        self, syndromes: np.ndarray, priors: KernelPriors, outcome: Outcome, rows: slice, stop: np.ndarray
    ) -> None:
        memory = self._memory.take()
        details = outcome.errors.size > 0
        bp, states, solved, confidence = self._stage.run(syndromes, priors, memory, stop, details=details)
        self._memory.give_back(memory)
        flip_observables(states, self._observables.flips, self._observables.rows, outcome.predictions[rows])
        outcome.converged[rows], outcome.iterations[rows] = bp.converged, bp.iterations
        outcome.solved[rows], outcome.confidence[rows] = solved, confidence
        if details:
            flips = self.bp.columns.flip
            outcome.errors[rows], outcome.posteriors[rows] = states[:, flips >> 2] == flips & 3, bp.posteriors

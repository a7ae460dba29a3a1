"""The path that runs BP on the whole model and then one further stage, a chunk of shots at a time."""

import functools
from typing import Any

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from . import tuning
from .bp.stage import BpStage
from .columns import indices
from .interrupt import run_interruptibly
from .observables import flip_observables
from .outcome import Outcome, Stage, new_outcome
from .priors import KernelPriors, kernel_priors
from .simd.vectors import LANES


class WholeModelPath:
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage, stage: Stage) -> None:
        self.model, self.options, self.bp, self._stage = model, options, bp, stage
        self._priors = self._kernel_priors(model.priors[None])
        entries = model.observable_matrix.tocoo()
        self._observable_flips, self._observables = self.bp.columns.flip[entries.col], indices(entries.row)
        # Each call borrows working memory from this list (pop and append are atomic), so threads share none.
        self._spare_memory: list[Any] = []
        self._load_kernels()

    def _load_kernels(self) -> None:
        """Compiles now, on no shots, so that no decoding call pays for it."""
        syndromes = np.zeros((0, -(-self.model.num_detectors // 8)), np.uint8)
        outcome = new_outcome(self.model, 0, False)
        self._decode_chunk(syndromes, self._priors, outcome, slice(0), np.zeros(1, np.uint8))

    def _kernel_priors(self, priors: np.ndarray) -> KernelPriors:
        return kernel_priors(priors, self.model.num_qubits, self.options.bp_rule, self.bp.settings.in_logs)

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        shots = len(syndromes)
        outcome = new_outcome(self.model, shots, details)
        per_shot = priors is not None and len(priors) != 1
        shared = self._priors if priors is None or per_shot else self._kernel_priors(priors)
        entries = tuning.CHUNK_ENTRIES_WITH_PRIORS if per_shot else tuning.CHUNK_ENTRIES
        chunk = max(LANES, entries // max(1024, self.model.num_columns))
        for first in range(0, shots, chunk):
            rows = slice(first, first + chunk)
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
        try:
            memory = self._spare_memory.pop()
        except IndexError:
            memory = self._stage.new_memory()
        details = outcome.errors.size > 0
        bp, states, solved, confidence = self._stage.run(syndromes, priors, memory, stop, details=details)
        self._spare_memory.append(memory)
        flip_observables(states, self._observable_flips, self._observables, outcome.predictions[rows])
        outcome.converged[rows], outcome.iterations[rows] = bp.converged, bp.iterations
        outcome.solved[rows], outcome.confidence[rows] = solved, confidence
        if details:
            flips = self.bp.columns.flip
            outcome.errors[rows], outcome.posteriors[rows] = states[:, flips >> 2] == flips & 3, bp.posteriors

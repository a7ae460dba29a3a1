"""Runs BP, then OSD, on batches of checked syndromes."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from ..kernels import osd
from ..kernels.bp import BpOutput, BpSettings, Lanes, new_lanes, run_bp
from ..kernels.graph import WITH_SIBLING
from ..kernels.observables import flip_observables
from ..kernels.vectors import LANES
from ..model.decoupled import DecoupledModel, count_sites
from ..options import MAX_DEFAULT_ITERATIONS, Options
from .interrupt import run_interruptibly
from .layout import indices, lay_out_columns, lay_out_graph
from .priors import KernelPriors, kernel_priors

_OSD_METHODS = {
    "osd_0": osd.ORDER_ZERO,
    "osd_cs": osd.COMBINATION_SWEEP,
    "osd_e": osd.EXHAUSTIVE,
    "descent": osd.DESCENT,
}
_CHUNK_ENTRIES = 1 << 22  # Shots times columns held at once.
_SHORT_WORK = 3e8  # Edge updates that take well under a second on any machine.
_MAX_MOVE_FLIPS = 1 << 23


@dataclasses.dataclass(frozen=True)
class Outcome:
    """One row a shot. `errors` and `posteriors` have no rows unless details were asked for."""

    predictions: np.ndarray  # bit-packed
    converged: np.ndarray
    solved: np.ndarray
    iterations: np.ndarray
    errors: np.ndarray
    posteriors: np.ndarray


class _Memory(NamedTuple):
    lanes: Lanes
    osd: osd.OsdMemory


class Pipeline:
    def __init__(self, model: DecoupledModel, options: Options) -> None:
        self.model, self.options = model, options
        self._sites = count_sites(model)
        serial, min_sum = options.schedule == "serial", options.bp_method == "minimum_sum"
        self._graph = lay_out_graph(model, options.bp_rule, serial)
        self._columns = lay_out_columns(model)
        self._settings = BpSettings(
            max_iter=options.max_iter or min(max(1, self._sites), MAX_DEFAULT_ITERATIONS),
            min_sum=min_sum,
            in_logs=min_sum and self._graph.rule != WITH_SIBLING,
            scaling=options.ms_scaling_factor,
            serial=serial,
            average=options.average_posteriors,
            all_posteriors=options.osd_method == "osd_e",
        )
        self._priors = self._kernel_priors(model.priors[None])
        entries = model.observable_matrix.tocoo()
        self._observable_flips, self._observables = self._columns.flip[entries.col], indices(entries.row)
        # Each call borrows working memory from this list (pop and append are atomic), so threads share none.
        self._spare_memory: list[_Memory] = []
        self._load_kernels()

    def _load_kernels(self) -> None:
        """Compiles now, on a batch that is told to stop at once, so that no decoding call pays for it."""
        syndromes = np.zeros((1, -(-self.model.num_detectors // 8)), np.uint8)
        self._decode_chunk(syndromes, self._priors, self._new_outcome(1, False), slice(0, 1), np.ones(1, np.uint8))

    def _kernel_priors(self, priors: np.ndarray) -> KernelPriors:
        return kernel_priors(priors, self.model.num_qubits, self.options.bp_rule, self._settings.in_logs)

    def _new_outcome(self, shots: int, details: bool) -> Outcome:
        detailed = (shots if details else 0, self.model.num_columns)
        return Outcome(
            predictions=np.zeros((shots, -(-self.model.num_observables // 8)), np.uint8),
            converged=np.zeros(shots, bool),
            solved=np.zeros(shots, bool),
            iterations=np.zeros(shots, np.int32),
            errors=np.zeros(detailed, bool),
            posteriors=np.zeros(detailed, np.float32),
        )

    def _borrow_memory(self) -> _Memory:
        try:
            return self._spare_memory.pop()
        except IndexError:
            checks, method = self.model.num_detectors, self.options.osd_method
            moves = self.model.num_columns if method == "descent" else min(self.options.osd_order or 0, 30) + 2
            flips = min(moves * (checks + 1), _MAX_MOVE_FLIPS)
            return _Memory(new_lanes(self._graph), osd.new_osd_memory(self._columns, checks, moves, flips))

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        """Takes writable, C-ordered, bit-packed syndromes, and float64 (1 or shots, columns) priors or None."""
        shots = len(syndromes)
        outcome = self._new_outcome(shots, details)
        per_shot = priors is not None and len(priors) != 1
        shared = self._priors if priors is None or per_shot else self._kernel_priors(priors)
        chunk = max(LANES, _CHUNK_ENTRIES // (8 if per_shot else 1) // max(1024, self.model.num_columns))
        for first in range(0, shots, chunk):
            rows = slice(first, first + chunk)
            own = self._kernel_priors(priors[rows]) if priors is not None and per_shot else shared
            work = functools.partial(self._decode_chunk, syndromes[rows], own, outcome, rows)
            run_interruptibly(work, may_take_long=self._work_bound(len(syndromes[rows])) > _SHORT_WORK)
        return outcome

    def _work_bound(self, shots: int) -> float:
        if self.options.osd_method not in ("off", "osd_0"):
            return float("inf")
        size = len(self._graph.edge_column) + self.model.num_columns
        return max(shots, LANES) * size * (self._settings.max_iter + 20 + self.model.num_detectors / 10)

    def _decode_chunk(
        self, syndromes: np.ndarray, priors: KernelPriors, outcome: Outcome, rows: slice, stop: np.ndarray
    ) -> None:
        memory, method, details = self._borrow_memory(), self.options.osd_method, len(outcome.errors) > 0
        bp = BpOutput(
            states=np.zeros((len(syndromes), self._sites), np.uint8),
            posteriors=outcome.posteriors[rows]
            if details
            else np.empty((len(syndromes), self.model.num_columns), np.float32),
            iterations=outcome.iterations[rows],
            converged=outcome.converged[rows],
        )
        settings = self._settings._replace(all_posteriors=True) if details else self._settings
        run_bp(
            self._graph, self._columns, settings, syndromes, priors.beliefs, priors.complements, memory.lanes, bp, stop
        )
        solved = outcome.solved[rows]
        if method != "osd_e":  # An exhaustive search does not take BP's word.
            solved[:] = bp.converged
        if method != "off":
            osd.run_osd(
                self._columns, memory.osd, _OSD_METHODS[method], self.options.osd_order or 0,
                syndromes, bp.posteriors, priors.kinds, priors.costs, bp.states, solved, stop,
            )  # fmt: skip
        flip_observables(bp.states, self._observable_flips, self._observables, outcome.predictions[rows])
        if details:
            outcome.errors[rows] = bp.states[:, self._columns.flip >> 2] == self._columns.flip & 3
        self._spare_memory.append(memory)

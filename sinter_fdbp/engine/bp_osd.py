"""BP on the whole model, then OSD: all of the paper's decoders, and the screen of ours where shots are dense."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from . import tuning
from .answers import Answers, new_answers
from .borrowing import Pool
from .bp.stage import BpStage
from .osd import search as osd
from .priors import Priors
from .simd.jit import bind
from .simd.vectors import Array

Calls = list[Any]

_METHODS = {"osd_0": osd.ORDER_ZERO, "osd_cs": osd.COMBINATION_SWEEP, "osd_e": osd.EXHAUSTIVE, "descent": osd.DESCENT}


class BpOsd:
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage) -> None:
        self.model, self.bp = model, bp
        self.method = "osd_0" if options.osd_method == "classes" else options.osd_method
        self.order = 0 if self.method == "osd_0" else options.osd_order or 0
        self._trusts_bp = self.method != "osd_e"  # Whether a shot ends where BP converges.
        self._memory = Pool(self._new_memory)
        self.bytes_per_shot, self.work_per_shot = 4 * model.num_columns, np.inf
        if self.method in ("off", "osd_0"):
            osd_iterations = model.num_detectors / tuning.CHECKS_PER_ITERATION
            self.work_per_shot = model.check_matrix.nnz * (bp.settings.max_iter + osd_iterations)

    def _new_memory(self) -> tuple[Any, osd.OsdMemory]:
        moves = self.model.num_columns if self.method == "descent" else self.order * (self.method == "osd_e") + 2
        return self.bp.new_memory(), osd.new_osd_memory(self.bp.columns, self.model.num_detectors, moves)

    def _new_answers(self, shots: int) -> Answers:
        return new_answers(shots, self.bp.sites, self.model.num_columns)

    def calls(self, syndromes: Array, priors: Priors, memory: Any, found: Answers, stop: Array, details: bool) -> Calls:
        """Returns each kernel, followed by its arguments.

        BP's comes first, and the others serve the shots that it leaves.
        """
        own = priors.form(self.bp.kernel_priors)
        calls = [self.bp.call(syndromes, own, memory[0], found, stop, details or not self._trusts_bp)]
        if self.method != "off":
            calls.append((
                osd.osd_kernel(_METHODS[self.method]), self.bp.columns, memory[1], self.order,
                syndromes, found.posteriors, own.kinds, own.costs, found.states, found.solved, stop,
            ))  # fmt: skip
        return calls

    def bind(self, syndromes: Array, priors: Priors) -> tuple[Callable[[], None], Answers]:
        """Returns a call that solves the one shot in `syndromes`, and the answers that it fills."""
        found = self._new_answers(1)
        calls = self.calls(syndromes, priors, self._new_memory(), found, np.zeros(1, np.uint8), False)
        steps = [bind(*call) for call in calls]

        def solve() -> None:
            found.states[:], found.goes_on[0], found.is_suspect[0] = 0, False, False
            self._run(found, steps)

        return solve, found

    def _run(self, found: Answers, steps: list[Any]) -> None:
        steps[0]()
        found.solved[:] = found.converged if self._trusts_bp else False
        if len(found.solved) != 1 or not found.solved[0]:
            for step in steps[1:]:
                step()

    def solve(self, syndromes: Array, priors: Priors, details: bool, stop: Array) -> Answers:
        memory, found = self._memory.take(), self._new_answers(len(syndromes))
        calls = self.calls(syndromes, priors, memory, found, stop, details)
        self._run(found, [functools.partial(*call) for call in calls])
        self._memory.give_back(memory)
        return found

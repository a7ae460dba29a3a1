"""BP on the whole model, then OSD: all of the paper's decoders, and the screen of ours where shots are dense."""

import functools
from typing import Any

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from . import tuning
from .borrowing import Pool
from .bp.output import BpOutput
from .bp.priors import KernelPriors
from .bp.stage import BpStage
from .osd import search as osd
from .outcome import Outcome, Reporter, Wanted
from .priors import Priors
from .simd.jit import bind

_METHODS = {"osd_0": osd.ORDER_ZERO, "osd_cs": osd.COMBINATION_SWEEP, "osd_e": osd.EXHAUSTIVE, "descent": osd.DESCENT}


class BpOsd:
    def __init__(self, model: DecoupledModel, options: Options, bp: BpStage) -> None:
        self._model, self.bp, self._reporter = model, bp, Reporter(model)
        self._method = "osd_0" if options.osd_method == "classes" else options.osd_method
        self._order = 0 if self._method == "osd_0" else options.osd_order or 0
        self._trusts_bp = self._method != "osd_e"  # Whether a shot ends where BP converges.
        self._memory = Pool(self._new_memory)
        self.bytes_a_shot, self.work_a_shot = 4 * model.num_columns, np.inf
        if self._method in ("off", "osd_0"):
            self.work_a_shot = model.check_matrix.nnz * (bp.settings.max_iter + model.num_detectors / 10.0)

    def _new_memory(self) -> tuple[Any, osd.OsdMemory]:
        moves = self._model.num_columns if self._method == "descent" else self._order * (self._method == "osd_e") + 2
        return self.bp.new_memory(), osd.new_osd_memory(self.bp.columns, self._model.num_detectors, moves)

    def _calls(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: Any, all_posteriors: bool, stop: np.ndarray
    ) -> tuple[BpOutput, np.ndarray, list[Any]]:
        """Where BP and OSD will write, and each one's kernel, followed by its arguments."""
        output, solved = self.bp.new_output(len(syndromes)), np.zeros(len(syndromes), bool)
        calls = [self.bp.call(syndromes, priors, memory[0], output, stop, all_posteriors or not self._trusts_bp)]
        if self._method != "off":
            calls.append((
                osd.osd_kernel(_METHODS[self._method]), self.bp.columns, memory[1], self._order,
                syndromes, output.posteriors, priors.kinds, priors.costs, output.states, solved, stop,
            ))  # fmt: skip
        return output, solved, calls

    def _bind_one_shot(self, priors: KernelPriors) -> tuple[np.ndarray, BpOutput, np.ndarray, list[Any]]:
        """Looking up the types of a kernel's arguments takes longer than decoding a small shot does."""
        syndromes = np.zeros((1, -(-self._model.num_detectors // 8)), np.uint8)
        output, solved, calls = self._calls(syndromes, priors, self._new_memory(), False, np.zeros(1, np.uint8))
        return syndromes, output, solved, [bind(*call) for call in calls]

    def _one_shot_pool(self, priors: Priors) -> Pool[Any]:
        return Pool(functools.partial(self._bind_one_shot, priors.form(self.bp.kernel_priors)))

    def _run(self, output: BpOutput, solved: np.ndarray, steps: list[Any]) -> None:
        steps[0]()
        solved[:] = output.converged if self._trusts_bp else False
        if len(steps) > 1 and (len(solved) != 1 or not solved[0]):
            steps[1]()

    def solve(self, syndromes: np.ndarray, priors: Priors, details: bool, stop: np.ndarray) -> tuple[BpOutput, Any]:
        """Returns BP's output, with OSD's states where it ran, and which shots are solved."""
        if len(syndromes) == 1 and priors.is_lasting and not details and self.work_a_shot < tuning.SHORT_WORK:
            pool = priors.form(self._one_shot_pool)
            bound = own_syndromes, output, solved, steps = pool.take()
            own_syndromes[:], output.states[:] = syndromes, 0
            self._run(output, solved, steps)
            found = BpOutput(*map(np.ndarray.copy, output)), solved.copy()
            pool.give_back(bound)
            return found
        memory = self._memory.take()
        output, solved, calls = self._calls(syndromes, priors.form(self.bp.kernel_priors), memory, details, stop)
        self._run(output, solved, [functools.partial(*call) for call in calls])
        self._memory.give_back(memory)
        return output, solved

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        return self._reporter.outcome(*self.solve(syndromes, priors, wanted.details, stop), wanted)

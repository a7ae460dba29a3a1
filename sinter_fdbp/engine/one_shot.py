"""BP and OSD on a single shot, with all arguments bound beforehand: passing them takes longer than decoding does."""

import numpy as np

from .bp.stage import BpStage
from .observables import Observables, flip_observables
from .osd.stage import OsdStage
from .outcome import Outcome
from .priors import KernelPriors
from .simd.jit import bind


class OneShot:
    """For one thread at a time, under fixed priors, and without details."""

    def __init__(self, bp: BpStage, osd: OsdStage, priors: KernelPriors, observables: Observables) -> None:
        (lanes, memory), never = osd.new_memory(), np.zeros(1, np.uint8)
        self._syndromes = np.zeros((1, -(-len(bp.graph.check_order) // 8)), np.uint8)
        self._predictions, self._solved = np.zeros((1, observables.bytes), np.uint8), np.zeros(1, bool)
        self._bp, self._trusts_bp = bp.new_output(1), osd.trusts_bp
        self._no_errors, self._no_posteriors = np.zeros((1, 0), bool), np.zeros((1, 0), np.float32)
        self._run_bp = bind(*bp.call(self._syndromes, priors, lanes, self._bp, never, all_posteriors=not osd.trusts_bp))
        call = osd.call(self._syndromes, priors, memory, self._bp, self._solved, never)
        self._run_osd = call and bind(*call)
        self._flip = bind(flip_observables, self._bp.states, observables.flips, observables.rows, self._predictions)

    def run(self, syndromes: np.ndarray) -> Outcome:
        self._syndromes[:] = syndromes
        self._bp.states.fill(0)
        self._predictions.fill(0)
        self._run_bp()
        self._solved[0] = solved = self._bp.converged[0] and self._trusts_bp
        if self._run_osd and not solved:
            self._run_osd()
        self._flip()
        return Outcome(
            self._predictions.copy(), self._bp.converged.copy(), self._solved.copy(), self._bp.iterations.copy(),
            np.array([np.nan if self._solved[0] else 0.0]), self._no_errors, self._no_posteriors,
        )  # fmt: skip

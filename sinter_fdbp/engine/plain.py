"""The stage of the paper's decoders: BP and OSD, and nothing else."""

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from .bp.stage import BpStage
from .bp_osd import BpOsd
from .one_shot import Bound
from .outcome import Outcome, Wanted
from .plan import Plan
from .priors import Priors
from .report import Reporter


class PlainStage:
    reads_all_priors = True

    def __init__(self, model: DecoupledModel, options: Options, plan: Plan) -> None:
        self.plan, self._reporter = plan, Reporter(model)
        self._solver = BpOsd(model, options, BpStage(model, options, plan.max_iter))
        self.bytes_per_shot, self.work_per_shot = self._solver.bytes_per_shot, self._solver.work_per_shot

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        answers = self._solver.solve(syndromes, priors, wanted.details, stop)
        return self._reporter.outcome(syndromes, answers, wanted)

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        solve, answers = self._solver.bind(syndromes, priors)
        predict, may_fail = self._reporter.bind(syndromes, answers), self._solver.method == "off"

        def decode() -> np.ndarray | None:
            solve()
            return predict() if answers.solved[0] or may_fail else None

        return decode

"""The parts from which a model's plans are carried out. Those that are slow to build are built once, when needed."""

import functools

from ..options import Options
from .bp.stage import BpStage, FixedPointStage
from .plan import Plan, ScreenKind
from .report import Reporter
from .screen import Screen
from .search.stage import Search
from .structure import Structure


class Parts:
    def __init__(self, structure: Structure, options: Options) -> None:
        self.structure, self._options, self.reporter = structure, options, Reporter(structure.model)

    @functools.cached_property
    def search(self) -> Search:
        return Search(self.structure.model)

    def screen(self, plan: Plan) -> Screen:
        """Builds the plan's screen by BP."""
        model, bp = self.structure.model, FixedPointStage if plan.screen is ScreenKind.BP_IN_16_BITS else BpStage
        return Screen(
            model, self._options, bp(model, self._options, plan.max_iter), plan.test, polishes=plan.search is not None
        )

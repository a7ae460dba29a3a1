"""BP on a chunk of shots."""

import math
from typing import Any

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites
from ...options import Options
from .. import tuning
from ..answers import Answers
from ..columns import lay_out_columns
from ..priors import Arrays, Priors
from ..simd.vectors import Array
from . import fixed_point
from .graph import WITH_SIBLING
from .lanes import MIN_SUM_ON_LLRS, MIN_SUM_WITH_SIBLINGS, BpSettings, Lanes, bp_kernel, new_lanes
from .layout import lay_out_graph
from .priors import KernelPriors, column_forms


def _tolerance(model: DecoupledModel) -> float:
    """Returns the factor on odds within which a belief counts as settled.

    Weak priors move beliefs little, even while news still spreads.
    """
    priors = model.priors[(model.priors > 0) & (model.priors < 1)]
    typical = np.median(np.abs(np.log(priors / (1 - priors)))) if len(priors) else 0.0
    return math.exp(min(tuning.SETTLED_SHARE * typical, tuning.SETTLED_BELIEF))


class BpStage:
    def __init__(self, model: DecoupledModel, options: Options, max_iter: int) -> None:
        self.sites, self._rule = count_sites(model), options.bp_rule
        self.graph, self.columns = lay_out_graph(model, options.bp_rule), lay_out_columns(model)
        min_sum = options.bp_method == "minimum_sum"
        self.settings = BpSettings(
            max_iter=max_iter,
            min_sum=min_sum,
            in_logs=min_sum and self.graph.rule != WITH_SIBLING,
            scaling=options.ms_scaling_factor,
            serial=options.schedule == "serial",
            average=options.average_posteriors,
            first_look=tuning.FIRST_LOOK,
            cycle=tuning.CYCLE if min_sum else tuning.SETTLING_CYCLE,
            tolerance=1.0 if min_sum else _tolerance(model),
            all_posteriors=False,
        )
        min_sum_update = MIN_SUM_ON_LLRS if self.settings.in_logs else MIN_SUM_WITH_SIBLINGS
        self._kernel = bp_kernel(min_sum_update if min_sum else self.graph.rule)

    def new_memory(self) -> Any:
        return new_lanes(self.graph)

    def _column_forms(self, priors: Priors) -> Arrays:
        return column_forms(priors, self._rule, self.settings.in_logs)

    def kernel_priors(self, priors: Priors) -> KernelPriors:
        return KernelPriors._make([*priors.by_column(self._column_forms), priors.costs])

    def call(
        self, syndromes: Array, priors: KernelPriors, lanes: Lanes, output: Answers, stop: Array, all_posteriors: bool
    ) -> tuple[Any, ...]:
        """Returns the kernel, followed by its arguments."""
        settings = self.settings._replace(all_posteriors=all_posteriors)
        return (
            self._kernel, self.graph, self.columns, settings,
            syndromes, priors.beliefs, priors.complements, lanes, output, stop,
        )  # fmt: skip


class FixedPointStage(BpStage):
    """The same BP at a part of the cost, with LLRs that are off by up to about a tenth of a nat at each step."""

    def __init__(self, model: DecoupledModel, options: Options, max_iter: int) -> None:
        super().__init__(model, options, max_iter)
        self.settings = self.settings._replace(in_logs=True)

    def new_memory(self) -> fixed_point.Group:
        return fixed_point.new_group(self.graph)

    def call(
        self, syndromes: Array, priors: KernelPriors, lanes: Any, output: Answers, stop: Array, all_posteriors: bool
    ) -> tuple[Any, ...]:
        return (
            fixed_point.run_fixed_point, self.graph, self.columns.flip, self.settings.max_iter, all_posteriors,
            syndromes, priors.beliefs, lanes, output, stop,
        )  # fmt: skip

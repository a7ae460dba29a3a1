"""BP on a chunk of shots."""

import math
from typing import Any

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites
from ...options import MAX_DEFAULT_ITERATIONS, Options
from .. import tuning
from ..columns import indices, lay_out_columns
from ..priors import KernelPriors
from . import fixed_point
from .graph import WITH_SIBLING, TannerGraph
from .lanes import MIN_SUM_ON_LLRS, MIN_SUM_WITH_SIBLINGS, BpSettings, Lanes, bp_kernel, new_lanes
from .layout import lay_out_graph
from .output import BpOutput


def _tolerance(model: DecoupledModel) -> float:
    """As a factor on odds. Weak priors move beliefs little, even while news still spreads."""
    priors = model.priors[(model.priors > 0) & (model.priors < 1)]
    typical = np.median(np.abs(np.log(priors / (1 - priors)))) if len(priors) else 0.0
    return math.exp(min(tuning.SETTLED_SHARE * typical, tuning.SETTLED_BELIEF))


class BpStage:
    def __init__(self, model: DecoupledModel, options: Options) -> None:
        self.sites = count_sites(model)
        self.graph, self.columns = lay_out_graph(model, options.bp_rule), lay_out_columns(model)
        min_sum = options.bp_method == "minimum_sum"
        self.settings = BpSettings(
            max_iter=options.max_iter or min(max(1, self.sites), MAX_DEFAULT_ITERATIONS),
            min_sum=min_sum,
            in_logs=min_sum and self.graph.rule != WITH_SIBLING,
            scaling=options.ms_scaling_factor,
            serial=options.schedule == "serial",
            average=options.average_posteriors,
            cycle=tuning.CYCLE if min_sum else tuning.SETTLING_CYCLE,
            tolerance=1.0 if min_sum else _tolerance(model),
            all_posteriors=False,
        )
        min_sum_update = MIN_SUM_ON_LLRS if self.settings.in_logs else MIN_SUM_WITH_SIBLINGS
        self._kernel = bp_kernel(min_sum_update if min_sum else self.graph.rule)
        self._restarts: dict[int, tuple[TannerGraph, np.ndarray]] = {}

    def new_memory(self) -> Any:
        return new_lanes(self.graph)

    def _restart(self, start: int) -> tuple[TannerGraph, np.ndarray]:
        """A later start has its own order of checks and its own noise on the priors, the same for every shot."""
        if start not in self._restarts:
            rng = np.random.RandomState(start)  # Its stream is frozen across NumPy versions.
            graph = self.graph._replace(check_order=indices(rng.permutation(len(self.graph.check_order))))
            noise = rng.normal(0, tuning.RESTART_JITTER, len(self.columns.flip))
            self._restarts[start] = graph, (noise if self.settings.in_logs else np.exp(-noise)).astype(np.float32)
        return self._restarts[start]

    def new_output(self, shots: int) -> BpOutput:
        return BpOutput(
            states=np.zeros((shots, self.sites), np.uint8),
            posteriors=np.empty((shots, len(self.columns.flip)), np.float32),
            iterations=np.zeros(shots, np.int32),
            converged=np.zeros(shots, bool),
        )

    def call(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        lanes: Lanes,
        output: BpOutput,
        stop: np.ndarray,
        *,
        all_posteriors: bool,
        start: int = 0,
    ) -> tuple[Any, ...]:
        """The kernel, followed by its arguments."""
        graph, beliefs = self.graph, priors.beliefs
        if start:
            graph, noise = self._restart(start)
            beliefs = beliefs + noise if self.settings.in_logs else beliefs * noise
        settings = self.settings._replace(all_posteriors=all_posteriors)
        return self._kernel, graph, self.columns, settings, syndromes, beliefs, priors.complements, lanes, output, stop

    def run(self, syndromes: np.ndarray, priors: KernelPriors, lanes: Lanes, stop: np.ndarray, **how: Any) -> BpOutput:
        """Takes the keywords of `call`."""
        output = self.new_output(len(syndromes))
        kernel, *arguments = self.call(syndromes, priors, lanes, output, stop, **how)
        kernel(*arguments)
        return output


class FixedPointStage(BpStage):
    """The same BP at a part of the cost, with LLRs that are off by up to about a tenth of a nat at each step."""

    def __init__(self, model: DecoupledModel, options: Options) -> None:
        super().__init__(model, options)
        # Sparse errors form small clusters, which further iterations do not help.
        share = np.clip(np.sqrt(model.priors.mean() / tuning.FULL_PRIOR), tuning.LEAST_SHARE, 1)
        self.settings = self.settings._replace(in_logs=True, max_iter=round(share * self.settings.max_iter))

    @staticmethod
    def serves(model: DecoupledModel, options: Options) -> bool:
        how = options.bp_rule, options.bp_method, options.schedule, options.average_posteriors
        weights = np.bincount(model.check_matrix.indices, minlength=1)
        return (
            how == ("exact", "product_sum", "serial", True)
            and (options.max_iter or math.inf) <= fixed_point.MAX_ITERATIONS
            and model.num_columns == 3 * model.num_qubits
            and weights.max() <= fixed_point.MAX_COLUMN_WEIGHT
        )

    def new_memory(self) -> fixed_point.Group:
        return fixed_point.new_group(self.graph)

    def call(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        lanes: Any,
        output: BpOutput,
        stop: np.ndarray,
        *,
        all_posteriors: bool,
        start: int = 0,
    ) -> tuple[Any, ...]:
        if start:
            raise NotImplementedError("16-bit BP has no restarts.")
        return (
            fixed_point.run_fixed_point, self.graph, self.columns.flip, self.settings.max_iter, all_posteriors,
            syndromes, priors.beliefs, lanes, output, stop,
        )  # fmt: skip

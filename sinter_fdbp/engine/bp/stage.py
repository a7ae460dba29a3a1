"""BP on a chunk of shots."""

import math

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites
from ...options import MAX_DEFAULT_ITERATIONS, Options
from .. import tuning
from ..columns import indices, lay_out_columns
from ..priors import KernelPriors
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

    def new_memory(self) -> Lanes:
        return new_lanes(self.graph)

    def _restart(self, start: int) -> tuple[TannerGraph, np.ndarray]:
        """A later start has its own order of checks and its own noise on the priors, the same for every shot."""
        if start not in self._restarts:
            rng = np.random.RandomState(start)  # Its stream is frozen across NumPy versions.
            graph = self.graph._replace(check_order=indices(rng.permutation(len(self.graph.check_order))))
            noise = rng.normal(0, tuning.RESTART_JITTER, len(self.columns.flip))
            self._restarts[start] = graph, (noise if self.settings.in_logs else np.exp(-noise)).astype(np.float32)
        return self._restarts[start]

    def run(
        self,
        syndromes: np.ndarray,
        priors: KernelPriors,
        lanes: Lanes,
        stop: np.ndarray,
        *,
        all_posteriors: bool,
        start: int = 0,
    ) -> BpOutput:
        graph, beliefs, shots = self.graph, priors.beliefs, len(syndromes)
        if start:
            graph, noise = self._restart(start)
            beliefs = beliefs + noise if self.settings.in_logs else beliefs * noise
        output = BpOutput(
            states=np.zeros((shots, self.sites), np.uint8),
            posteriors=np.empty((shots, len(self.columns.flip)), np.float32),
            iterations=np.zeros(shots, np.int32),
            converged=np.zeros(shots, bool),
        )
        settings = self.settings._replace(all_posteriors=all_posteriors)
        self._kernel(graph, self.columns, settings, syndromes, beliefs, priors.complements, lanes, output, stop)
        return output

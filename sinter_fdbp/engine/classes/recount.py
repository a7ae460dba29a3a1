"""Checks OSD's class against the trellis, for narrow models on which BP is unreliable."""

from typing import Any

import numpy as np
import scipy.special

from ...model.decoupled import DecoupledModel, column_flips
from .. import tuning
from ..osd.stage import OsdStage
from ..outcome import Solution
from ..priors import IMPOSSIBLE_COST, KernelPriors
from .rivals import Rivals
from .trellis import Trellis
from .trellis_plan import states_visited
from .weighing import TrellisWeigher


class RecountStage:
    def __init__(self, model: DecoupledModel, osd: OsdStage, plan: Trellis) -> None:
        """The plan may bar the model's impossible errors."""
        self._osd, self._trellis = osd, TrellisWeigher(model, plan)
        self._barred = column_flips(model)[model.priors == 0]
        # A heavy answer is the likeliest to be wrong, so a dear trellis takes only the heaviest share of the shots.
        share = min(1.0, tuning.RECOUNT_STATES * len(plan.site) / states_visited(plan))
        self._deviations = tuning.HEAVINESS_OF_OSD - scipy.special.ndtri(share)

    def _heavy(self, shots: np.ndarray, states: np.ndarray, priors: KernelPriors) -> np.ndarray:
        if self._deviations == -np.inf:
            return shots
        costs = priors.costs.reshape(len(priors.costs), states.shape[1], 4)
        mean, mean_square = ((np.exp(-costs) * costs**power).sum(axis=2) for power in (1, 2))
        limit = mean.sum(axis=1) + self._deviations * np.sqrt(np.abs(mean_square - mean**2).sum(axis=1))
        return shots[priors.cost_of(shots, states[shots]) > limit[shots * (len(limit) > 1)]]

    def new_memory(self) -> tuple[Any, Any]:
        return self._osd.new_memory(), self._trellis.new_memory()

    def run(
        self, syndromes: np.ndarray, priors: KernelPriors, memory: tuple[Any, Any], stop: np.ndarray, *, details: bool
    ) -> Solution:
        found = self._osd.run(syndromes, priors, memory[0], stop, details=details)
        is_trusted = found.bp.converged & (found.bp.iterations <= tuning.TRUSTED_ITERATIONS)
        fits_plan = (priors.costs[:, self._barred] >= IMPOSSIBLE_COST).all(axis=1)
        shots = self._heavy(np.flatnonzero(found.solved & ~is_trusted & fits_plan), found.states, priors)
        zeros = np.zeros((len(syndromes), 1))
        only_rivals = Rivals(found.states[:, None], zeros.astype(np.int64), zeros, zeros)
        changes = self._trellis.weigh(only_rivals, shots, priors.costs, memory[1], stop).totals.argmin(axis=1)

        shots, changes = shots[changes > 0], changes[changes > 0]
        moved = found.states[shots] ^ self._trellis.logicals[changes]
        is_possible = np.isfinite(priors.cost_of(shots, moved))
        found.states[shots[is_possible]] = moved[is_possible]
        return found

"""Sums every class of a shot exactly."""

import functools
from typing import Any

import numpy as np

from ....gf2 import Matrix, hash_rows
from ....model.decoupled import DecoupledModel, column_flips
from ....model.solution_space import find_error_in_each_class
from ...borrowing import Pool
from ...interrupt import raise_if_stopped
from ...priors import IMPOSSIBLE_COST, Priors
from ..contest import Contest, Verdict, verdict_of_sums
from .plan import states_a_site
from .sums import MAX_COST_STEP, Trellis, new_trellis_memory, sum_classes


class TrellisWeigher:
    sums_every_class = True

    def __init__(self, model: DecoupledModel, plan: Trellis, reach: float, *, bars_impossible: bool) -> None:
        self.reach, self.work_a_shot = reach, states_a_site(plan) * len(plan.site)
        self._plan, self._logicals = plan, find_error_in_each_class(model)
        self._barred = column_flips(model)[(model.priors == 0) & bars_impossible]
        changes = np.arange(len(plan.class_state))[:, None] >> np.arange(model.num_observables) & 1
        self._changes, self._memory = hash_rows(Matrix(changes)), Pool(functools.partial(new_trellis_memory, plan))

    def is_valid_for(self, priors: Priors) -> Any:
        """They must allow nothing that the plan bars, and their odds must fit in a float32."""
        is_possible = priors.costs < IMPOSSIBLE_COST
        return ~(is_possible[:, self._barred].any(axis=1) | (is_possible & (priors.costs > MAX_COST_STEP)).any(axis=1))

    def weigh(self, contest: Contest, priors: Priors, stop: np.ndarray) -> Verdict:
        errors, memory = contest.errors[0], self._memory.take()
        sums, log_scales = np.zeros((len(errors), len(self._changes))), np.zeros(len(errors))
        sum_classes(self._plan, memory, errors, priors.rows(len(errors)), priors.costs, sums, log_scales, stop)
        raise_if_stopped(stop)
        self._memory.give_back(memory)
        with np.errstate(divide="ignore"):
            totals = priors.cost_of(errors).clip(max=IMPOSSIBLE_COST) - log_scales - np.log(sums.T)
        return verdict_of_sums(contest, priors, totals, self._changes, self._logicals)

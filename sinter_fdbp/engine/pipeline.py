"""Builds a model's stage, from its structure, its priors and the options. docs/method.md has the same steps."""

import dataclasses
import functools
import math

import numpy as np

from .. import gf2
from ..model.decoupled import DecoupledModel, HeraldedChannels
from ..model.light_checks import find_light_checks
from ..model.limits import MAX_ELIMINATED
from ..options import Options
from . import tuning
from .bp.stage import BpStage, FixedPointStage
from .bp_osd import BpOsd
from .heralds.stage import HeraldedStage
from .path import Path, Stage
from .recombined import RecombinedStage
from .screen import Doubt, Screen
from .search.ceiling import Ceiling
from .search.effort import for_sparse_shots, plan_effort
from .search.stage import Search
from .three_steps import ThreeSteps
from .traits import Traits, find_traits
from .weigh.choice import cheap_trellis, choose_weighers


def choose_path(model: DecoupledModel, options: Options, heralds: HeraldedChannels | None = None) -> Path:
    stage_for = functools.partial(_stage, options=options)
    if heralds is None:
        return Path(model, stage_for(model))
    return Path(model, HeraldedStage(model, heralds, stage_for, always_solves=options.osd_method != "off"))


def _stage(model: DecoupledModel, options: Options) -> Stage:
    if options.effort is None:  # There is no search, as in the paper's decoders.
        return BpOsd(model, options, BpStage(model, options))
    sums = find_light_checks(model.check_matrix) if options.adaptive else None
    if sums is None:
        return _three_steps(model, options, options.effort)
    lighter = dataclasses.replace(model, check_matrix=gf2.product(sums, model.check_matrix))
    return RecombinedStage(sums, _three_steps(lighter, options, options.effort))


def _three_steps(model: DecoupledModel, options: Options, effort: float) -> ThreeSteps:
    weighs, traits = options.osd_method == "classes", find_traits(model)
    plan, screen, doubt = plan_effort(model, options, effort), None, _doubt(traits, effort)
    if weighs:
        doubt, weighers = Doubt(least=1), choose_weighers(model, options, traits, effort)
    elif traits.suits_bp or (options.adaptive and 0 < traits.mean_prior < tuning.SPARSE_PRIOR):
        weighers = []  # BP is reliable, or the shots will count as sparse below, where a trellis would go unused.
    else:  # A trellis stands in for the rounds, if it costs less.
        weighers = cheap_trellis(model, effort + doubt.least * doubt.rounds)

    prefers_bp = not weighs and (weighers or traits.is_code or (traits.suits_bp and not traits.is_large))
    is_sparse = 0 < traits.mean_prior < (tuning.SPARSE_PRIOR if prefers_bp else tuning.SEARCHED_PRIOR)
    if options.adaptive and (is_sparse or model.num_detectors > MAX_ELIMINATED):
        plan = for_sparse_shots(plan, model)
    else:
        if weighers and weighers[0].reach == np.inf:  # A round would only lighten the correction, by stabilizers.
            doubt = Doubt(least=int(weighs and traits.is_code))
        if not weighs or any(weigher.sums_every_class for weigher in weighers):  # The screen's rounds are enough.
            plan = plan._replace(most_rounds=min(plan.most_rounds, int(effort) * weighs))
        in_16_bits = options.adaptive and traits.suits_bp and FixedPointStage.serves(model, options)
        screen = Screen(model, options, (FixedPointStage if in_16_bits else BpStage)(model, options), doubt)
    search = Search(model, plan)
    return ThreeSteps(screen, search, weighers, Ceiling(search, effort) if weighs else None)


def _doubt(traits: Traits, effort: float) -> Doubt:
    """On a large skewed code nearly every shot is in doubt, and rounds mend few. It gets only the effort beyond 1."""
    is_dear = traits.is_skewed and traits.is_large
    care, rounds = math.sqrt(effort), math.ceil(tuning.DENSE_ROUNDS * max(0, effort - is_dear))
    if traits.suits_bp or is_dear:
        return Doubt(0, np.inf, tuning.SUITED_EXCESS / care, rounds)
    return Doubt(int(traits.is_tight), tuning.DISBELIEF / care, tuning.EXCESS / care, 2 * rounds)

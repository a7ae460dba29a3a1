"""Builds a model's stage, from its structure, its priors and the options. docs/decoders.md has the same steps."""

import dataclasses
import functools

import numpy as np

from .. import gf2
from ..model.decoupled import DecoupledModel, HeraldedChannels
from ..model.light_checks import find_light_checks
from ..model.stabilizers import find_stabilizers, has_stabilizers, overlap_loosely
from ..options import Options
from . import tuning
from .bp.stage import BpStage, FixedPointStage
from .bp_osd import BpOsd
from .heralds.stage import HeraldedStage
from .path import Path, Stage
from .recombined import RecombinedStage
from .screen import Screen, doubt_for
from .search.ceiling import Ceiling
from .search.effort import plan_effort, wide_round
from .search.stage import Search
from .three_steps import ThreeSteps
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
    weighs, stabilizers = options.osd_method == "classes", find_stabilizers(model)
    is_pure = 2 * np.count_nonzero(model.priors) < model.num_columns  # An error model would have no qubits then.
    are_loose = overlap_loosely(model, stabilizers, tuning.DOMINANCE, tuning.TIGHT_SHARE)
    suits_bp = are_loose and not is_pure
    is_circuit = model.num_qubits > 0 and not is_pure and not has_stabilizers(model, stabilizers)
    is_large = model.num_columns > wide_round()
    mean_prior = model.priors.sum() / max(1, np.count_nonzero(model.priors))
    favours_search = weighs or (is_circuit and is_large)
    is_sparse = options.adaptive and 0 < mean_prior < (tuning.SEARCHED_PRIOR if favours_search else tuning.SPARSE_PRIOR)

    if weighs:
        weighers = choose_weighers(model, options, stabilizers, effort, are_loose=are_loose)
    else:
        weighers = [] if suits_bp or is_circuit or is_sparse else cheap_trellis(model, effort)
    is_summed = any(weigher.sums_every_class for weigher in weighers)

    plan = plan_effort(model, options, effort)
    screen = None
    if not is_sparse:
        in_16_bits = options.adaptive and suits_bp and FixedPointStage.serves(model, options)
        bp_osd = BpOsd(model, options, (FixedPointStage if in_16_bits else BpStage)(model, options))
        are_tight = has_stabilizers(model, stabilizers) and not are_loose
        is_skewed = are_tight and is_large and overlap_loosely(model, stabilizers, np.inf, tuning.TIGHT_SHARE)
        doubt = doubt_for(effort, suits_bp=suits_bp or is_circuit, are_tight=are_tight, is_skewed=is_skewed)
        # Before a trellis that takes every shot, a round only lightens the correction by stabilizers.
        needs_round = weighs and not (is_summed and weighers[0].reach == np.inf and not stabilizers.shape[0])
        screen = Screen(bp_osd, int(needs_round) if weighs or is_summed else doubt)
        if is_summed or not weighs:  # The screen grants the rounds. Where sums decide, one tells the close calls.
            plan = plan._replace(most_rounds=min(plan.most_rounds, int(effort) * weighs))
    search = Search(model, plan)
    return ThreeSteps(screen, search, weighers, Ceiling(search, effort) if weighs else None)

"""Puts a model's stages together: heralds, independent parts, lighter checks, and the plan for each shot's priors."""

import dataclasses
import functools

import numpy as np

from .. import gf2
from ..model.decoupled import DecoupledModel, HeraldedChannels, LeakageHeralds, is_window
from ..model.independent_parts import independent_parts
from ..model.light_checks import find_light_checks
from ..options import Options
from .heralds.leakage import LeakageStage
from .heralds.stage import HeraldedStage
from .path import Path, Stage
from .plain import PlainStage
from .plan import plain_plan
from .planned import PlannedStage
from .recombined import RecombinedStage
from .split import SplitStage
from .structure import Structure


def choose_path(
    model: DecoupledModel, options: Options, heralds: HeraldedChannels | LeakageHeralds | None = None
) -> Path:
    stage_for = functools.partial(_stage, options=options)
    if heralds is None:
        return Path(model, stage_for(model, np.zeros(model.num_columns, bool)))
    if isinstance(heralds, LeakageHeralds):
        return Path(model, LeakageStage(model, heralds, stage_for), free_detectors=heralds.detectors)
    return Path(model, HeraldedStage(model, heralds, stage_for, always_solves=options.osd_method != "off"))


def _stage(model: DecoupledModel, heralded: np.ndarray, options: Options) -> Stage:
    if options.effort is None:  # There is no search, as in the paper's decoders.
        return PlainStage(model, options, plain_plan(Structure(model, heralded), options))
    parts = independent_parts(model) if options.osd_method == "classes" and not is_window(model) else None
    if parts is None:
        return _connected_stage(model, heralded, options)
    return SplitStage(model, parts, heralded, functools.partial(_connected_stage, options=options))


def _connected_stage(model: DecoupledModel, heralded: np.ndarray, options: Options) -> Stage:
    sums = find_light_checks(model.check_matrix) if options.adaptive else None
    if sums is None:
        return PlannedStage(Structure(model, heralded), options)
    lighter = dataclasses.replace(model, check_matrix=gf2.product(sums, model.check_matrix))
    return RecombinedStage(sums, PlannedStage(Structure(lighter, heralded), options))

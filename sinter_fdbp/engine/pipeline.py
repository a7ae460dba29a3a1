"""Picks the path for a model, from its structure, its priors and the options. docs/decoders.md has the same list."""

import functools

from ..model.decoupled import DecoupledModel, HeraldedChannels
from ..options import Options
from .bp.stage import BpStage
from .classes.close_calls import ByRestarts, ByTrellis
from .classes.effort import plan_effort
from .classes.stage import ClassStage
from .classes.trellis_plan import plan_trellis
from .classes.weighing import BetheWeigher, TrellisWeigher
from .heralds.path import HeraldedPath
from .osd.stage import OsdStage
from .outcome import Path
from .whole_model import WholeModelPath


def choose_path(model: DecoupledModel, options: Options, heralds: HeraldedChannels | None = None) -> Path:
    # 1. Heralds become priors for each shot, and the rest of the model goes on down this list.
    if heralds is not None:
        path_for = functools.partial(choose_path, options=options)
        return HeraldedPath(model, heralds, path_for, always_solves=options.osd_method != "off")

    # 2. The methods that seek one likely error run BP, then OSD.
    bp = BpStage(model, options)
    if options.osd_method != "classes":
        return WholeModelPath(model, options, bp, OsdStage(bp, options))

    # 3. Classes are weighed. A trellis settles the close calls of a narrow model, and restarts those of any other.
    bethe = BetheWeigher(model)
    effort = plan_effort(model, options, bethe)
    plan = plan_trellis(model, options.max_trellis_bits or 0)
    close_calls = ByRestarts(effort) if plan is None else ByTrellis(effort, TrellisWeigher(model, plan))
    return WholeModelPath(model, options, bp, ClassStage(bp, bethe, effort, close_calls))

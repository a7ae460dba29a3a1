"""Picks the path for a model, from its structure, its priors and the options. docs/decoders.md has the same list."""

import functools

import numpy as np

from ..model.decoupled import DecoupledModel, HeraldedChannels
from ..model.stabilizers import find_stabilizers, has_stabilizers
from ..options import Options
from . import tuning
from .bp.stage import BpStage
from .classes.close_calls import ByRestarts, ByTrellis
from .classes.effort import plan_effort
from .classes.stage import ClassStage
from .classes.trellis import Trellis
from .classes.trellis_plan import plan_trellis
from .classes.weighing import BetheWeigher, TrellisWeigher
from .heralds.path import HeraldedPath
from .osd.stage import OsdStage
from .outcome import Path
from .subgraph.path import SubgraphPath
from .whole_model import WholeModelPath


def choose_path(model: DecoupledModel, options: Options, heralds: HeraldedChannels | None = None) -> Path:
    # 1. Heralds become priors for each shot, and the rest of the model goes on down this list.
    if heralds is not None:
        path_for = functools.partial(choose_path, options=options)
        return HeraldedPath(model, heralds, path_for, always_solves=options.osd_method != "off")

    # 2. Where shots are sparse, each is decoded on its own subgraph.
    weighs_classes = options.osd_method == "classes"
    plan = plan_trellis(model, options.max_trellis_bits or 0) if weighs_classes else None
    if options.subgraph and plan is None:
        is_degenerate = has_stabilizers(model, find_stabilizers(model))
        if _is_sparse(model, is_degenerate, weighs_classes):
            # Stabilizers make a class more than its best error, so there the shots in doubt go on to be weighed.
            for_doubtful = _weighing_path(model, options, plan) if weighs_classes and is_degenerate else None
            return SubgraphPath(model, options, for_doubtful=for_doubtful)

    # 3. The methods that seek one likely error run BP on the whole model, then OSD.
    if not weighs_classes:
        bp = BpStage(model, options)
        return WholeModelPath(model, options, bp, OsdStage(bp, options))

    # 4. Classes are weighed. A trellis settles the close calls of a narrow model, and restarts those of any other.
    return _weighing_path(model, options, plan)


def _is_sparse(model: DecoupledModel, is_degenerate: bool, weighs_classes: bool) -> bool:
    limit = tuning.SPARSE_PRIOR_FOR_CLASSES if weighs_classes else tuning.SPARSE_PRIOR
    if not is_degenerate and model.num_columns >= tuning.CIRCUIT_COLUMNS_A_CHECK * model.num_detectors:
        limit = tuning.SPARSE_PRIOR_OF_CIRCUITS
    mean_prior = model.priors.sum() / max(1, np.count_nonzero(model.priors))
    return bool(model.num_detectors and 0 < mean_prior < limit)


def _weighing_path(model: DecoupledModel, options: Options, plan: Trellis | None) -> Path:
    bp, bethe = BpStage(model, options), BetheWeigher(model)
    effort = plan_effort(model, options, bethe)
    close_calls = ByRestarts(effort) if plan is None else ByTrellis(effort, TrellisWeigher(model, plan))
    return WholeModelPath(model, options, bp, ClassStage(bp, bethe, effort, close_calls))

"""Picks the path for a model, from its structure, its priors and the options. docs/decoders.md has the same list."""

import functools

import numpy as np

from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel, HeraldedChannels
from ..model.stabilizers import find_stabilizers, has_stabilizers
from ..options import Options
from . import tuning
from .bp.stage import BpStage, FixedPointStage
from .classes.close_calls import ByRestarts, ByWeights
from .classes.effort import plan_effort
from .classes.recount import RecountStage
from .classes.stage import ClassStage
from .classes.trellis import Trellis
from .classes.trellis_plan import plan_trellis, states_visited
from .classes.weighing import BetheWeigher, TrellisWeigher, suits_bp
from .heralds.path import HeraldedPath
from .kinds import is_like_a_circuit
from .mps.weigher import MpsPlan, MpsWeigher, plan_mps
from .osd.stage import OsdStage
from .outcome import Path
from .subgraph.path import SubgraphPath
from .whole_model import WholeModelPath


def choose_path(model: DecoupledModel, options: Options, heralds: HeraldedChannels | None = None) -> Path:
    # 1. Heralds become priors for each shot, and the rest of the model goes on down this list.
    if heralds is not None:
        path_for = functools.partial(choose_path, options=options)
        return HeraldedPath(model, heralds, path_for, always_solves=options.osd_method != "off")

    # 2. Options that neither adapt nor weigh classes, as the paper's, get BP on the whole model, then OSD.
    weighs_classes = options.osd_method == "classes"
    if not (options.adaptive or weighs_classes):
        bp = BpStage(model, options)
        return WholeModelPath(model, options, bp, OsdStage(bp, options))

    # 3. Where shots are sparse, each is decoded on its own subgraph.
    stabilizers = find_stabilizers(model)
    plan = _plan_sums(model, options, stabilizers) if weighs_classes else None
    if options.adaptive and not isinstance(plan, Trellis):
        is_degenerate = plan is not None or has_stabilizers(model, stabilizers)
        if _is_sparse(model, is_degenerate, weighs_classes):
            # Stabilizers make a class more than its best error, so there the shots in doubt go on to be weighed.
            weighing = _weighing_path(model, options, stabilizers, plan) if weighs_classes and is_degenerate else None
            return SubgraphPath(model, options, for_doubtful=weighing)

    # 4. The methods that seek one likely error take the whole model, with a BP and a check that suit it.
    if not weighs_classes:
        return _osd_path(model, options, stabilizers)

    # 5. Classes are weighed.
    return _weighing_path(model, options, stabilizers, plan)


def _osd_path(model: DecoupledModel, options: Options, stabilizers: Matrix) -> Path:
    """Where BP is reliable, 16 bits are enough for it. Where it is not, a trellis checks the class if it can."""
    is_pure = 2 * np.count_nonzero(model.priors) < model.num_columns  # An error model would have no qubits then.
    is_reliable = not is_pure and suits_bp(model, stabilizers)
    bp = (FixedPointStage if is_reliable and FixedPointStage.serves(model, options) else BpStage)(model, options)
    osd = OsdStage(bp, options)
    plan = None if is_reliable else plan_trellis(model, tuning.RECOUNT_BITS, bars_impossible=True)
    return WholeModelPath(model, options, bp, osd if plan is None else RecountStage(model, osd, plan))


def _plan_sums(model: DecoupledModel, options: Options, stabilizers: Matrix) -> Trellis | MpsPlan | None:
    """A trellis settles the close calls of a narrow model, and a matrix-product state those of a flat one."""
    trellis = plan_trellis(model, options.max_trellis_bits or 0)
    if options.max_bond and (trellis is None or states_visited(trellis) > tuning.MPS_OVER_STATES * len(trellis.site)):
        return plan_mps(model, stabilizers) or trellis
    return trellis


def _is_sparse(model: DecoupledModel, is_degenerate: bool, weighs_classes: bool) -> bool:
    limit = tuning.SPARSE_PRIOR_FOR_CLASSES if weighs_classes else tuning.SPARSE_PRIOR
    if not is_degenerate and is_like_a_circuit(model):
        limit = tuning.SPARSE_PRIOR_OF_CIRCUITS
    mean_prior = model.priors.sum() / max(1, np.count_nonzero(model.priors))
    return bool(model.num_detectors and 0 < mean_prior < limit)


def _weighing_path(
    model: DecoupledModel, options: Options, stabilizers: Matrix, plan: Trellis | MpsPlan | None
) -> Path:
    bp, bethe = BpStage(model, options), BetheWeigher(model, stabilizers)
    effort = plan_effort(model, options, bethe)
    close_calls: ByRestarts | ByWeights = ByRestarts(effort)
    if isinstance(plan, Trellis):
        close_calls = ByWeights(TrellisWeigher(model, plan), effort.trellis_margin, effort.starts)
    elif plan is not None:
        close_calls = ByWeights(MpsWeigher(model, plan, options.max_bond or 0), effort.mps_margin, effort.starts)
    return WholeModelPath(model, options, bp, ClassStage(bp, bethe, effort, close_calls))

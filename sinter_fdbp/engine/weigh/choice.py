"""Chooses the weighers that are valid for a model, in the order in which a shot meets them."""

import math

import numpy as np

from ...model.decoupled import DecoupledModel
from ...model.limits import MAX_ELIMINATED
from ...model.stabilizers import independent_rows
from ...options import MAX_TRELLIS_BITS, Options
from .. import tuning
from ..traits import Traits
from .bethe.weigher import BetheWeigher
from .contest import Weigher
from .mps.weigher import MpsWeigher, plan_mps
from .trellis.plan import plan_trellis, states_a_site
from .trellis.weigher import TrellisWeigher


def cheap_trellis(model: DecoupledModel, effort: float, max_bits: int = MAX_TRELLIS_BITS) -> list[Weigher]:
    """One that can take every shot, if there is one. It bars the model's impossible errors, which may narrow it."""
    most_states = effort * tuning.CHEAP_STATES
    plan = plan_trellis(model, min(max_bits, int(4 * most_states).bit_length()), bars_impossible=True)
    if plan is None or states_a_site(plan) > most_states:
        return []
    return [TrellisWeigher(model, plan, np.inf, bars_impossible=True)]


def choose_weighers(model: DecoupledModel, options: Options, traits: Traits, effort: float) -> list[Weigher]:
    stabilizers, are_loose = traits.stabilizers, traits.is_code and not traits.is_tight
    max_bits, care = options.max_trellis_bits or 0, math.sqrt(effort)
    weighers = [] if model.priors.all() else cheap_trellis(model, effort, max_bits)
    trellis = plan_trellis(model, max_bits)
    states = np.inf if trellis is None else states_a_site(trellis)
    if trellis is not None and states <= effort * tuning.CHEAP_STATES:
        return [*weighers, TrellisWeigher(model, trellis, np.inf, bars_impossible=False)]

    if are_loose and model.num_detectors <= MAX_ELIMINATED:
        weighers.append(BetheWeigher(model, independent_rows(stabilizers)))
    # Without that estimate to go by, any rival within the search's reach makes a close call.
    if options.max_bond and states > tuning.MPS_OVER_STATES and (mps := plan_mps(model, stabilizers)):
        reach = care * (tuning.MPS_MARGIN if are_loose else tuning.SEARCH.reach)
        weighers.append(MpsWeigher(model, mps, reach, options.max_bond))
    elif trellis is not None:
        reach = care * (tuning.TRELLIS_MARGIN if are_loose else tuning.SEARCH.reach)
        weighers.append(TrellisWeigher(model, trellis, reach, bars_impossible=False))
    return weighers

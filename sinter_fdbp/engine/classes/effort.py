"""How hard the search over classes tries, chosen from the model's structure and priors."""

import dataclasses
import math

import numpy as np

from ...model.decoupled import DecoupledModel
from ...options import Options
from .. import tuning
from ..kinds import is_like_a_circuit
from .weighing import BetheWeigher


@dataclasses.dataclass(frozen=True)
class Effort:
    order: int  # How many dependent columns become moves ...
    converged_order: int  # ... and how many where BP has converged.
    starts: int
    trellis_margin: float = tuning.TRELLIS_MARGIN
    mps_margin: float = tuning.MPS_MARGIN
    first_margin: float = tuning.FIRST_MARGIN
    later_margin: float = tuning.LATER_MARGIN
    unconfirmed_margin: float = tuning.UNCONFIRMED_MARGIN
    enough_votes: float = math.inf


def _is_biased(model: DecoupledModel) -> bool:
    _, middle, highest = np.sort(model.priors[: 3 * model.num_qubits].reshape(3, -1), axis=0)
    return bool(np.mean(highest > tuning.DOMINANCE * middle) > tuning.TIGHT_SHARE)


def plan_effort(model: DecoupledModel, options: Options, bethe: BetheWeigher) -> Effort:
    order = model.num_detectors + tuning.SPARE_MOVES
    order += 0 if bethe.has_stabilizers else model.num_columns // tuning.COLUMNS_A_MOVE
    order = order if options.osd_order is None else options.osd_order
    effort = Effort(order, order, options.max_starts or 1)
    if not bethe.has_stabilizers:
        # Here a search that falls short is off by whole errors, and in a circuit each costs much.
        possible = model.priors[model.priors > 0]
        error_cost = -math.log(np.median(possible)) if len(possible) else 0.0
        return dataclasses.replace(
            effort,
            trellis_margin=effort.trellis_margin if is_like_a_circuit(model) else tuning.MARGIN_WITHOUT_BETHE,
            mps_margin=tuning.MARGIN_WITHOUT_BETHE,
            first_margin=max(effort.first_margin, tuning.MARGIN_IN_ERRORS * error_cost),
            later_margin=max(effort.later_margin, tuning.MARGIN_IN_ERRORS * error_cost),
            unconfirmed_margin=max(effort.unconfirmed_margin, tuning.UNCONFIRMED_MARGIN_IN_ERRORS * error_cost),
        )
    if bethe.is_reliable:
        effort = dataclasses.replace(
            effort,
            mps_margin=tuning.RELIABLE_MPS_MARGIN,
            trellis_margin=tuning.RELIABLE_TRELLIS_MARGIN,
            later_margin=tuning.RELIABLE_LATER_MARGIN,
        )
    elif _is_biased(model):
        effort = dataclasses.replace(effort, mps_margin=tuning.BIASED_MPS_MARGIN)
    if model.num_observables > tuning.MANY_OBSERVABLES:
        few = min(order, max(tuning.FEWEST_MOVES, 2 * order // model.num_observables))
        effort = dataclasses.replace(effort, converged_order=few, enough_votes=tuning.ENOUGH_VOTES)
    return effort

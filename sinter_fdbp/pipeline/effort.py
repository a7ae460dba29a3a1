"""How hard the search over classes tries, chosen from the model's structure and priors. The numbers are tuned."""

import dataclasses
import math

import numpy as np

from ..model.decoupled import DecoupledModel
from ..options import Options
from .weighing import BetheWeigher


@dataclasses.dataclass(frozen=True)
class Effort:
    """A margin is the log-odds of the best class against the runner-up. A shot under it gets more work."""

    order: int  # How many dependent columns become moves ...
    converged_order: int  # ... and how many where BP has converged.
    trellis_margin: float = 14.0
    first_margin: float = 10.0
    later_margin: float = 8.0
    unconfirmed_margin: float = 30.0
    enough_support: float = math.inf  # Votes for the best class that end the restarts, whatever the margin.


def plan_effort(model: DecoupledModel, options: Options, bethe: BetheWeigher) -> Effort:
    order = model.num_detectors + 64 + (0 if bethe.has_stabilizers else model.num_columns // 8)
    order = order if options.osd_order is None else options.osd_order
    effort = Effort(order, order)
    if not bethe.has_stabilizers:
        # Here a search that falls short is off by whole errors, and in a circuit each costs much.
        possible = model.priors[model.priors > 0]
        step = -math.log(np.median(possible)) if len(possible) else 0.0
        return dataclasses.replace(
            effort,
            first_margin=max(effort.first_margin, 2 * step),
            later_margin=max(effort.later_margin, 2 * step),
            unconfirmed_margin=max(effort.unconfirmed_margin, 4 * step),
        )
    if bethe.is_reliable:
        effort = dataclasses.replace(effort, trellis_margin=3.0, later_margin=3.0)
    if model.num_observables > 4:
        # With many logicals, nearly every move meets a rival, and a close call that starts repeat is a true tie.
        few = min(order, max(16, 2 * order // model.num_observables))
        effort = dataclasses.replace(effort, converged_order=few, enough_support=6)
    return effort

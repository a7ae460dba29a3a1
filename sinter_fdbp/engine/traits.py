"""What a model's structure and priors say about how far BP can be trusted on it."""

from typing import NamedTuple

import numpy as np

from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel
from ..model.stabilizers import find_stabilizers, has_stabilizers, tight_share
from . import tuning
from .search.effort import wide_round


class Traits(NamedTuple):
    mean_prior: float  # Of the possible errors.
    stabilizers: Matrix
    is_code: bool  # Most checks spell a stabilizer, as at code capacity.
    is_large: bool  # It has more columns than a wide round takes, so that rounds are dear.
    is_tight: bool  # Its stabilizers overlap tightly, so BP counts evidence twice and may converge on a heavy error.
    is_skewed: bool  # Only its biased noise makes it so.
    suits_bp: bool  # It has qubits with several Paulis, and is not tight.


def find_traits(model: DecoupledModel) -> Traits:
    stabilizers = find_stabilizers(model)
    is_tight = tight_share(model, stabilizers, tuning.DOMINANCE) > tuning.TIGHT_SHARE
    is_pure = 2 * np.count_nonzero(model.priors) < model.num_columns  # An error model would have no qubits then.
    return Traits(
        mean_prior=model.priors.sum() / max(1, np.count_nonzero(model.priors)),
        stabilizers=stabilizers,
        is_code=has_stabilizers(model, stabilizers),
        is_large=model.num_columns > wide_round(),
        is_tight=is_tight,
        is_skewed=is_tight and tight_share(model, stabilizers, np.inf) <= tuning.TIGHT_SHARE,
        suits_bp=model.num_qubits > 0 and not (is_pure or is_tight),
    )

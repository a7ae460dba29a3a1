"""What kind of problem a model is, from its shape alone."""

from ..model.decoupled import DecoupledModel
from . import tuning


def is_like_a_circuit(model: DecoupledModel) -> bool:
    return model.num_columns >= tuning.CIRCUIT_COLUMNS_A_CHECK * model.num_detectors

"""The independent error mechanisms of a detector error model."""

import dataclasses

import numpy as np
import stim

from .. import gf2
from ..gf2 import Matrix
from .error_lines import ErrorLines
from .independent import merge
from .limits import MAX_INSTRUCTIONS, check_size, refuse_above

Effect = tuple[int, ...]  # Sorted rows: detector d is row d, and observable k is row num_detectors + k.


@dataclasses.dataclass(frozen=True)
class Mechanisms:
    """The distinct effects of a model's errors, sorted so that the order of its lines does not matter."""

    num_detectors: int
    num_observables: int
    effects: Matrix  # (mechanisms, detectors and then observables)
    probabilities: np.ndarray  # float64 (mechanisms): of its errors, merged
    error_probabilities: np.ndarray  # float64 (errors): one for each `error` of the flattened model
    mechanism_of_error: np.ndarray  # int64 (errors); -1 for an error that flips nothing


def _unrolled_length(circuit: stim.Circuit) -> int:
    # An empty loop still costs a step each time round.
    return sum(
        item.repeat_count * max(1, _unrolled_length(item.body_copy()))
        if isinstance(item, stim.CircuitRepeatBlock)
        else 1
        for item in circuit
    )


def check_circuit_size(circuit: stim.Circuit) -> None:
    check_size(detectors=circuit.num_detectors, errors=0, observables=circuit.num_observables)
    refuse_above(MAX_INSTRUCTIONS, _unrolled_length(circuit), "instructions once its loops are unrolled")


def error_model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    check_circuit_size(circuit)
    return build_error_model(circuit)


def build_error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter hands to a decoder for this circuit."""
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        return undecomposed_model_of(circuit)


def undecomposed_model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)


def find_mechanisms(errors: ErrorLines) -> Mechanisms:
    effects, places = gf2.distinct_rows(errors.effects())
    if effects.shape[0] and not effects.indptr[1]:
        effects, places = effects[1:], places - 1
    merged = merge(errors.probabilities, places, effects.shape[0])
    return Mechanisms(errors.num_detectors, errors.num_observables, effects, merged, errors.probabilities, places)


def as_effects(matrix: Matrix) -> list[Effect]:
    return list(map(tuple, gf2.supports(matrix)))


def product(first: Effect, second: Effect) -> Effect:
    return tuple(sorted(set(first).symmetric_difference(second)))

"""The independent error mechanisms of a detector error model."""

import collections
import dataclasses
import functools

import numpy as np
import stim

from .limits import check_circuit_size, check_error_model_size

Effect = tuple[int, ...]  # Sorted rows: detector d is row d, and observable k is row num_detectors + k.


@dataclasses.dataclass(frozen=True)
class Mechanisms:
    """The distinct effects of a model's errors, sorted so that the order of its lines does not matter."""

    num_detectors: int
    num_observables: int
    effects: list[Effect]
    halves: dict[Effect, tuple[Effect, Effect]]  # Errors always written as the same two parts, no detector shared.
    error_probabilities: np.ndarray  # float64 (errors): one for each `error` of the flattened model
    mechanism_of_error: np.ndarray  # int64 (errors); -1 for an error that flips nothing


def error_model_of(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    check_circuit_size(circuit)
    return build_error_model(circuit)


def build_error_model(circuit: stim.Circuit) -> stim.DetectorErrorModel:
    """The model that sinter hands to a decoder for this circuit."""
    try:
        return circuit.detector_error_model(decompose_errors=True, approximate_disjoint_errors=True)
    except ValueError:
        pass
    try:
        return circuit.detector_error_model(approximate_disjoint_errors=True)
    except ValueError:
        return circuit.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)


def read_mechanisms(dem: stim.DetectorErrorModel) -> Mechanisms:
    check_error_model_size(dem)
    num_detectors = dem.num_detectors
    row_of = {f"D{row}": row for row in range(num_detectors)}

    @functools.cache
    def read_part(text: str) -> Effect:
        rows = [row_of[target] if target in row_of else num_detectors + int(target[1:]) for target in text.split()]
        return _odd_ones(rows)

    probabilities: list[float] = []
    error_effects: list[Effect] = []
    spellings: dict[Effect, tuple[Effect, Effect] | None] = {}
    # Stim's text is many times faster to read than its objects. It may lack a probability's last digit: see digits.py.
    for line in str(dem.without_tags().flattened()).split("\n"):
        if not line.startswith("error("):
            continue
        number, _, targets = line[len("error(") :].partition(")")
        parts = [read_part(text.strip()) for text in targets.split("^")]
        effect = parts[0] if len(parts) == 1 else _odd_ones([row for part in parts for row in part])
        probabilities.append(float(number))
        error_effects.append(effect)
        if probabilities[-1]:
            halves = _halves(parts, num_detectors)
            if spellings.setdefault(effect, halves) != halves:
                spellings[effect] = None

    effects = sorted(set(error_effects) - {()})
    index = {effect: i for i, effect in enumerate(effects)}
    return Mechanisms(
        num_detectors=num_detectors,
        num_observables=dem.num_observables,
        effects=effects,
        halves={effect: halves for effect, halves in spellings.items() if halves},
        error_probabilities=np.array(probabilities, np.float64),
        mechanism_of_error=np.array([index.get(effect, -1) for effect in error_effects], np.int64),
    )


def product(first: Effect, second: Effect) -> Effect:
    return tuple(sorted(set(first).symmetric_difference(second)))


def _odd_ones(rows: list[int]) -> Effect:
    distinct = set(rows)
    if len(distinct) < len(rows):
        distinct = {row for row, count in collections.Counter(rows).items() if count % 2}
    return tuple(sorted(distinct))


def _halves(parts: list[Effect], num_detectors: int) -> tuple[Effect, Effect] | None:
    if len(parts) != 2 or min(set(parts[0]).intersection(parts[1]), default=num_detectors) < num_detectors:
        return None
    first, second = sorted(parts)
    return (first, second) if first and second[0] < num_detectors else None

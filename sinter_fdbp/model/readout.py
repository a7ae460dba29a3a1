"""Gives each of a circuit's measurements an error of its own: that its result is misread."""

from typing import NamedTuple

import numpy as np
import stim

from .mechanisms import build_error_model
from .noise_sources import as_product

_HERALDED_NOISE = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")  # Their arguments are no flip probabilities.
_PLACEHOLDER = 1e-9  # An error of probability 0 would join no qubit.


class Flips(NamedTuple):
    """One entry for each of a circuit's results."""

    probabilities: np.ndarray  # float64: the circuit's own; 0 for a herald
    is_herald: np.ndarray  # bool


def own_flips(circuit: stim.Circuit) -> Flips:
    parts = [Flips(np.zeros(0), np.zeros(0, bool))]
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            parts.append(Flips._make(np.tile(values, item.repeat_count) for values in own_flips(item.body_copy())))
        elif item.num_measurements:
            is_herald = item.name in _HERALDED_NOISE
            probability = 0.0 if is_herald else float(sum(item.gate_args_copy()))
            parts.append(Flips(np.full(item.num_measurements, probability), np.full(item.num_measurements, is_herald)))
    return Flips._make(map(np.concatenate, zip(*parts, strict=True)))


def model_with_misreadings(circuit: stim.Circuit, probabilities: np.ndarray | None = None) -> stim.DetectorErrorModel:
    """Returns an error model whose error i is that result i is misread. The errors of all other noise follow.

    By default each has next to no probability. Most analog results are nearly sure, and then change little.
    """
    if probabilities is None:
        probabilities = np.full(circuit.num_measurements, _PLACEHOLDER)
    # Stim says what each one flips, since a result may also control gates.
    tagged = _with_numbered_flips(circuit).detector_error_model(flatten_loops=True)
    targets = {int(line.tag): line.targets_copy() for line in tagged if line.type == "error"}
    lines = (
        f"error({probability!r}) {' '.join(map(str, targets.get(result, [])))}"
        for result, probability in enumerate(probabilities.tolist())
    )
    return stim.DetectorErrorModel("\n".join(lines)) + build_error_model(_without_flips(circuit))


def _without_flips(circuit: stim.Circuit) -> stim.Circuit:
    result = stim.Circuit()
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            result.append(stim.CircuitRepeatBlock(item.repeat_count, _without_flips(item.body_copy())))
        elif item.num_measurements and item.name not in _HERALDED_NOISE:
            result.append(stim.CircuitInstruction(item.name, item.targets_copy()))
        else:
            result.append(item)
    return result


def _with_numbered_flips(circuit: stim.Circuit) -> stim.Circuit:
    """Returns the circuit with no noise but a flip of each measurement, which is tagged by its result's number."""
    result, count = stim.Circuit(), 0
    for item in circuit.flattened():
        if item.name in _HERALDED_NOISE:
            result.append("MPAD", [0] * item.num_measurements)
        elif item.num_measurements:
            for number, group in enumerate(item.target_groups(), count):
                targets = as_product(group) if item.name == "MPP" else group
                result.append(stim.CircuitInstruction(item.name, targets, [_PLACEHOLDER], tag=str(number)))
        elif not stim.gate_data(item.name).is_noisy_gate:
            result.append(item)
        count += item.num_measurements
    return result

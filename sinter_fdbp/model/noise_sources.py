"""Traces the errors of a circuit back to the noise channels that cause them."""

from typing import NamedTuple

import numpy as np
import stim

from ..gf2 import Matrix
from .error_lines import ErrorLines


class NoiseSource(NamedTuple):
    """A noise channel on some qubits, wherever in the circuit it follows the same gate."""

    noise: str
    gate: str  # Empty for a noisy measurement, and for noise on qubits that have been idle since the last other noise.
    qubits: tuple[int, ...]
    tag: str

    @property
    def kind(self) -> str:
        return f"{self.noise} after {self.gate}" if self.gate else self.noise

    def __str__(self) -> str:
        noun = "qubit" if len(self.qubits) == 1 else "qubits"
        return f"{self.kind} on {noun} {' '.join(map(str, self.qubits))}"


class TracedErrors(NamedTuple):
    """Errors of different sources are listed apart, even if they flip the same."""

    sources: list[NoiseSource]
    source_of_error: np.ndarray  # int64 (errors)
    effects: Matrix  # (errors, detectors and then observables)
    probabilities: np.ndarray  # float64 (errors)


def trace_errors(circuit: stim.Circuit) -> TracedErrors:
    numbers: dict[NoiseSource, int] = {}
    tagged = _with_numbered_noise(circuit, numbers, {})
    dem = tagged.detector_error_model(approximate_disjoint_errors=True, flatten_loops=True)
    lines = ErrorLines(dem)
    tags = [int(line[6 : line.index("]")]) for line in str(dem).splitlines() if line.startswith("error[")]
    return TracedErrors(list(numbers), np.array(tags, np.int64), lines.effects(), lines.probabilities)


def is_noise(instruction: stim.CircuitInstruction) -> bool:
    """Returns whether it can cause an error. A measurement can if it has a flip probability."""
    return bool(stim.gate_data(instruction.name).is_noisy_gate and any(instruction.gate_args_copy()))


def qubits_of(targets: list[stim.GateTarget]) -> tuple[int, ...]:
    return tuple(target.qubit_value for target in targets if target.qubit_value is not None)


def _with_numbered_noise(
    circuit: stim.Circuit, numbers: dict[NoiseSource, int], last_gates: dict[int, str]
) -> stim.Circuit:
    """Returns the circuit with each channel apart, tagged by its source's number. It fills the two dictionaries."""
    tagged = stim.Circuit()
    for item in circuit:
        if isinstance(item, stim.CircuitRepeatBlock):
            tagged += _with_numbered_noise(item.body_copy(), numbers, last_gates) * item.repeat_count
            continue
        gate = stim.gate_data(item.name)
        if is_noise(item):
            for group in item.target_groups():
                qubits = qubits_of(group)
                before = [last_gates.pop(qubit, "") for qubit in qubits]
                follows = before[0] if before and not gate.produces_measurements else ""
                source = NoiseSource(item.name, follows, qubits, item.tag)
                targets = as_product(group) if item.name == "MPP" else group
                tag = str(numbers.setdefault(source, len(numbers)))
                tagged.append(stim.CircuitInstruction(item.name, targets, item.gate_args_copy(), tag=tag))
        else:
            tagged.append(item)
        is_operation = gate.is_unitary or gate.is_reset or gate.produces_measurements
        if is_operation:
            last_gates |= dict.fromkeys(qubits_of(item.targets_copy()), item.name)
    return tagged


def as_product(paulis: list[stim.GateTarget]) -> list[stim.GateTarget]:
    return [target for pauli in paulis for target in (stim.target_combiner(), pauli)][1:]

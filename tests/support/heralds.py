"""Circuits with heralded noise."""

import stim

import sinter_fdbp as f
from sinter_fdbp.model.error_model import read_error_model


def heralds_of(dem):
    heralds = read_error_model(dem).heralds
    return [] if heralds is None else heralds.detectors.tolist()


def heralded_circuit(code, noise, channel, qubits=None):
    """A code-capacity circuit with any heralded channel. Those on other qubits than `qubits` never fire."""
    circuit = stim.Circuit()
    for instruction in f.memory_circuit(code, noise, erasure=0.5):
        if instruction.name != "HERALDED_ERASE":
            circuit.append(instruction)
            continue
        for qubit in range(code.n):
            circuit += stim.Circuit(f"{channel} {qubit}" if qubits is None or qubit in qubits else "MPAD 0")
    return circuit


def with_heralds_after_gates(circuit, channel):
    """Adds the channel after every CX, with a detector on each herald. Returns the circuit and those detectors."""
    result, records, heralds = stim.Circuit(), [], []
    for instruction in circuit.flattened():
        targets = instruction.targets_copy()
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(records[t.value] - result.num_measurements) for t in targets]
        first = result.num_measurements
        result.append(instruction.name, targets, instruction.gate_args_copy())
        records += range(first, result.num_measurements)
        for target in targets if instruction.name == "CX" else []:
            heralds.append(result.num_detectors)
            result += stim.Circuit(f"{channel} {target.value}\nDETECTOR rec[-1]")
    return result, heralds

"""Adds uniform circuit-level noise to a noiseless circuit, as a place for the learning to start."""

import stim

from ..model.noise_sources import as_product, is_noise, qubits_of
from .tuning import DEFAULT_NOISE


def has_noise(circuit: stim.Circuit) -> bool:
    return any(
        has_noise(item.body_copy()) if isinstance(item, stim.CircuitRepeatBlock) else is_noise(item) for item in circuit
    )


def with_default_noise(circuit: stim.Circuit) -> stim.Circuit:
    """Flips each measurement, and depolarizes the qubits of each operation and those that are idle for a TICK."""
    noisy, used, busy = stim.Circuit(), set[int](), set[int]()
    for instruction in circuit.flattened():
        gate = stim.gate_data(instruction.name)
        if instruction.name == "TICK":
            _depolarize(noisy, "DEPOLARIZE1", sorted(used - busy))
            busy.clear()
        if not (gate.is_unitary or gate.is_reset or _is_measurement(instruction.name)):
            noisy.append(instruction)
            continue
        for targets, groups in _layers(instruction):
            flip = [DEFAULT_NOISE] if gate.produces_measurements else []
            noisy.append(stim.CircuitInstruction(instruction.name, targets, flip, tag=instruction.tag))
            # Noise on both qubits of a measured pair could halve the code's distance, and the shots would not show it.
            pairs = [qubit for group in groups if len(group) == 2 and gate.is_unitary for qubit in group]
            _depolarize(noisy, "DEPOLARIZE2", pairs)
            _depolarize(noisy, "DEPOLARIZE1", sorted({qubit for group in groups for qubit in group}.difference(pairs)))
        busy.update(qubits_of(instruction.targets_copy()))
        used |= busy
    return noisy


def _is_measurement(name: str) -> bool:
    return bool(stim.gate_data(name).produces_measurements) and name != "MPAD" and not name.startswith("HERALDED_")


def _depolarize(circuit: stim.Circuit, channel: str, qubits: list[int]) -> None:
    if qubits:
        circuit.append_from_stim_program_text(f"{channel}({DEFAULT_NOISE}) {' '.join(map(str, qubits))}")


def _layers(instruction: stim.CircuitInstruction) -> list[tuple[list[stim.GateTarget], list[tuple[int, ...]]]]:
    """Cuts an instruction wherever it uses a qubit again. Returns each part's targets, and the qubits of its gates."""
    layers: list[tuple[list[stim.GateTarget], list[tuple[int, ...]]]] = []
    taken: set[int] = set()
    is_product = stim.gate_data(instruction.name).takes_pauli_targets
    for group in instruction.target_groups():
        qubits = tuple(dict.fromkeys(qubits_of(group)))
        if not layers or taken.intersection(qubits):
            layers.append(([], []))
            taken.clear()
        layers[-1][0].extend(as_product(group) if is_product else group)
        layers[-1][1].append(qubits)
        taken.update(qubits)
    return layers

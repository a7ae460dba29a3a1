"""Circuits with heralded noise."""

import itertools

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


def erasure(p, letters="IXYZ"):
    """Equal rates for the Pauli strings in these letters, as `flagged_chain` takes them."""
    return lambda string: p / len(letters) ** len(string) * (set(string) <= set(letters))


def flagged_chain(qubits, rate_of, flag=99):
    """A channel on several qubits, whose every outcome flips a flag that is then measured."""
    lines, left = [], 1.0
    for string in filter(rate_of, itertools.product("IXYZ", repeat=len(qubits))):
        paulis = " ".join(f"{letter}{qubit}" for letter, qubit in zip(string, qubits, strict=True) if letter != "I")
        lines.append(f"{'ELSE_CORRELATED_ERROR' if lines else 'E'}({rate_of(string) / left}) X{flag} {paulis}")
        left -= rate_of(string)
    return "\n".join([*lines, f"MR {flag}"])


def with_heralds_after_gates(circuit, channel, width=1):
    """Adds the channel after every CX, with a detector on each herald. Returns the circuit and those detectors.

    The channel is one of Stim's for a qubit, or the rates of a `flagged_chain` on `width` qubits.
    """
    result, records, heralds = stim.Circuit(), [], []
    for instruction in circuit.flattened():
        targets = instruction.targets_copy()
        if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            targets = [stim.target_rec(records[t.value] - result.num_measurements) for t in targets]
        first = result.num_measurements
        result.append(instruction.name, targets, instruction.gate_args_copy())
        records += range(first, result.num_measurements)
        for first in range(0, len(targets) - width + 1, width) if instruction.name == "CX" else []:
            qubits = [target.value for target in targets[first : first + width]]
            noise = f"{channel} {qubits[0]}" if isinstance(channel, str) else flagged_chain(qubits, channel)
            heralds.append(result.num_detectors)
            result += stim.Circuit(f"{noise}\nDETECTOR rec[-1]")
    return result, heralds


def erased_groups(code, groups, rate, p=0.0):
    """A code-capacity circuit with depolarizing noise p, and a flagged erasure of each group of qubits."""
    lines = [str(line) for line in f.memory_circuit(code, f.PauliNoise.depolarizing(p))]
    flags = range(2 * code.n, 2 * code.n + len(groups))
    chains = [
        flagged_chain(group, erasure(rate), flag).rpartition("\n")[0] for group, flag in zip(groups, flags, strict=True)
    ]
    noise = lines.index("TICK") + 1
    circuit = stim.Circuit("\n".join([*lines[:noise], *chains, *lines[noise:]]))
    return circuit + stim.Circuit("\n".join(f"M {flag}\nDETECTOR rec[-1]" for flag in flags))

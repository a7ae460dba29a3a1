"""Simulated devices, whose noise differs from that of their nominal circuits."""

import collections

import numpy as np
import stim

from sinter_fdbp.model.noise_sources import is_noise


def uneven_device(nominal: stim.Circuit, seed: int, spread: float = 0.7, crosstalk: float = 0.0) -> stim.Circuit:
    """Gives each channel on each set of qubits a log-normal factor with mean 1, which is the same in all rounds.

    With `crosstalk`, that share of the two-qubit gates also depolarizes one of its qubits together with one of another
    gate in the same layer, at four times the gate's nominal rate.
    """
    rng, device = np.random.default_rng(seed), stim.Circuit()
    factors = collections.defaultdict(lambda: rng.lognormal(-(spread**2) / 2, spread))
    victims: dict[tuple[int, ...], int | None] = {}
    for line in nominal.flattened():
        if not is_noise(line):
            device.append(line)
            continue
        groups = [tuple(target.value for target in group) for group in line.target_groups()]
        for qubits in groups:
            rates = np.minimum(factors[line.name, qubits] * np.array(line.gate_args_copy()), 0.3)
            device.append_from_stim_program_text(_text(line.name, rates, qubits))
            if line.name != "DEPOLARIZE2":
                continue
            if qubits not in victims:
                other = groups[rng.integers(len(groups))]
                victims[qubits] = other[0] if other != qubits and rng.random() < crosstalk else None
            if victims[qubits] is not None:
                rates = 4 * np.array(line.gate_args_copy())
                device.append_from_stim_program_text(_text(line.name, rates, (qubits[1], victims[qubits])))
    return device


def _text(name: str, rates: np.ndarray, qubits: tuple[int, ...]) -> str:
    return f"{name}({', '.join(map(str, rates))}) {' '.join(map(str, qubits))}"


def with_equal_priors(dem: stim.DetectorErrorModel) -> stim.DetectorErrorModel:
    """Returns the flattened model, in which every error has the mean probability."""
    lines = dem.flattened()
    mean, equal = np.mean([line.args_copy()[0] for line in lines if line.type == "error"]), stim.DetectorErrorModel()
    for line in lines:
        equal.append(stim.DemInstruction("error", [mean], line.targets_copy()) if line.type == "error" else line)
    return equal

"""Checks a search for errors by their place in the circuit."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ..inputs import scalars
from .decodable import Decodable


def find_errors(compiled: Decodable, qubits: Any, ticks: Any, tag: Any) -> np.ndarray:
    circuit = compiled.circuit
    if compiled.dem is None:
        raise ValueError("find_errors needs an error model. Build the decoder with Decoder.from_circuit.")
    if circuit is None and (qubits is not None or ticks is not None):
        raise ValueError("An error model has no qubits or ticks. Build the decoder with Decoder.from_circuit.")
    if circuit is not None:
        qubits, ticks = _numbers("qubits", qubits, circuit.num_qubits - 1), _numbers("ticks", ticks, circuit.num_ticks)
    if tag is not None:
        scalars.one_of("tag", tag, compiled.locations.tags)
    return compiled.locations.find(qubits, ticks, tag)


def _numbers(name: str, value: Any, most: int) -> set[int] | None:
    if value is None:
        return None
    if isinstance(value, str) or not isinstance(value, Iterable):
        return {scalars.whole_number(name, value, 0, most)}
    return {scalars.whole_number(f"One of the {name}", number, 0, most) for number in value}

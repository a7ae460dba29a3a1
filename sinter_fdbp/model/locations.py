"""Says where in its circuit each error of a model can arise."""

import collections
import functools
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import stim

from .error_lines import ErrorLines
from .limits import check_size
from .mechanisms import as_effects
from .noise_sources import qubits_of


class _Fault(NamedTuple):
    """One Pauli of a noise channel, or one misread result."""

    tick: int
    qubits: frozenset[int]
    errors: list[int]  # Those that have its effect and its tag.


class ErrorLocations:
    def __init__(self, dem: stim.DetectorErrorModel, circuit: stim.Circuit | None) -> None:
        check_size(detectors=dem.num_detectors, errors=dem.num_errors, observables=0)  # It flattens the model.
        self._dem, self._circuit = dem, circuit

    @functools.cached_property
    def _tags(self) -> list[str]:
        return [line.tag for line in self._dem.flattened() if line.type == "error"]

    @functools.cached_property
    def _faults_by_qubit(self) -> dict[int, list[_Fault]]:
        """Each fault stands under the lowest of its qubits, or under -1 if it has none."""
        assert self._circuit is not None
        errors_of, faults = collections.defaultdict(list), collections.defaultdict(list)
        for error, effect in enumerate(as_effects(ErrorLines(self._dem).effects())):
            errors_of[effect, self._tags[error]].append(error)
        first_observable = self._dem.num_detectors
        for explained in self._circuit.explain_detector_error_model_errors():
            targets = (term.dem_target for term in explained.dem_error_terms)
            effect = tuple(sorted(own.val + first_observable * own.is_logical_observable_id() for own in targets))
            for place in explained.circuit_error_locations:
                paulis = place.flipped_pauli_product
                if place.flipped_measurement is not None:
                    paulis = paulis + place.flipped_measurement.observable
                qubits = frozenset(qubits_of([pauli.gate_target for pauli in paulis]))
                fault = _Fault(place.tick_offset, qubits, errors_of[effect, place.noise_tag])
                faults[min(qubits, default=-1)].append(fault)
        return dict(faults)

    def find(self, qubits: Collection[int] | None, ticks: Collection[int] | None, tag: str | None) -> np.ndarray:
        """Returns int64 indices, ascending. None stands for any. Only a tag can be looked up with no circuit."""
        errors = set(range(len(self._tags))) if qubits is None and ticks is None else self._at(qubits, ticks)
        return np.array(sorted(error for error in errors if tag in (None, self._tags[error])), np.int64)

    def _at(self, qubits: Collection[int] | None, ticks: Collection[int] | None) -> set[int]:
        errors, by_qubit = set[int](), self._faults_by_qubit
        for lowest in by_qubit if qubits is None else qubits:
            for fault in by_qubit.get(lowest, []):
                if (qubits is None or fault.qubits.issubset(qubits)) and (ticks is None or fault.tick in ticks):
                    errors.update(fault.errors)
        return errors

    @property
    def tags(self) -> list[str]:
        """The distinct ones."""
        return sorted(set(self._tags))

"""A model whose shots are decoded whole."""

import functools
from typing import Any

import numpy as np
import stim

from ..engine.error_priors import ErrorPriorReader, ErrorPriors
from ..engine.outcome import Outcome, Wanted, new_outcome
from ..engine.pipeline import choose_path
from ..engine.priors import ChangedPriors, Priors
from ..inputs.shots import packed_syndromes
from ..model.decoupled import output_matrix
from ..model.error_model import Reading
from ..model.regrouping import Regrouping
from ..options import Options
from . import tuning
from .call import Call
from .decodable import Decodable
from .slow_models import refuse_if_too_large, warn_if_slow


class CompiledModel(Decodable):
    def __init__(self, reading: Reading, options: Options, circuit: stim.Circuit | None = None) -> None:
        """The `circuit` is the one whose error model has been read, if that is known."""
        self.reading, self.options, self.circuit = reading, options, circuit
        self.num_detectors, self.num_observables = reading.model.num_detectors, reading.model.num_observables
        self.dem, self.num_errors = reading.dem, None if reading.errors is None else len(reading.errors.probabilities)
        self._shape, self._outputs = (self.num_detectors,), output_matrix(reading.model).shape[0]
        self.path = choose_path(reading.model, options, reading.heralds)

    @classmethod
    def from_reading(cls, reading: Reading, options: Options, circuit: stim.Circuit | None = None) -> "CompiledModel":
        """Checks first that the model suits the options."""
        if options.leakage and reading.dem is None:
            raise ValueError("leakage is True, but only an error model has heralds. Use from_detector_error_model.")
        if options.window is not None:
            raise ValueError(
                f"window is {options.window}, but a code or a check matrix has no rounds. "
                "Use from_circuit or from_detector_error_model."
            )
        refuse_if_too_large(reading.model.num_detectors, options)
        warn_if_slow(reading.model, options)
        return cls(reading, options, circuit)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self.reading, self.options, self.circuit)

    @functools.cached_property
    def with_misreadings(self) -> "CompiledModel":
        return CompiledModel(self.misreadings.reading, self.options)

    @functools.cached_property
    def _awake(self) -> tuple["CompiledModel", Regrouping]:
        awake = self.reading.awake
        assert awake is not None
        return CompiledModel(awake, self.options), Regrouping(awake.model, self.reading.model)

    @functools.cached_property
    def _reader(self) -> ErrorPriorReader:
        assert self.reading.errors is not None
        return ErrorPriorReader(self.reading.errors)

    def _decode_changed(self, syndromes: np.ndarray, given: ErrorPriors, wanted: Wanted) -> Outcome:
        """Makes the changed priors for a piece of the shots at a time, since they are larger than what is given."""

        def decode(rows: slice) -> Outcome:
            own = given.of_shots(rows)
            priors = ChangedPriors(self.path.own_priors, self._reader.changes(own), own.num_rows)
            return self.path.run(syndromes[rows], priors, wanted)

        pieces = self._reader.most_changes(given) // tuning.CHANGES_PER_PIECE
        if given.num_rows <= 1 or pieces <= 1:
            return decode(slice(None))
        outcome = new_outcome(self.reading.model, len(syndromes), wanted.details)
        step = max(tuning.FEWEST_CHANGED_SHOTS, len(syndromes) // pieces)
        for rows in (slice(first, first + step) for first in range(0, len(syndromes), step)):
            outcome.put(rows, decode(rows))
        return outcome

    def _decode_awake(self, call: Call, wanted: Wanted) -> Outcome:
        awake, regrouping = self._awake
        found = awake.decode(call, wanted)
        if not wanted.details:
            return found
        return found._replace(
            errors=regrouping.errors(found.errors), posteriors=regrouping.posteriors(found.posteriors)
        )

    def new_outcome(self, shots: int, details: bool) -> Outcome:
        return new_outcome(self.reading.model, shots, details)

    def decode(self, call: Call, wanted: Wanted) -> Outcome:
        """A shot whose priors wake a dormant error is decoded with the qubits that such errors complete."""
        given = call.error_priors
        if given is None:
            priors = None if call.priors is None else Priors(call.priors, self.reading.model.num_qubits)
            return self.path.run(call.syndromes, priors, wanted)
        if self.reading.awake is None or self.reading.errors is None:
            return self._decode_changed(call.syndromes, given, wanted)
        wakes = np.broadcast_to(given.allow_any(self.reading.errors.probabilities == 0), len(call.syndromes))
        outcome = new_outcome(self.reading.model, len(wakes), wanted.details)
        if wakes.any():
            outcome.put(wakes, self._decode_awake(call.of_shots(wakes), wanted))
        outcome.put(~wakes, self._decode_changed(call.syndromes[~wakes], given.of_shots(~wakes), wanted))
        return outcome

    def predict_quickly(self, syndrome: Any, bit_packed: bool, packs_prediction: bool) -> np.ndarray | None:
        is_array = type(syndrome) is np.ndarray and syndrome.shape == self._shape
        if is_array and not bit_packed and syndrome.dtype.char in "?B":  # Booleans or bytes.
            one_shot = self.path.one_shots.take()
            prediction = one_shot.decode_bits(syndrome)
        else:
            (packed,) = packed_syndromes(syndrome, self.num_detectors, batch=False, bit_packed=bit_packed)
            one_shot = self.path.one_shots.take()
            prediction = one_shot.decode_packed(packed)
        if prediction is not None:  # Either way gives a new array.
            prediction = (
                prediction.copy() if packs_prediction else np.unpackbits(prediction, 0, self._outputs, "little")
            )
        self.path.one_shots.give_back(one_shot)
        return prediction

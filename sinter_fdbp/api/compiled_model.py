"""A model that is ready to decode: what the Python API and the sinter adapters share."""

import functools
import warnings
from typing import Any

import numpy as np
import stim

from ..engine.error_priors import ErrorPriorReader, ErrorPriors
from ..engine.outcome import Outcome, Wanted, new_outcome
from ..engine.pipeline import choose_path
from ..engine.priors import ChangedPriors, Priors
from ..model.error_model import Reading, read_error_model
from ..model.locations import ErrorLocations
from ..model.regrouping import Regrouping
from ..options import Options
from . import tuning
from .batches import run_in_pieces
from .call import Call, GivenPriors, checked_call
from .misreadings import Misreadings
from .slow_models import refuse_if_too_large, warn_if_slow


class CompiledModel:
    def __init__(self, reading: Reading, options: Options, circuit: stim.Circuit | None = None) -> None:
        """The `circuit` is the one whose error model has been read, if that is known."""
        self.reading, self.options, self.circuit = reading, options, circuit
        self.path = choose_path(reading.model, options, reading.heralds)

    @classmethod
    def from_reading(cls, reading: Reading, options: Options, circuit: stim.Circuit | None = None) -> "CompiledModel":
        """Checks first that the model suits the options."""
        if options.leakage and reading.dem is None:
            raise ValueError("leakage is True, but only an error model has heralds. Use from_detector_error_model.")
        refuse_if_too_large(reading.model.num_detectors, options)
        warn_if_slow(reading.model, options)
        return cls(reading, options, circuit)

    @classmethod
    def from_error_model(
        cls, dem: stim.DetectorErrorModel, options: Options, circuit: stim.Circuit | None = None
    ) -> "CompiledModel":
        if not isinstance(dem, stim.DetectorErrorModel):
            raise ValueError(f"dem is a {type(dem).__name__}, but must be a stim.DetectorErrorModel.")
        refuse_if_too_large(dem.num_detectors, options)  # Before it is read, which takes long.
        reading = read_error_model(dem, keep_halves=options.bp_rule == "sbp", leakage=options.leakage)
        return cls.from_reading(reading, options, circuit)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self.reading, self.options, self.circuit)

    @functools.cached_property
    def locations(self) -> ErrorLocations:
        assert self.reading.dem is not None
        return ErrorLocations(self.reading.dem, self.circuit)

    @functools.cached_property
    def misreadings(self) -> Misreadings:
        assert self.circuit is not None
        return Misreadings(self.circuit, self.reading, keep_halves=self.options.bp_rule == "sbp")

    @functools.cached_property
    def _with_misreadings(self) -> "CompiledModel":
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

    def checked_call(self, shots: Any, given: GivenPriors, bit_packed: bool, *, batch: bool) -> Call:
        return checked_call(self.reading, self.circuit, shots, given, bit_packed, batch=batch)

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
        found = awake._decode(call, wanted)
        if not wanted.details:
            return found
        return found._replace(
            errors=regrouping.errors(found.errors), posteriors=regrouping.posteriors(found.posteriors)
        )

    def _decode(self, call: Call, wanted: Wanted) -> Outcome:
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

    def _run(self, call: Call, wanted: Wanted, threads: int, print_progress: bool) -> Outcome:
        """With measurement priors, its details are in the columns of `misreadings`."""
        if call.measurement_priors is not None:
            return self._with_misreadings._run(self.misreadings.translated(call), wanted, threads, print_progress)
        if threads == 1 and not print_progress:
            return self._decode(call, wanted)
        outcome = new_outcome(self.reading.model, len(call.syndromes), wanted.details)
        run_in_pieces(lambda rows: self._decode(call.of_shots(rows), wanted), outcome, threads, print_progress)
        return outcome

    def explain(self, call: Call, threads: int = 1, print_progress: bool = False) -> Outcome:
        return self._run(call, Wanted(confidence=True, details=True), threads, print_progress)

    def predict(self, call: Call, threads: int = 1, print_progress: bool = False, confidence: bool = False) -> Outcome:
        """Without details, so it warns of unsolved shots."""
        outcome = self._run(call, Wanted(confidence), threads, print_progress)
        if self.options.osd_method != "off" and np.count_nonzero(outcome.solved) < len(outcome.solved):
            warnings.warn(
                "Some shots have a syndrome that no error of the model can cause, so their predictions are guesses. "
                "Check that the shots belong to this model; decode_batch_with_details tells which are unsolved.",
                RuntimeWarning,
                stacklevel=3,
            )
        return outcome

    def predict_packed(self, shots: np.ndarray, *, confidence: bool, measurement_priors: Any = None) -> Outcome:
        call = self.checked_call(shots, GivenPriors(measurement_priors=measurement_priors), True, batch=True)
        return self.predict(call, confidence=confidence)

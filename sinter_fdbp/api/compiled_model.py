"""A model that is ready to decode: what the Python API and the sinter adapters share."""

import functools
import warnings
from typing import Any

import numpy as np
import stim

from ..engine.outcome import Outcome, Wanted, new_outcome
from ..engine.path import Path
from ..engine.pipeline import choose_path
from ..model.error_model import Reading, read_error_model
from ..model.regrouping import Regrouping
from ..options import Options
from .batches import run_in_pieces
from .call import Call, checked_call
from .slow_models import refuse_if_too_large, warn_if_slow


class CompiledModel:
    def __init__(self, reading: Reading, options: Options) -> None:
        self.reading, self.options = reading, options
        if options.leakage and reading.dem is None:
            raise ValueError("leakage is True, but only an error model has heralds. Use from_detector_error_model.")
        refuse_if_too_large(reading.model.num_detectors, options)
        warn_if_slow(reading.model, options)
        self.path = choose_path(reading.model, options, reading.heralds)

    @classmethod
    def from_error_model(cls, dem: stim.DetectorErrorModel, options: Options) -> "CompiledModel":
        if not isinstance(dem, stim.DetectorErrorModel):
            raise ValueError(f"dem is a {type(dem).__name__}, but must be a stim.DetectorErrorModel.")
        refuse_if_too_large(dem.num_detectors, options)  # Before it is read, which takes long.
        return cls(read_error_model(dem, keep_halves=options.bp_rule == "sbp", leakage=options.leakage), options)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self.reading, self.options)

    @functools.cached_property
    def _awake(self) -> tuple[Path, Regrouping]:
        awake = self.reading.awake
        assert awake is not None
        return choose_path(awake.model, self.options, awake.heralds), Regrouping(awake.model, self.reading.model)

    def _decode_awake(self, call: Call, wanted: Wanted) -> Outcome:
        awake, (path, regrouping) = self.reading.awake, self._awake
        assert awake is not None and awake.errors is not None and call.error_priors is not None
        found = path.run(call.syndromes, awake.errors.priors(call.error_priors), wanted)
        if not wanted.details:
            return found
        return found._replace(
            errors=regrouping.errors(found.errors), posteriors=regrouping.posteriors(found.posteriors)
        )

    def _decode(self, call: Call, wanted: Wanted) -> Outcome:
        """A shot whose `error_priors` wake a dormant error is decoded with the qubits that such errors complete."""
        if call.error_priors is None or self.reading.awake is None or self.reading.errors is None:
            return self.path.run(call.syndromes, call.priors, wanted)
        wakes = call.error_priors[:, self.reading.errors.probabilities == 0].any(axis=1)
        wakes = np.broadcast_to(wakes, len(call.syndromes))
        outcome, others = new_outcome(self.reading.model, len(wakes), wanted.details), call.of_shots(~wakes)
        if wakes.any():
            outcome.put(wakes, self._decode_awake(call.of_shots(wakes), wanted))
        outcome.put(~wakes, self.path.run(others.syndromes, others.priors, wanted))
        return outcome

    def _run(self, call: Call, wanted: Wanted, threads: int, print_progress: bool) -> Outcome:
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

    def predict_packed(self, shots: np.ndarray, *, confidence: bool) -> Outcome:
        return self.predict(checked_call(self.reading, shots, None, None, True, batch=True), confidence=confidence)

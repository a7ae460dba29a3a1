"""A model that is ready to decode: what the Python API and the sinter adapters share."""

import warnings
from typing import Any

import numpy as np
import stim

from .batches import run_in_pieces
from .call import Call, checked_call
from .engine.outcome import Outcome, Wanted, new_outcome
from .engine.pipeline import choose_path
from .model.error_model import Reading, read_error_model
from .options import Options
from .slow_models import refuse_if_too_large, warn_if_slow


class CompiledModel:
    def __init__(self, reading: Reading, options: Options) -> None:
        self.reading, self.options = reading, options
        refuse_if_too_large(reading.model.num_detectors, options)
        warn_if_slow(reading.model, options)
        self.path = choose_path(reading.model, options, reading.heralds)

    @classmethod
    def from_error_model(cls, dem: stim.DetectorErrorModel, options: Options) -> "CompiledModel":
        if not isinstance(dem, stim.DetectorErrorModel):
            raise ValueError(f"dem is a {type(dem).__name__}, but must be a stim.DetectorErrorModel.")
        refuse_if_too_large(dem.num_detectors, options)  # Before it is read, which takes long.
        return cls(read_error_model(dem, keep_halves=options.bp_rule == "sbp"), options)

    def __reduce__(self) -> tuple[Any, ...]:
        return CompiledModel, (self.reading, self.options)

    def _run(self, call: Call, wanted: Wanted, threads: int, print_progress: bool) -> Outcome:
        syndromes, priors = call.syndromes, call.priors
        if threads == 1 and not print_progress:
            return self.path.run(syndromes, priors, wanted)

        def decode(rows: slice) -> Outcome:
            return self.path.run(
                syndromes[rows], priors if priors is None or len(priors) == 1 else priors[rows], wanted
            )

        outcome = new_outcome(self.reading.model, len(syndromes), wanted.details)
        run_in_pieces(decode, outcome, threads, print_progress)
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

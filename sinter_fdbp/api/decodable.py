"""A model that is ready to decode: what the Python API and the sinter adapters share."""

import abc
import functools
import warnings
from typing import Any

import numpy as np
import stim

from ..engine.outcome import Outcome, Wanted
from ..inputs.shots import packed_syndromes
from ..model.error_model import Reading
from ..model.locations import ErrorLocations
from ..options import Options
from .batches import run_in_pieces
from .call import Call, GivenPriors, checked_call
from .misreadings import Misreadings


def warn_if_unsolved(solved: np.ndarray, options: Options, stacklevel: int) -> None:
    if options.osd_method != "off" and np.count_nonzero(solved) < len(solved):
        warnings.warn(
            "Some shots have a syndrome that no error of the model can cause, so their predictions are guesses. "
            "Check that the shots belong to this model; decode_batch_with_details tells which are unsolved.",
            RuntimeWarning,
            stacklevel=stacklevel,
        )


class Decodable(abc.ABC):
    """A `CompiledModel` decodes each shot whole, and a `WindowedModel` window by window."""

    options: Options
    reading: Reading
    circuit: stim.Circuit | None
    dem: stim.DetectorErrorModel | None
    num_detectors: int
    num_observables: int
    num_errors: int | None  # None for a code.

    @abc.abstractmethod
    def decode(self, call: Call, wanted: Wanted) -> Outcome:
        """Takes a call with no measurement priors."""

    @abc.abstractmethod
    def new_outcome(self, shots: int, details: bool) -> Outcome: ...

    @functools.cached_property
    @abc.abstractmethod
    def with_misreadings(self) -> "Decodable":
        """The same for the reading in `misreadings`."""

    @functools.cached_property
    def misreadings(self) -> Misreadings:
        assert self.circuit is not None
        return Misreadings(self.circuit, self.reading, keep_halves=self.options.bp_rule == "sbp")

    @functools.cached_property
    def locations(self) -> ErrorLocations:
        assert self.dem is not None
        return ErrorLocations(self.dem, self.circuit)

    def checked_call(self, shots: Any, given: GivenPriors, bit_packed: bool, *, batch: bool) -> Call:
        return checked_call(
            self, packed_syndromes(shots, self.num_detectors, batch=batch, bit_packed=bit_packed), given
        )

    def translated(self, call: Call) -> Call:
        """Takes a call with measurement priors, and returns the same for `with_misreadings`."""
        return self.misreadings.translated(call)

    def _run(self, call: Call, wanted: Wanted, threads: int, print_progress: bool) -> Outcome:
        """With measurement priors, its details are in the columns of `misreadings`."""
        if call.measurement_priors is not None:
            translated = self.translated(call)
            return self.with_misreadings._run(translated, wanted, threads, print_progress)
        if threads == 1 and not print_progress:
            return self.decode(call, wanted)
        outcome = self.new_outcome(len(call.syndromes), wanted.details)
        run_in_pieces(lambda rows: self.decode(call.of_shots(rows), wanted), outcome, threads, print_progress)
        return outcome

    def explain(self, call: Call, threads: int = 1, print_progress: bool = False) -> Outcome:
        return self._run(call, Wanted(confidence=True, details=True), threads, print_progress)

    def predict(self, call: Call, threads: int = 1, print_progress: bool = False, confidence: bool = False) -> Outcome:
        """Without details, so it warns of unsolved shots."""
        outcome = self._run(call, Wanted(confidence), threads, print_progress)
        warn_if_unsolved(outcome.solved, self.options, stacklevel=4)
        return outcome

    def predict_quickly(self, syndrome: Any, bit_packed: bool, packs_prediction: bool) -> np.ndarray | None:
        """Returns one shot's prediction under the model's own priors, or None if the shot needs `predict`."""
        return None

    def predict_packed(self, shots: np.ndarray, *, confidence: bool, measurement_priors: Any = None) -> Outcome:
        call = self.checked_call(shots, GivenPriors(measurement_priors=measurement_priors), True, batch=True)
        return self.predict(call, confidence=confidence)

"""A model that is decoded window by window. It is read as a whole only for what is in the whole model's columns."""

import functools
from typing import Any

import numpy as np
import stim

from .. import gf2
from ..engine.error_priors import ErrorPriors
from ..engine.outcome import Outcome, Wanted, empty_outcome
from ..gf2 import Matrix
from ..model.decoupled import column_flips, count_sites
from ..model.error_model import Reading, read_error_model
from ..model.regrouping import UNSEEN_LLR
from ..options import Options
from ..windows.schedule import Placed, Schedule
from . import tuning
from .call import Call
from .decodable import Decodable
from .sliding import Observer, Slide
from .window_decoder import WindowDecoder


class WindowedModel(Decodable):
    def __init__(self, dem: stim.DetectorErrorModel, options: Options, circuit: stim.Circuit | None = None) -> None:
        self.dem, self.options, self.circuit = dem.copy(), options, circuit
        self.num_detectors, self.num_observables = dem.num_detectors, dem.num_observables
        self.num_errors, self.schedule = dem.num_errors, Schedule(dem, options)
        self.decoders = [WindowDecoder(shape, options) for shape in self.schedule.shapes]

    def __reduce__(self) -> tuple[Any, ...]:
        return WindowedModel, (self.dem, self.options, self.circuit)

    @functools.cached_property
    def reading(self) -> Reading:  # type: ignore[override]
        assert self.dem is not None
        try:
            return read_error_model(self.dem, keep_halves=self.options.bp_rule == "sbp", leakage=self.options.leakage)
        except ValueError as error:
            raise ValueError(
                f"decoder.model, details, priors and measurement_priors need the whole model at once. {error}"
            ) from None

    @functools.cached_property
    def with_misreadings(self) -> "WindowedModel":
        assert self.misreadings.reading.dem is not None
        return WindowedModel(self.misreadings.reading.dem.flattened(), self.options)

    def translated(self, call: Call) -> Call:
        if call.error_priors is not None:
            raise ValueError(
                "With a window, measurement_priors cannot be given together with error_priors or changed_priors. "
                "Give one of them, or leave the option window out."
            )
        return super().translated(call)

    def new_outcome(self, shots: int, details: bool) -> Outcome:
        columns = self.reading.model.num_columns if details else 0
        return empty_outcome(shots, self.num_observables, columns, self.num_observables if details else 0)

    def slide(self, call: Call, observer: Observer | None = None) -> Slide:
        """Starts the call's shots, with its priors but none of its detection events."""
        priors = call.error_priors
        if call.priors is not None:
            assert self.reading.errors is not None
            priors = ErrorPriors.unchanged()._replace(leading=self.reading.errors.probabilities_for(call.priors))
        return Slide(self.schedule, self.decoders, (len(call.syndromes), self.num_observables), priors, observer)

    def decode(self, call: Call, wanted: Wanted) -> Outcome:
        outcome = self.new_outcome(len(call.syndromes), wanted.details)
        for first in range(0, len(call.syndromes), tuning.SLIDING_SHOTS):
            rows = slice(first, first + tuning.SLIDING_SHOTS)
            outcome.put(rows, self._decode_together(call.of_shots(rows), wanted.details))
        return outcome

    def _decode_together(self, call: Call, wants_details: bool) -> Outcome:
        details = _Details(self, len(call.syndromes)) if wants_details else None
        slide = self.slide(call, None if details is None else details.add)
        while slide.next_window is not None:
            piece = call.syndromes[:, slide.received // 8 : -(-slide.next_window.end // 8)]
            slide.add(np.unpackbits(piece, axis=1, bitorder="little"))
        outcome = self.new_outcome(len(call.syndromes), wants_details)._replace(
            predictions=np.packbits(slide.predictions, axis=1, bitorder="little"),
            converged=slide.converged & slide.solved,
            solved=slide.solved,
            iterations=slide.iterations,
            confidence=np.where(slide.solved, np.nan, 0.0),
        )
        outcome.observable_confidences[:] = outcome.confidence[:, None]
        return outcome if details is None else outcome._replace(errors=details.errors, posteriors=details.posteriors)

    @functools.cached_property
    def columns_by_effect(self) -> tuple[np.ndarray, np.ndarray]:
        """The ascending hashes of what the whole model's columns flip, and those columns."""
        model = self.reading.model
        hashes = gf2.hash_rows(Matrix(gf2.stacked([model.check_matrix, model.observable_matrix]).T))
        return np.unique(hashes, return_index=True)


class _Details:
    """Gathers the windows' committed errors and their posteriors, in the whole model's columns."""

    def __init__(self, windowed: WindowedModel, shots: int) -> None:
        self._model, (self._hashes, self._columns) = windowed.reading.model, windowed.columns_by_effect
        self._keys = gf2.hash_keys(windowed.num_detectors + windowed.num_observables)
        self._flips, self._states = column_flips(self._model), np.zeros((shots, count_sites(self._model)), np.uint8)
        self.posteriors = np.full((shots, self._model.num_columns), UNSEEN_LLR, np.float32)

    @property
    def errors(self) -> np.ndarray:
        return np.asarray(self._states[:, self._flips >> 2] == self._flips & 3)

    def add(self, placed: Placed, decoder: WindowDecoder, outcome: Outcome) -> None:
        keys = np.append(
            self._keys[placed.window.detectors + placed.detector_shift], self._keys[self._model.num_detectors :]
        )
        hashes = gf2.hash_rows(decoder.committed_effects, keys)
        places = np.searchsorted(self._hashes, hashes).clip(max=len(self._hashes) - 1)
        is_known, columns = self._hashes[places] == hashes, self._columns[places]
        shots, own = np.nonzero(outcome.errors[:, decoder.is_committed])
        if not is_known[own].all():
            raise ValueError(
                "In a window, bp_rule='sbp' has corrected half of a Y error, for which decoder.model has no column. "
                "Use another rule, or ask for no details."
            )
        flips = self._flips[columns[own]]
        np.bitwise_xor.at(self._states, (shots, flips >> 2), (flips & 3).astype(np.uint8))
        self.posteriors[:, columns[is_known]] = outcome.posteriors[:, decoder.is_committed][:, is_known]

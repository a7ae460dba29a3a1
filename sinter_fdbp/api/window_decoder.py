"""Decodes one shape of window, and says what its committed errors flip."""

import dataclasses
import functools
from typing import NamedTuple

import numpy as np

from .. import gf2
from ..engine.error_priors import ErrorPriors
from ..engine.outcome import Outcome, Wanted
from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel
from ..model.error_model import Reading, read_error_model
from ..options import Options
from ..windows.cutting import Shape
from .call import Call
from .compiled_model import CompiledModel


class Committed(NamedTuple):
    flips: np.ndarray  # uint8 (shots, outputs): of the observables, and then of the window's `carried` detectors
    outcome: Outcome | None  # None for a single shot that was solved the quick way.


class WindowDecoder:
    def __init__(self, shape: Shape, options: Options) -> None:
        self._shape, options = shape, dataclasses.replace(options, window=None, window_step=None, leakage=None)
        reading = read_error_model(shape.error_model(), keep_halves=options.bp_rule == "sbp", marks=shape.marks)
        self.is_committed = self._committed_columns(reading.model)
        # The later detectors that a committed error can flip.
        self.carried = np.flatnonzero(
            (reading.model.check_matrix @ (1.0 * self.is_committed) > 0) & ~shape.marks.is_committed
        )
        self._outputs = self._outputs_of(reading.model)
        # Whether a herald's error is committed shows only in the details, where it has a column of its own.
        self.compiled = CompiledModel.from_reading(reading if reading.heralds else self._with_outputs(reading), options)

    def _committed_columns(self, model: DecoupledModel) -> np.ndarray:
        has_no_check = gf2.column_weights(model.check_matrix) == 0
        return np.asarray((1.0 * self._shape.marks.is_committed @ model.check_matrix > 0) | has_no_check)

    def _outputs_of(self, model: DecoupledModel) -> Matrix:
        rows = gf2.stacked([model.observable_matrix, model.check_matrix[self.carried]])
        return gf2.mod2(Matrix(rows.multiply(self._committed_columns(model)), dtype=np.uint8))

    def _with_outputs(self, reading: Reading) -> Reading:
        model = dataclasses.replace(reading.model, _outputs=self._outputs_of(reading.model))
        return dataclasses.replace(reading, model=model, awake=reading.awake and self._with_outputs(reading.awake))

    @functools.cached_property
    def committed_effects(self) -> Matrix:
        """(committed columns, the window's detectors and then the observables)"""
        model = self.compiled.reading.model
        return Matrix(gf2.stacked([model.check_matrix, model.observable_matrix]).T)[np.flatnonzero(self.is_committed)]

    def decode(self, events: np.ndarray, priors: ErrorPriors | None, details: bool) -> Committed:
        """Takes uint8 (shots, the window's detectors), and new probabilities of the window's errors."""
        outputs, has_heralds = self._outputs.shape[0], self.compiled.reading.heralds is not None
        if len(events) == 1 and priors is None and not details and not has_heralds:
            prediction = self.compiled.predict_quickly(events[0], bit_packed=False, packs_prediction=False)
            if prediction is not None:
                return Committed(prediction[None], None)
        syndromes = np.ascontiguousarray(np.packbits(events, axis=1, bitorder="little"))
        outcome = self.compiled.decode(Call(syndromes, error_priors=priors), Wanted(details=details or has_heralds))
        if has_heralds:
            return Committed((self._outputs @ outcome.errors.T.astype(np.uint8)).T & 1, outcome)
        return Committed(np.unpackbits(outcome.predictions, axis=1, count=outputs, bitorder="little"), outcome)

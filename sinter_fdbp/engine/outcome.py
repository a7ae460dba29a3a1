"""What decoding returns."""

from typing import Any, NamedTuple

import numpy as np

from ..model.decoupled import DecoupledModel, column_flips
from .answers import Answers
from .observables import flip_observables, lay_out_observables


class Wanted(NamedTuple):
    """What a caller asks for, beyond predictions. Neither changes those."""

    confidence: bool = False
    details: bool = False  # The errors and the posteriors.


class Outcome(NamedTuple):
    """One row a shot. `errors` and `posteriors` have no columns unless details were asked for."""

    predictions: np.ndarray  # bit-packed
    converged: np.ndarray
    solved: np.ndarray
    iterations: np.ndarray
    confidence: np.ndarray
    errors: np.ndarray
    posteriors: np.ndarray

    def put(self, rows: slice | np.ndarray, other: "Outcome") -> None:
        for own, values in zip(self, other, strict=True):
            own[rows] = values


def new_outcome(model: DecoupledModel, shots: int, details: bool) -> Outcome:
    detailed = (shots, model.num_columns if details else 0)
    return Outcome(
        predictions=np.zeros((shots, -(-model.num_observables // 8)), np.uint8),
        converged=np.zeros(shots, bool),
        solved=np.zeros(shots, bool),
        iterations=np.zeros(shots, np.int32),
        confidence=np.zeros(shots),
        errors=np.zeros(detailed, bool),
        posteriors=np.zeros(detailed, np.float32),
    )


class Reporter:
    def __init__(self, model: DecoupledModel) -> None:
        self._flips, self._observables = column_flips(model), lay_out_observables(model)

    def outcome(
        self, answers: Answers, wanted: Wanted, confidence: Any = np.nan, predictions: np.ndarray | None = None
    ) -> Outcome:
        """The answers' states may be left out, if the predictions are given."""
        states, posteriors, iterations, converged, solved, _ = answers
        if predictions is None:
            predictions = np.zeros((len(solved), self._observables.bytes), np.uint8)
            flip_observables(states, self._observables.flips, self._observables.rows, predictions)
        errors = states[:, self._flips >> 2] == self._flips & 3 if wanted.details else np.empty((len(solved), 0), bool)
        confidence, posteriors = np.where(solved, confidence, 0.0), posteriors[:, : errors.shape[1]]
        return Outcome(predictions, converged, solved, iterations, confidence, errors, posteriors)

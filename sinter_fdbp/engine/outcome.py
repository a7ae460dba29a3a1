"""What decoding returns."""

from typing import NamedTuple

import numpy as np

from ..model.decoupled import DecoupledModel, output_matrix


class Wanted(NamedTuple):
    """What a caller asks for, beyond predictions. Neither changes those."""

    confidence: bool = False
    details: bool = False  # The errors and the posteriors.


class Outcome(NamedTuple):
    """One row a shot. The last three have no columns unless details were asked for."""

    predictions: np.ndarray  # bit-packed
    converged: np.ndarray
    solved: np.ndarray
    iterations: np.ndarray
    confidence: np.ndarray
    errors: np.ndarray
    posteriors: np.ndarray
    observable_confidences: np.ndarray

    def put(self, rows: slice | np.ndarray, other: "Outcome") -> None:
        for own, values in zip(self, other, strict=True):
            own[rows] = values

    def mark_unsolved(self, rows: np.ndarray) -> None:
        self.solved[rows], self.converged[rows], self.confidence[rows] = False, False, 0.0
        self.observable_confidences[rows] = 0.0


def new_outcome(model: DecoupledModel, shots: int, details: bool) -> Outcome:
    detailed = (model.num_columns, model.num_observables) if details else (0, 0)
    return empty_outcome(shots, output_matrix(model).shape[0], *detailed)


def empty_outcome(shots: int, outputs: int, columns: int, observables: int) -> Outcome:
    """The last two sizes are those of the details."""
    return Outcome(
        predictions=np.zeros((shots, -(-outputs // 8)), np.uint8),
        converged=np.zeros(shots, bool),
        solved=np.zeros(shots, bool),
        iterations=np.zeros(shots, np.int32),
        confidence=np.zeros(shots),
        errors=np.zeros((shots, columns), bool),
        posteriors=np.zeros((shots, columns), np.float32),
        observable_confidences=np.zeros((shots, observables)),
    )

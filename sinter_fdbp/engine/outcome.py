"""What the stages and the paths return."""

from typing import NamedTuple, Protocol

import numpy as np

from ..model.decoupled import DecoupledModel
from .bp.output import BpOutput
from .chunks import priors_of


class Solution(NamedTuple):
    """What a stage finds on the whole model, one row a shot."""

    bp: BpOutput
    states: np.ndarray
    solved: np.ndarray
    confidence: np.ndarray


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

    def retry_unsolved(self, path: "Path", syndromes: np.ndarray, priors: np.ndarray | None) -> None:
        shots = np.flatnonzero(~self.solved)
        if len(shots):
            self.put(shots, path.run(syndromes[shots], priors_of(shots, priors), details=self.errors.size > 0))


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


class Path(Protocol):
    """A way to decode one model. Many threads may run it at once."""

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        """Takes writable, C-ordered, bit-packed syndromes, and float64 (1 or shots, columns) priors or None."""

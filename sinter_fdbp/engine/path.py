"""Runs a model's stage on a batch, a chunk of shots at a time."""

import functools
from typing import Protocol

import numpy as np

from ..model.decoupled import DecoupledModel
from . import tuning
from .interrupt import run_interruptibly
from .outcome import Outcome, Wanted, new_outcome
from .priors import BYTES_A_PRIOR, Priors
from .simd.vectors import LANES

_OUTCOME_BYTES = 64  # About what any shot takes.


class Stage(Protocol):
    """A way to decode one model. Many threads may run it at once. With no shots, it still calls each of its kernels."""

    bytes_a_shot: int  # About, without details or priors of the shot's own.
    work_a_shot: float  # About the most edge updates.

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        """Takes writable, C-ordered, bit-packed syndromes. Another thread may raise `stop`, to end the work."""


class Path:
    def __init__(self, model: DecoupledModel, stage: Stage) -> None:
        """Compiles now, so that no decoding call pays for it."""
        self._model, self.stage = model, stage
        self._priors = Priors(model.priors[None], model.num_qubits, is_lasting=True)
        self.run(np.zeros((0, -(-model.num_detectors // 8)), np.uint8), None, Wanted())

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None, wanted: Wanted) -> Outcome:
        """`priors` are float64, with shape (1 or shots, columns)."""
        own = self._priors if priors is None or not len(priors) else Priors(priors, self._model.num_qubits)
        bytes_a_column = BYTES_A_PRIOR * (len(own) != 1) + 4 * wanted.details
        size = _OUTCOME_BYTES + self.stage.bytes_a_shot + bytes_a_column * self._model.num_columns
        step = max(LANES, tuning.CHUNK_BYTES // size)
        if len(syndromes) <= step:
            return self._run_chunk(syndromes, own, wanted)
        outcome = new_outcome(self._model, len(syndromes), wanted.details)
        for rows in (slice(first, first + step) for first in range(0, len(syndromes), step)):
            outcome.put(rows, self._run_chunk(syndromes[rows], own.of_shots(rows), wanted))
        return outcome

    def _run_chunk(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted) -> Outcome:
        work = functools.partial(self.stage.decode, syndromes, priors, wanted)
        return run_interruptibly(work, may_take_long=len(syndromes) * self.stage.work_a_shot > tuning.SHORT_WORK)

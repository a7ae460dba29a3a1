"""Runs a model's stage on a batch, a chunk of shots at a time."""

import functools
from typing import Protocol

import numpy as np

from ..model.decoupled import DecoupledModel
from . import tuning
from .borrowing import Pool
from .interrupt import raise_if_stopped, run_interruptibly
from .one_shot import Bound, OneShot, pack_bits
from .outcome import Outcome, Wanted, new_outcome
from .plan import Plan
from .priors import Priors
from .simd.jit import compile_together
from .simd.vectors import LANES
from .strays import StrayFinder


class Stage(Protocol):
    """A way to decode one model. Many threads may run it at once. With no shots, it still calls each of its kernels."""

    plan: Plan  # For the model's own priors.
    bytes_per_shot: int  # About, without details or priors of the shot's own.
    work_per_shot: float  # About the most edge updates.
    reads_all_priors: bool  # It writes out a whole row for each shot that has changed priors.

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        """Takes writable, C-ordered, bit-packed syndromes. Another thread may raise `stop`, to end the work."""

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        """Takes an array for one shot, and the model's own priors. Returns None if no shot can take that way."""


def decode_in_chunks(
    model: DecoupledModel, stage: Stage, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray
) -> Outcome:
    """Returns what `stage.decode` does, within a bounded memory."""
    bytes_per_column = 0
    if priors.stored_rows > 1 or (len(priors) > 1 and (stage.reads_all_priors or wanted.confidence)):
        bytes_per_column += tuning.BYTES_PER_PRIOR
    elif len(priors) > 1:
        bytes_per_column += 1  # A presumed error.
    if wanted.details:
        bytes_per_column += 4  # A float32 posterior.
    bytes_per_shot = tuning.OUTCOME_BYTES + stage.bytes_per_shot + bytes_per_column * model.num_columns
    if wanted.details:
        bytes_per_shot += tuning.BYTES_PER_OBSERVABLE * model.num_observables
    step = max(LANES, tuning.CHUNK_BYTES // bytes_per_shot)
    if len(syndromes) <= step:
        return stage.decode(syndromes, priors, wanted, stop)
    outcome = new_outcome(model, len(syndromes), wanted.details)
    for rows in (slice(first, first + step) for first in range(0, len(syndromes), step)):
        outcome.put(rows, stage.decode(syndromes[rows], priors.of_shots(rows), wanted, stop))
        raise_if_stopped(stop)
    return outcome


class Path:
    """The outermost stage. A shot with a stray detection event is decoded without it, and reported as unsolved."""

    def __init__(self, model: DecoupledModel, stage: Stage, free_detectors: np.ndarray | None = None) -> None:
        """Compiles now, so that no decoding call under the model's own priors pays for it.

        The `free_detectors` may fire with no error, so their events are never stray.
        """
        self._model, self.stage, self._stray_finder = model, stage, StrayFinder(model, free_detectors)
        self.plan, self.bytes_per_shot, self.work_per_shot = stage.plan, stage.bytes_per_shot, stage.work_per_shot
        self.reads_all_priors = stage.reads_all_priors
        self.own_priors = Priors(model.priors[None], model.num_qubits, is_lasting=True)
        compile_together(self._decode_no_shots)
        self._decode_no_shots()
        self.one_shots = Pool(lambda: OneShot(model.num_detectors, lambda shot: self.bind(shot, self.own_priors)))

    def _decode_no_shots(self) -> None:
        self.run(np.zeros((0, -(-self._model.num_detectors // 8)), np.uint8), None, Wanted())
        pack_bits(np.zeros(0, np.uint8), np.zeros(0, np.uint8))

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        if self.work_per_shot > tuning.SHORT_WORK:  # Ctrl-C could not stop it.
            return None
        decode, strays = self.stage.bind(syndromes, priors), self._stray_finder.strays(syndromes | 255, priors)
        if decode is None or strays is None:
            return decode
        return lambda: None if np.count_nonzero(syndromes & strays) else decode()

    def run(self, syndromes: np.ndarray, priors: Priors | None, wanted: Wanted) -> Outcome:
        """Decodes a batch, and returns its outcome. With no `priors` it takes the model's own."""
        own = self.own_priors if priors is None or not len(priors) else priors
        work = functools.partial(decode_in_chunks, self._model, self, syndromes, own, wanted)
        return run_interruptibly(work, may_take_long=len(syndromes) * self.work_per_shot > tuning.SHORT_WORK)

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        strays = self._stray_finder.strays(syndromes, priors)
        if strays is None:
            return self.stage.decode(syndromes, priors, wanted, stop)
        outcome = self.stage.decode(syndromes ^ strays, priors, wanted, stop)
        outcome.mark_unsolved(np.flatnonzero(strays.any(axis=1)))
        return outcome

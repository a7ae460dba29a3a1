"""Decodes pieces of shots in their order, in this process or in several."""

import collections
import concurrent.futures
import functools
import multiprocessing
import pickle
import signal
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from typing import NamedTuple

import numpy as np
import sinter
import stim

from ..cluster.worker import decode_function
from ..engine.interrupt import wait_for_any
from ..plugin.decoder import compile_for_circuit
from ..plugin.shot_loop import Decoded, check_predictions
from . import tuning
from .experiment import Piece


class Job(NamedTuple):
    name: str
    decoder: sinter.Decoder
    dem: stim.DetectorErrorModel
    wants_confidences: bool
    postselection_mask: np.ndarray  # Bit-packed. A shot in which one of these detectors fires is discarded.
    circuit: stim.Circuit | None = None  # That of `dem`, if the shots have measurement priors.


class Answers(NamedTuple):
    predictions: np.ndarray  # bit-packed; zero for a shot that the mask discards
    is_discarded: np.ndarray
    confidences: np.ndarray
    seconds: float
    warnings: list[str]


class _Worker:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._decode: Callable[..., Decoded] | None = None

    def answer(self, piece: Piece) -> Answers:
        detectors, priors = piece.detectors, piece.measurement_priors
        job, kept = self._job, ~(detectors & self._job.postselection_mask).any(axis=1)
        predictions = np.zeros((len(detectors), -(-job.dem.num_observables // 8)), np.uint8)
        is_discarded, confidences, width = ~kept, np.zeros(len(detectors)), predictions.shape[1]
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RuntimeWarning)
            try:
                self._decode = self._decode or self._compile()
                started = time.monotonic()
                if kept.any():
                    analog = [] if priors is None else [priors if priors.ndim == 1 else priors[kept]]
                    found, _, own_confidences = self._decode(detectors[kept], *analog)
                    found = check_predictions(found, predictions[kept])
                    predictions[kept], is_discarded[kept] = found[:, :width], found[:, width:].any(axis=1)
                    confidences[kept] = 0 if own_confidences is None else own_confidences
            except Exception as error:
                raise RuntimeError(f"The decoder {job.name!r} failed with {type(error).__name__}: {error}") from None
        seconds = time.monotonic() - started
        return Answers(predictions, is_discarded, confidences, seconds, [str(own.message) for own in caught])

    def _compile(self) -> Callable[..., Decoded]:
        if self._job.circuit is not None:
            compiled = compile_for_circuit(self._job.decoder, self._job.dem, self._job.circuit)
            return functools.partial(compiled.decode_analog, wants_confidences=self._job.wants_confidences)
        if self._job.wants_confidences:
            return self._job.decoder.compile_decoder_for_dem(dem=self._job.dem).decode_and_count
        return decode_function(self._job.decoder, self._job.dem)


_workers: list[_Worker] = []  # A worker process holds its one worker here.


def _start_worker(job: Job) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends this process.
    _workers.append(_Worker(job))


def _answer_in_worker(piece: Piece) -> Answers:
    return _workers[0].answer(piece)


def decode_pieces(job: Job, pieces: Iterable[Piece], processes: int) -> Generator[tuple[Piece, Answers], None, None]:
    """Holds only a few pieces at a time. Closing the generator ends its processes."""
    if processes == 1:
        worker = _Worker(job)
        yield from ((piece, worker.answer(piece)) for piece in pieces)
        return
    try:
        pickle.dumps(job.decoder)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ValueError(f"The decoder {job.name!r} cannot be pickled ({error}). Use --processes 1.") from None
    others = set(multiprocessing.active_children())
    pool = concurrent.futures.ProcessPoolExecutor(
        processes, multiprocessing.get_context("spawn"), _start_worker, (job,)
    )
    waiting: collections.deque[tuple[Piece, concurrent.futures.Future[Answers]]] = collections.deque()

    def oldest() -> tuple[Piece, Answers]:
        piece, future = waiting.popleft()
        return piece, wait_for_any([future]).pop().result()

    try:
        for piece in pieces:
            waiting.append((piece, pool.submit(_answer_in_worker, piece)))
            if len(waiting) == tuning.PIECES_PER_PROCESS * processes:
                yield oldest()
        while waiting:
            yield oldest()
    except concurrent.futures.BrokenExecutor:
        raise RuntimeError(f"A process of the decoder {job.name!r} has died. It may crash, or lack memory.") from None
    finally:
        for process in set(multiprocessing.active_children()) - others:  # A pool would wait for their calls to end.
            process.kill()
        pool.shutdown(cancel_futures=True)

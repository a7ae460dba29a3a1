"""Takes some shots through a model's windows, as their detection events arrive. Streams and batches both do this."""

from collections.abc import Callable

import numpy as np

from ..engine.error_priors import ErrorPriors
from ..engine.outcome import Outcome
from ..windows.schedule import Placed, Schedule
from .window_decoder import WindowDecoder

Observer = Callable[[Placed, WindowDecoder, Outcome], None]


class _PriorsByError:
    """Finds a window's part of the new probabilities, in a time that does not grow with the whole shot."""

    def __init__(self, priors: ErrorPriors) -> None:
        self._priors, self._order = priors, np.argsort(priors.errors, kind="stable")
        self._sorted_errors = priors.errors[self._order]

    def of_errors(self, errors: np.ndarray) -> ErrorPriors | None:
        """Takes ascending errors, and numbers them anew. Returns None if none of them has a new probability."""
        if not len(errors):
            return None
        priors = self._priors
        entries = np.sort(self._order[slice(*np.searchsorted(self._sorted_errors, [errors[0], errors[-1] + 1]))])
        places = np.searchsorted(errors, priors.errors[entries])
        is_own = errors[places] == priors.errors[entries]
        leading, entries = priors.leading[:, errors[errors < priors.leading.shape[1]]], entries[is_own]
        if not leading.shape[1] and not len(entries):
            return None
        start = np.searchsorted(entries, priors.start).astype(np.int64)
        return ErrorPriors(leading, start, places[is_own].astype(np.int64), priors.probabilities[entries])


class Slide:
    """It holds only the detection events that a window still needs."""

    def __init__(
        self,
        schedule: Schedule,
        decoders: list[WindowDecoder],
        shape: tuple[int, int],
        priors: ErrorPriors | None,
        observer: Observer | None = None,
    ) -> None:
        """`shape` is that of the predictions: (shots, observables). An `observer` gets each window's details."""
        self._decoders, self._observer, self._windows = decoders, observer, iter(schedule)
        self._priors = None if priors is None else _PriorsByError(priors)
        self.next_window: Placed | None = next(self._windows)
        self._events: np.ndarray = np.zeros((shape[0], 0), np.uint8)
        self._first = 0  # The detector at which those events start.
        self.predictions, self.committed_rounds = np.zeros(shape, np.uint8), 0
        self.solved, self.converged = np.ones((2, shape[0]), bool)
        self.iterations = np.zeros(shape[0], np.int32)

    @property
    def received(self) -> int:
        """How many detectors have arrived."""
        return self._first + int(self._events.shape[1])

    def add(self, events: np.ndarray) -> None:
        """Takes the next detectors as uint8 (shots, any number), and decodes every window that they complete."""
        self._events = np.concatenate([self._events, events], axis=1)
        while self.next_window is not None and self.next_window.end <= self.received:
            self._decode(self.next_window)

    def _decode(self, placed: Placed) -> None:
        window, observables = placed.window, self.predictions.shape[1]
        decoder, places = self._decoders[window.shape], window.detectors + (placed.detector_shift - self._first)
        priors = None if self._priors is None else self._priors.of_errors(window.errors + placed.error_shift)
        flips, outcome = decoder.decode(self._events.take(places, axis=1), priors, self._observer is not None)
        if outcome is not None:
            self.solved &= outcome.solved
            self.converged &= outcome.converged
            np.maximum(self.iterations, outcome.iterations, out=self.iterations)
            if self._observer is not None:
                self._observer(placed, decoder, outcome)
        self.predictions ^= flips[:, :observables]
        self._events[:, places[decoder.carried]] ^= flips[:, observables:]
        first = min(placed.first_needed, self.received)
        self._events, self._first = self._events[:, first - self._first :], first
        self.committed_rounds, self.next_window = placed.committed_rounds, next(self._windows, None)

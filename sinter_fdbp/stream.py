"""Decodes one shot while its detection events arrive."""

from typing import Any

import numpy as np

from .api.decodable import warn_if_unsolved
from .api.sliding import Slide
from .api.windowed_model import WindowedModel
from .inputs import arrays


class DecoderStream:
    """One shot, as `Decoder.stream()` starts it. It is for one thread, and a decoder can have many at once.

    A call that raises a `ValueError` changes nothing, so the stream can go on.
    """

    def __init__(self, model: WindowedModel, slide: Slide) -> None:
        self._model, self._slide = model, slide

    @property
    def prediction(self) -> np.ndarray:
        """The observables that the committed errors flip: uint8, shape (observables,)."""
        return np.array(self._slide.predictions[0])

    @property
    def committed_rounds(self) -> int:
        """How many rounds have had their errors decided. No later detection event changes those."""
        return self._slide.committed_rounds

    def push(self, detectors: Any) -> None:
        """Takes the next detectors, and decodes every window that they complete.

        Args:
            detectors: 0/1, shape (any number,), in the order of their indices.
        """
        values = arrays.numeric_array("detectors", detectors)
        if values.ndim != 1:
            raise ValueError(f"detectors has shape {values.shape}, but must have one axis. A stream is for one shot.")
        events, left = arrays.bits("detectors", values), self._model.num_detectors - self._slide.received
        if len(events) > left:
            raise ValueError(
                f"{len(events):,} detectors were pushed, but only {left:,} of the model's "
                f"{self._model.num_detectors:,} are left. Use decoder.stream() again for the next shot."
            )
        self._slide.add(events.view(np.uint8)[None])

    def finish(self) -> np.ndarray:
        """Returns the prediction for the whole shot: uint8, shape (observables,). It warns as `decode` does."""
        if self._slide.received < self._model.num_detectors:
            raise ValueError(
                f"Only {self._slide.received:,} of the model's {self._model.num_detectors:,} detectors have been "
                "pushed. Push the rest first, or read stream.prediction for the prediction so far."
            )
        self.push([])  # Ctrl-C may have ended the last push early.
        warn_if_unsolved(self._slide.solved, self._model.options, stacklevel=3)
        return self.prediction

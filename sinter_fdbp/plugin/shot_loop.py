"""Samples a task with Stim, decodes it, and counts discards and errors by sinter's rules."""

import collections
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import sinter

TOP_BAND = 40  # Nats. Higher confidences are counted with this one.


class Decoded(NamedTuple):
    predictions: np.ndarray  # bit-packed
    counts: dict[str, int]
    confidences: np.ndarray | None = None


CountingDecode = Callable[[np.ndarray], Decoded]  # It takes bit-packed detection events.


def count_by_confidence(confidences: np.ndarray, is_error: np.ndarray) -> dict[str, int]:
    """Counts the shots and errors in each band that has any. A band is one nat wide, and named by its start."""
    bands, counts = np.minimum(confidences, TOP_BAND).astype(np.int64), dict[str, int]()
    for name, own in (("shots", bands), ("errors", bands[is_error])):
        counts |= {
            f"{name}_at_confidence_{band:02}": count for band, count in collections.Counter(own.tolist()).items()
        }
    return counts


def check_predictions(predictions: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """They may have one byte more than the observables, which marks a discard."""
    if not isinstance(predictions, np.ndarray):
        raise ValueError(f"The decoder returned a {type(predictions).__name__}, but must return a NumPy array.")
    shots, width = actual.shape
    if predictions.dtype != np.uint8 or predictions.shape not in ((shots, width), (shots, width + 1)):
        raise ValueError(
            f"The decoder returned {predictions.dtype} of shape {predictions.shape}, "
            f"but must return uint8 of shape {actual.shape}."
        )
    return predictions


class SampleThenDecode(sinter.CompiledSampler):
    def __init__(self, task: sinter.Task, decode: CountingDecode) -> None:
        self._task, self._decode = task, decode
        self._stim_sampler = task.circuit.compile_detector_sampler()  # Seeded from the system's entropy.

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        started, task = time.monotonic(), self._task
        detectors, actual = self._stim_sampler.sample(suggested_shots, bit_packed=True, separate_observables=True)
        if task.postselection_mask is not None:
            wanted = ~(detectors & task.postselection_mask).any(axis=1)
            detectors, actual = detectors[wanted], actual[wanted]
        predictions, counts, confidences = self._decode(detectors)
        predictions, width = check_predictions(predictions, actual), actual.shape[1]
        mistakes, kept = predictions[:, :width] ^ actual, ~predictions[:, width:].any(axis=1)
        if task.postselected_observables_mask is not None:
            kept &= ~(mistakes & task.postselected_observables_mask).any(axis=1)
        if confidences is not None:
            counts = counts | count_by_confidence(confidences[kept], mistakes.any(axis=1)[kept])
        return sinter.AnonTaskStats(
            shots=suggested_shots,
            errors=int((mistakes.any(axis=1) & kept).sum()),
            discards=suggested_shots - int(kept.sum()),
            seconds=time.monotonic() - started,
            custom_counts=collections.Counter(counts),
        )

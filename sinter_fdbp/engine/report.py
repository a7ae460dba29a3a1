"""Turns the engine's answers into an outcome, and checks each against its shot on the way.

Syndromes are compared by their *fingerprints*: linear 64-bit hashes, which miss a difference once in 2 ** 64 times.
"""

import functools
import warnings
from typing import Any, NamedTuple

import numpy as np

from .. import gf2
from ..model.decoupled import DecoupledModel, column_flips, count_sites
from .answers import Answers
from .observables import lay_out_observables
from .one_shot import Bound
from .outcome import Outcome, Wanted
from .simd.jit import bind, kernel
from .simd.vectors import Array, int64, uint64


class Summary(NamedTuple):
    """What stands in for errors that were never written out as states."""

    predictions: Array  # uint8 (shots, bytes), bit-packed
    differences: Array  # int64 (shots): the XOR of the fingerprints of the shot and of its error's syndrome


def warn_of_mismatch() -> None:
    warnings.warn(
        "The decoder found a correction that does not have its shot's syndrome, and reports that shot as unsolved. "
        "This is a fault in sinter-fdbp. Please report it, with the model and the shot.",
        RuntimeWarning,
        stacklevel=1,
    )


class Reporter:
    def __init__(self, model: DecoupledModel) -> None:
        self.model, self._flips, self._observables = model, column_flips(model), lay_out_observables(model)

    @functools.cached_property
    def _check_keys(self) -> np.ndarray:
        """For each four checks, the fingerprints of their 16 settings."""
        detectors = self.model.num_detectors
        keys = np.pad(gf2.hash_keys(detectors), (0, -detectors % 8)).reshape(-1, 1, 4)
        return np.bitwise_xor.reduce(keys * (np.arange(16)[:, None] >> np.arange(4) & 1), axis=2).ravel()

    @functools.cached_property
    def _flip_keys(self) -> np.ndarray:
        keys = np.zeros(4 * count_sites(self.model), np.int64)
        keys[self._flips] = gf2.hash_rows(gf2.Matrix(self.model.check_matrix.T))
        return keys

    def errors(self, states: np.ndarray) -> np.ndarray:
        """Takes uint8 (shots, sites) states, and returns bool (shots, columns)."""
        return states[:, self._flips >> 2] == self._flips & 3

    def syndromes(self, states: np.ndarray) -> np.ndarray:
        """Takes uint8 (shots, sites) states, and returns their syndromes, bit-packed."""
        flipped = self.model.check_matrix @ self.errors(states).T.astype(np.uint8)
        return np.packbits(flipped.T & 1, axis=1, bitorder="little")

    def bind(self, syndromes: np.ndarray, answers: Answers) -> Bound:
        """Returns a call that checks the answer to one shot, and predicts unless it finds a mismatch."""
        predictions, observables = np.zeros((1, self._observables.bytes), np.uint8), self._observables
        checked = syndromes, self._check_keys, answers.states, self._flip_keys, answers.solved
        check = bind(check_and_predict, *checked, observables.flips, observables.rows, predictions)
        prediction = predictions[0]

        def predict() -> np.ndarray | None:
            prediction.fill(0)
            return None if check() else prediction

        return predict

    def outcome(
        self,
        syndromes: np.ndarray,
        answers: Answers,
        wanted: Wanted,
        confidence: Any = np.nan,
        summary: Summary | None = None,
        observable_confidences: np.ndarray | None = None,
    ) -> Outcome:
        """Checks the answers, and returns their outcome. They need no states, if their `summary` is given."""
        states, posteriors, iterations, converged, solved, *_ = answers
        if summary is None:
            predictions = np.zeros((len(solved), self._observables.bytes), np.uint8)
            flips, rows = self._observables.flips, self._observables.rows
            mismatches = check_and_predict(
                syndromes, self._check_keys, states, self._flip_keys, solved, flips, rows, predictions
            )
        else:
            predictions, mismatches = summary.predictions, 0
            if np.count_nonzero(summary.differences):
                mismatches = int(np.count_nonzero(summary.differences[solved]))
                solved[summary.differences != 0] = False
        if mismatches:
            warn_of_mismatch()
        errors = self.errors(states) if wanted.details else np.empty((len(solved), 0), bool)
        confidence, posteriors = np.where(solved, confidence, 0.0), posteriors[:, : errors.shape[1]]
        each = np.empty((len(solved), self.model.num_observables if wanted.details else 0))
        if wanted.details:
            each[:] = confidence[:, None] if observable_confidences is None else observable_confidences
            each[~solved] = 0.0
        return Outcome(predictions, converged, solved, iterations, confidence, errors, posteriors, each)


@kernel
def check_and_predict(
    syndromes: Array,
    check_keys: Array,
    states: Array,
    flip_keys: Array,
    solved: Array,
    flips: Array,
    observables: Array,
    predictions: Array,
) -> int:
    """Clears `solved` where an error lacks its shot's syndrome, and returns how often. Also sets the predictions.

    Args:
        syndromes: uint8 (shots, bytes), bit-packed.
        check_keys: int64 (32 * bytes): the fingerprint of each value of each half of a byte.
        states: uint8 (shots, sites).
        flip_keys: int64 (4 * sites): the fingerprint of each flip.
        flips: uint32. An error that holds `flips[i]` toggles bit `observables[i]` of its bit-packed prediction.
    """
    mismatches = 0
    for shot in range(len(syndromes)):
        difference = int64(0)
        for site in range(states.shape[1]):
            difference ^= flip_keys[uint64(4 * site + states[shot, site])]
        for byte in range(syndromes.shape[1]):
            bits = int64(syndromes[shot, byte])
            difference ^= check_keys[uint64(32 * byte + (bits & 15))] ^ check_keys[uint64(32 * byte + 16 + (bits >> 4))]
        if difference and solved[shot]:
            solved[shot] = False
            mismatches += 1
        for at in range(len(flips)):
            held = states[shot, flips[at] >> 2] == flips[at] & 3
            predictions[shot, observables[at] >> 3] ^= held << (observables[at] & 7)
    return mismatches

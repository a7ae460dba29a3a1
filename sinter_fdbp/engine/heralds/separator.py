"""Takes the heralds out of a model, and out of its shots."""

from typing import NamedTuple

import numpy as np

from ...model.decoupled import DecoupledModel


class Events(NamedTuple):
    shots: np.ndarray  # int64: the shot of each detection event, ascending ...
    detectors: np.ndarray  # ... and its detector
    herald_shots: np.ndarray  # int64: the shot of each fired herald, ascending ...
    heralds: np.ndarray  # ... and its place among the heralds
    checks: np.ndarray  # The syndromes of the plain model, bit-packed.


class Separator:
    def __init__(self, model: DecoupledModel, heralds: np.ndarray, width: int) -> None:
        """The *plain* model has the detectors that are no heralds, and the first `width` columns."""
        self._is_herald = np.isin(np.arange(model.num_detectors), heralds)
        self._places = np.cumsum(~self._is_herald) - 1  # Of each detector, among the checks or among the heralds.
        self._places[heralds] = np.arange(len(heralds))
        checks, observables = model.check_matrix[~self._is_herald][:, :width], model.observable_matrix[:, :width]
        self.plain_model = DecoupledModel(checks, observables, model.priors[:width], model.num_qubits)

    def separate(self, syndromes: np.ndarray) -> Events:
        """Takes the whole model's syndromes, bit-packed."""
        bits = np.unpackbits(syndromes, axis=1, count=len(self._is_herald), bitorder="little")
        shots, detectors = np.divmod(np.flatnonzero(bits.view(bool)), len(self._is_herald))
        is_herald, places = self._is_herald[detectors], self._places[detectors]
        plain_bits = np.zeros((len(syndromes), self.plain_model.num_detectors), bool)
        plain_bits[shots[~is_herald], places[~is_herald]] = True
        checks = np.packbits(plain_bits, axis=1, bitorder="little")
        return Events(shots, detectors, shots[is_herald], places[is_herald], checks)

"""Takes the heralds out of a model, and out of its shots."""

from typing import NamedTuple

import numpy as np

from ...model.decoupled import DecoupledModel
from ..priors import Priors
from ..simd.jit import kernel
from ..simd.vectors import Array, int64, lowest_bit, uint32


class Events(NamedTuple):
    herald_shots: np.ndarray  # int64: the shot of each fired herald, ascending ...
    heralds: np.ndarray  # ... and its place among the heralds
    checks: np.ndarray  # The syndromes of the plain model, bit-packed.


class Separator:
    def __init__(self, model: DecoupledModel, heralds: np.ndarray, width: int) -> None:
        """The *plain* model has the detectors that are no heralds, and the first `width` columns."""
        self._is_herald = np.isin(np.arange(model.num_detectors), heralds)
        self._places = np.cumsum(~self._is_herald, dtype=np.int64) - 1  # Among the checks, or among the heralds.
        self._places[heralds] = np.arange(len(heralds))
        checks, observables = model.check_matrix[~self._is_herald][:, :width], model.observable_matrix[:, :width]
        self.plain_model = DecoupledModel(checks, observables, model.priors[:width], model.num_qubits)
        self._columns = np.arange(width)
        self._own_priors = Priors(self.plain_model.priors[None], model.num_qubits, is_lasting=True)

    def plain_priors(self, priors: Priors) -> Priors:
        """Takes the whole model's priors."""
        return priors.of_columns(self._columns, self._own_priors)

    def separate(self, syndromes: np.ndarray) -> Events:
        """Takes the whole model's syndromes, bit-packed."""
        room, width = 8 * np.count_nonzero(syndromes), -(-self.plain_model.num_detectors // 8)
        events = Events(np.empty(room, np.int64), np.empty(room, np.int64), np.zeros((len(syndromes), width), np.uint8))
        count = _separate(syndromes, self._is_herald, self._places, events)
        return Events(events.herald_shots[:count], events.heralds[:count], events.checks)


@kernel
def _separate(syndromes: Array, is_herald: Array, places: Array, events: Events) -> int:
    """Fills `events`, and returns how many heralds have fired."""
    count = 0
    for shot in range(len(syndromes)):
        for byte in range(syndromes.shape[1]):
            bits = int64(syndromes[shot, byte])
            while bits:
                detector = uint32(8 * byte + lowest_bit(bits))
                if is_herald[detector]:
                    events.herald_shots[count], events.heralds[count] = shot, places[detector]
                    count += 1
                else:
                    events.checks[shot, places[detector] >> 3] |= 1 << (places[detector] & 7)
                bits &= bits - 1
    return count

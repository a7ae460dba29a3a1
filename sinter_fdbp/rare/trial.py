"""A decoder on trial: which sets of faults make it fail."""

import numpy as np
import sinter
import stim

from ..cluster.worker import decode_function
from ..plugin.shot_loop import check_predictions
from .faults import Faults, tidied, widened
from .moves import Neighbours


class Trial:
    """The decoder is compiled once, for the model's own noise, and is not told of any other."""

    def __init__(self, faults: Faults, dem: stim.DetectorErrorModel, decoder: sinter.Decoder) -> None:
        self.faults, self.neighbours, self.decodes = faults, Neighbours(faults), 0
        self._decode = decode_function(decoder, dem)

    def fails(self, sets: np.ndarray) -> np.ndarray:
        if not len(sets):
            return np.zeros(0, bool)
        detectors, actual = self.faults.shots(sets)
        predictions = check_predictions(self._decode(detectors)[0], actual)
        if predictions[:, actual.shape[1] :].any():
            raise ValueError(
                "The decoder discards shots, so failures a shot are not its figure. Use one that answers every shot."
            )
        self.decodes += len(sets)
        return (predictions[:, : actual.shape[1]] != actual).any(axis=1)

    def keep_failing(self, sets: np.ndarray, proposed: np.ndarray) -> np.ndarray:
        """Each failing set is replaced by its proposal, if that fails too."""
        width = max(sets.shape[1], proposed.shape[1])
        sets, proposed = widened(sets, width), widened(proposed, width)
        changed = np.flatnonzero((sets != proposed).any(axis=1))
        taken = changed[self.fails(proposed[changed])]
        sets[taken] = proposed[taken]
        return tidied(sets)

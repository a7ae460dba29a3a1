"""Finds *stray* detection events: those on a detector that no possible error flips, as fitted models can have."""

import numpy as np

from ..model.decoupled import DecoupledModel
from .possible import PossibleCounter
from .priors import Priors


class StrayFinder:
    def __init__(self, model: DecoupledModel, free_detectors: np.ndarray | None) -> None:
        self._counter, self._needs_error = PossibleCounter(model.check_matrix), np.ones(model.num_detectors, bool)
        if free_detectors is not None:
            self._needs_error[free_detectors] = False

    def _masks(self, priors: Priors) -> np.ndarray | None:
        """Returns for each row the detectors that no possible error flips, bit-packed, or None if there are none."""
        is_unreachable = (self._counter.counts(priors) == 0) & self._needs_error
        return np.packbits(is_unreachable, axis=1, bitorder="little") if is_unreachable.any() else None

    def strays(self, syndromes: np.ndarray, priors: Priors) -> np.ndarray | None:
        """Returns the stray events, bit-packed like the syndromes, or None if there can be none."""
        masks = priors.form(self._masks)
        return None if masks is None else syndromes & masks

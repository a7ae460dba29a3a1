"""Finds *stray* detection events: those on a detector that no possible error flips, as fitted models can have."""

import numpy as np

from ..model.decoupled import DecoupledModel
from .priors import Priors


class StrayFinder:
    def __init__(self, model: DecoupledModel, free_detectors: np.ndarray | None) -> None:
        self._checks, self._needs_error = model.check_matrix, np.ones(model.num_detectors, bool)
        if free_detectors is not None:
            self._needs_error[free_detectors] = False
        self._of_no_error = self._unreachable(np.ones((1, model.num_columns)))

    def _unreachable(self, priors: np.ndarray) -> np.ndarray:
        """Returns for each row of priors the detectors that no possible error flips, as a bit-packed mask."""
        return np.packbits((self._checks @ priors.T == 0).T & self._needs_error, axis=1, bitorder="little")

    def _masks(self, priors: Priors) -> np.ndarray | None:
        """Returns such a mask for each row, or None if all are empty."""
        masks = np.tile(self._of_no_error, (len(priors), 1))
        rows = np.flatnonzero(priors.values.min(axis=1, initial=1) == 0)
        if len(rows):
            masks[rows] = self._unreachable(priors.values[rows])
        return masks if masks.any() else None

    def strays(self, syndromes: np.ndarray, priors: Priors) -> np.ndarray | None:
        """Returns the stray events, bit-packed like the syndromes, or None if there can be none."""
        masks = priors.form(self._masks)
        return None if masks is None else syndromes & masks

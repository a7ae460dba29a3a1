"""Between two readings of one error model, which group its errors into qubits differently."""

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from .decoupled import DecoupledModel, column_flips, count_sites

UNSEEN_LLR = 83.0  # As for an impossible column in BP.


class Regrouping:
    """Takes results in the columns of `source` to those of `target`, by what each column flips."""

    def __init__(self, source: DecoupledModel, target: DecoupledModel) -> None:
        effects = [Matrix(gf2.stacked([own.check_matrix, own.observable_matrix]).T) for own in (source, target)]
        table, places = gf2.distinct_rows(gf2.stacked(effects))
        of_source, of_target = np.split(places, [source.num_columns])
        in_source, in_target = np.full((2, table.shape[0]), -1)
        in_source[of_source], in_target[of_target] = np.arange(len(of_source)), np.arange(len(of_target))
        self._target_column, self._source_column = in_target[of_source], in_source[of_target]
        self._flips, self._sites = column_flips(target), count_sites(target)

    @property
    def is_lacking(self) -> np.ndarray:
        """Marks the source's columns for which the target has none."""
        return self._target_column < 0

    def errors(self, errors: np.ndarray) -> np.ndarray:
        """Takes bool (shots, columns). Errors that meet on a qubit of the target multiply."""
        shots, columns = np.nonzero(errors)
        flips, states = self._flips[self._target_column[columns]], np.zeros((len(errors), self._sites), np.int64)
        np.bitwise_xor.at(states, (shots, flips >> 2), flips & 3)
        return states[:, self._flips >> 2] == self._flips & 3

    def posteriors(self, llrs: np.ndarray) -> np.ndarray:
        return np.where(self._source_column >= 0, llrs[:, self._source_column], UNSEEN_LLR)

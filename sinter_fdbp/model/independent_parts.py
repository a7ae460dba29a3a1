"""Splits a model into parts that share no check, no qubit and no observable, such as separate patches."""

from typing import NamedTuple

import numpy as np
import scipy.sparse.csgraph

from .. import gf2
from ..gf2 import Matrix
from . import tuning
from .decoupled import DecoupledModel, column_flips, count_sites


class Part(NamedTuple):
    """A model of its own. The arrays give the place of each of its rows and columns in the whole model."""

    model: DecoupledModel
    checks: np.ndarray
    observables: np.ndarray
    columns: np.ndarray


def independent_parts(model: DecoupledModel) -> list[Part] | None:
    """Returns the parts, or None unless at least two of them have errors that flip observables.

    The connected components that have no such error all join the first part.
    """
    entries, sites = gf2.stacked([model.check_matrix, model.observable_matrix]).tocoo(), column_flips(model) >> 2
    rows, nodes = entries.shape[0], entries.shape[0] + count_sites(model)
    links = Matrix((np.ones(entries.nnz), (entries.row, rows + sites[entries.col])), shape=(nodes, nodes))
    count, components = scipy.sparse.csgraph.connected_components(links, directed=False)
    observed = np.unique(components[entries.row[entries.row >= model.num_detectors]])
    if len(observed) < 2:
        return None
    parts, part_of = min(len(observed), tuning.MOST_PARTS), np.zeros(count, np.int64)
    part_of[observed] = np.arange(len(observed)) % parts
    of_check, of_observable, of_site = np.split(part_of[components], [model.num_detectors, rows])
    members = of_check, of_observable, of_site[sites]
    return [_part(model, *(np.flatnonzero(own == part) for own in members)) for part in range(parts)]


def _part(model: DecoupledModel, checks: np.ndarray, observables: np.ndarray, columns: np.ndarray) -> Part:
    own = DecoupledModel(
        check_matrix=Matrix(model.check_matrix[checks][:, columns]),
        observable_matrix=Matrix(model.observable_matrix[observables][:, columns]),
        priors=model.priors[columns],
        num_qubits=int(np.count_nonzero(columns < model.num_qubits)),
    )
    return Part(own, checks, observables, columns)

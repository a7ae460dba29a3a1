"""Decides whether a model is flat enough for a matrix-product state, and if so plans its sweeps."""

from typing import NamedTuple

import numpy as np

from ....gf2 import Matrix, hash_rows
from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ....model.solution_space import find_solution_space
from ... import tuning
from .chain import Steps
from .layers import may_be_flat
from .sweeps import plan_sweeps


class MpsPlan(NamedTuple):
    sweeps: list[Steps]  # In different directions, so that they err differently.
    logicals: np.ndarray  # uint8 (cosets, sites): every product of the logicals, the empty one first
    changes: np.ndarray  # int64 (cosets): each one's change of class


def plan_mps(model: DecoupledModel, spelled: Matrix) -> MpsPlan | None:
    """Returns None unless the model is a flat patch, or a few of them, with few logicals and several classes."""
    # By Euler's formula a plane graph has under 3 edges a vertex, and the boundary is one more vertex.
    is_small = 0 < count_sites(model) <= 3 * model.num_detectors <= 3 * tuning.MPS_MAX_CHECKS
    if not (is_small and model.num_observables and may_be_flat(model.check_matrix)):
        return None
    space = find_solution_space(model, spelled, tuning.MAX_SUMMED_OBSERVABLES)
    if space is None or not (space.stabilizers.shape[0] and len(space.logicals)):
        return None
    products = np.zeros((1, count_sites(model)), np.uint8)
    for logical in space.logicals:
        products = np.vstack([products, products ^ logical])
    flips = column_flips(model)
    is_set = products[:, flips >> 2] == flips & 3
    changes = np.bitwise_xor.reduce(is_set * hash_rows(Matrix(model.observable_matrix.T)), axis=1)
    if not changes.any():
        return None
    sweeps = plan_sweeps(space.stabilizers, flips, count_sites(model))
    return MpsPlan(sweeps, products, changes) if sweeps else None

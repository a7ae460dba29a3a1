"""Decoupled models from a code or a check matrix."""

from typing import Any

import numpy as np
import scipy.sparse

from ..codes.stabilizer_code import StabilizerCode
from ..codes.symplectic import decouple
from ..inputs import arrays
from ..noise import PauliNoise
from .decoupled import DecoupledModel
from .limits import check_size


def model_from_code(code: StabilizerCode, noise: PauliNoise) -> DecoupledModel:
    checks = code.decoupled_matrix
    check_size(detectors=checks.shape[0], errors=checks.shape[1], observables=2 * code.k)
    px, py, pz = noise.probabilities(code.n).T
    return DecoupledModel(checks, decouple(code.logical_matrix), np.concatenate([px, pz, py]), code.n)


def model_from_check_matrix(check_matrix: Any, priors: Any, observable_matrix: Any) -> DecoupledModel:
    checks = arrays.binary_matrix("check_matrix", check_matrix)
    columns = checks.shape[1]
    check_size(detectors=checks.shape[0], errors=columns, observables=0)
    if observable_matrix is None:
        observable_matrix = scipy.sparse.identity(columns, np.uint8)
    observables = arrays.binary_matrix("observable_matrix", observable_matrix)
    check_size(detectors=0, errors=0, observables=observables.shape[0])
    if observables.shape[1] != columns:
        raise ValueError(f"observable_matrix has {observables.shape[1]} columns, but check_matrix has {columns}.")
    p = arrays.probabilities("priors", priors)
    if p.shape not in ((), (columns,)):
        raise ValueError(f"priors has shape {p.shape}, but must be one number or have shape ({columns},).")
    return DecoupledModel(checks, observables, np.broadcast_to(p, columns).copy(), 0)

"""Checks on the arrays and matrices that users pass in."""

from typing import Any

import numpy as np
import scipy.sparse


def numeric_array(name: str, value: Any) -> np.ndarray:
    try:
        array = np.asarray(value if type(value) is np.ndarray or not scipy.sparse.issparse(value) else value.toarray())
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array; give every row the same length.") from error
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {array.dtype}, but must hold booleans, integers or floats.")
    return array


def first_bad_entry(name: str, array: np.ndarray, good: np.ndarray) -> str:
    index = tuple(int(i) for i in np.argwhere(~good)[0])
    return f"{name}{list(index) if index else ''} is {array[index].item()!r}"


def bits(name: str, array: np.ndarray) -> np.ndarray:
    """Takes numbers that must be 0 or 1, and returns a copy as booleans."""
    found = array.astype(bool)
    if array.dtype != bool and np.count_nonzero(bad := found != array):
        raise ValueError(f"{first_bad_entry(name, array, ~bad)}, but must be 0 or 1.")
    return found


def are_from_zero_to(array: np.ndarray, most: float) -> bool:
    """For float64, in one pass: as unsigned integers such numbers keep their order. It says no to -0.0."""
    return bool(array.view(np.uint64).max(initial=0) <= np.float64(most).view(np.uint64))


def probabilities(name: str, value: Any) -> np.ndarray:
    """A number or an array of numbers from 0 to 1, as float64. It may be the caller's own array."""
    array = numeric_array(name, value).astype(np.float64, copy=False)
    if not are_from_zero_to(array, 1) and not (good := (array >= 0) & (array <= 1)).all():
        raise ValueError(f"{first_bad_entry(name, array, good)}, but a probability must be from 0 to 1.")
    return array


def check_pauli_total(name: str, total: np.ndarray) -> None:
    good = total <= 1 + 1e-9
    if not good.all():
        raise ValueError(f"{first_bad_entry(name, total, good)}, but one qubit's X, Y and Z may add up to at most 1.")


def binary_matrix(name: str, value: Any) -> scipy.sparse.csr_array:
    """A canonical uint8 copy of a dense or sparse matrix of zeros and ones."""
    if not scipy.sparse.issparse(value):
        value = numeric_array(name, value)
    if value.ndim != 2:
        raise ValueError(f"{name} has shape {value.shape}, but must be a matrix with two dimensions.")
    if value.dtype.kind not in "biuf":
        raise ValueError(f"{name} has dtype {value.dtype}, but must hold zeros and ones.")
    entries = scipy.sparse.coo_array(value.astype(np.float64))
    entries.sum_duplicates()
    bad = np.flatnonzero((entries.data != 0) & (entries.data != 1))
    if len(bad):
        raise ValueError(
            f"{name}[{entries.row[bad[0]]}, {entries.col[bad[0]]}] is {entries.data[bad[0]]:g}, "
            "but entries must be 0 or 1. Reduce the matrix modulo 2 if that is what you mean."
        )
    matrix = scipy.sparse.csr_array(entries, dtype=np.uint8)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix

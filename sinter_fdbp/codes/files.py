"""Reads codes and matrices from users' files."""

import io
import pathlib
import re
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from ..gf2 import Matrix
from ..inputs import arrays
from ..inputs.text_files import line_error, read_lines
from . import symplectic, text_formats
from .stabilizer_code import StabilizerCode

_MAX_SIDE = 1_000_000
_NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


def _checked(path: pathlib.Path, matrix: Any) -> Matrix:
    if max(matrix.shape, default=0) > _MAX_SIDE:
        raise ValueError(f"{path} holds a matrix of shape {matrix.shape}, but the limit is {_MAX_SIDE:,} a side.")
    return arrays.binary_matrix(str(path), matrix)


def _read_numpy(path: pathlib.Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return {"": loaded}
            if "format" not in loaded.files:
                return {name.lower(): np.asarray(loaded[name]) for name in loaded.files}
        matrix = scipy.sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return {"": matrix}
    except Exception as error:  # NumPy reports damage as anything from EOFError to tokenize.TokenError.
        raise ValueError(f"{path} is damaged or holds objects ({error}). Save it again as plain arrays.") from None


def _read_matrix_market(path: pathlib.Path, lines: list[str]) -> Matrix:
    banner = next(index for index, line in enumerate(lines) if line.strip())
    # Lines keep their numbers, so that SciPy's messages point at the right one.
    cleaned = ["%%MatrixMarket " + " ".join(re.split(r"[\s,;]+", lines[banner].strip().lower())[1:])]
    cleaned += [""] * banner + [
        re.sub(r"[\s,;]+", " ", re.split("[%#]", line)[0]).strip() for line in lines[banner + 1 :]
    ]
    for number, line in enumerate(cleaned[1:], 2):
        for word in line.split():
            if not re.fullmatch(r"[0-9]{1,9}(\.0*)?(e[+-]?0+)?", word, re.IGNORECASE):
                raise line_error(path, number, f"{word[:60]!r} is not an index, 0 or 1.")
    data = "\n".join([*cleaned, ""]).encode()
    try:
        rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(data))
        if min(rows, columns) == 0 or entries > 2 * len(cleaned):
            raise ValueError(f"it announces {entries} entries in {rows} by {columns}, but has {len(cleaned)} lines")
        width = 1 if layout == "array" else 2 if field == "pattern" else 3
        for number, line in [(number, line) for number, line in enumerate(cleaned, 1) if line][2:]:
            if len(line.split()) != width:
                raise ValueError(f"line {number} has {len(line.split())} numbers, but needs {width}")
        matrix = scipy.io.mmread(io.BytesIO(data))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"{path} is not valid Matrix Market: {error}") from None
    return _checked(path, matrix)


def _read(path: pathlib.Path) -> dict[str, Matrix] | StabilizerCode:
    """The file's matrices by name, or the code that it spells in Pauli strings."""
    with path.open("rb") as file:
        if file.read(6).startswith(_NUMPY_MAGIC):
            return {name: _checked(path, matrix) for name, matrix in _read_numpy(path).items()}
    raw_lines = read_lines(path)
    if "".join(raw_lines[:20]).strip().lower().startswith("%%matrixmarket"):
        return {"": _read_matrix_market(path, raw_lines)}
    if path.suffix.lower() in (".mtx", ".mm"):
        raise line_error(path, 1, "a Matrix Market file must start with %%MatrixMarket.")
    lines = text_formats.content_lines(path)
    if path.suffix.lower() == ".alist":
        return {"": _checked(path, text_formats.read_alist(path, lines))}
    if not text_formats.holds_paulis(lines):
        return {"": text_formats.read_bit_lines(path, lines)}
    numbers, paulis = zip(*text_formats.read_pauli_lines(path, lines), strict=True)
    matrix = symplectic.from_paulis(str(path), paulis)
    for first, second in zip(*symplectic.anticommutation(matrix, matrix).nonzero(), strict=True):
        raise line_error(
            path, numbers[second], f"the generator anticommutes with the one in line {numbers[first]}, "
            "but stabilizers must commute.",
        )  # fmt: skip
    return StabilizerCode(matrix)


def read_matrix(path: pathlib.Path, name: str = "") -> Matrix:
    """The file's one matrix, or in an .npz of several the one called `name`."""
    found = _read(path)
    if isinstance(found, StabilizerCode):
        raise ValueError(f"{path} holds Pauli strings, but a matrix of zeros and ones is needed here.")
    if len(found) != 1 and name not in found:
        raise ValueError(f"{path} holds the arrays {sorted(found)}, but must hold just one, or one named {name!r}.")
    return found[name] if name in found else next(iter(found.values()))


def read_code(path: pathlib.Path) -> StabilizerCode:
    """A code from Pauli strings, a symplectic matrix, or an .npz with `hx` and `hz`."""
    found = _read(path)
    if isinstance(found, StabilizerCode):
        return found
    try:
        if {"hx", "hz"} <= found.keys():
            return StabilizerCode.from_css(found["hx"], found["hz"])
        if len(found) == 1:
            return StabilizerCode(*found.values())
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    raise ValueError(f"{path} holds the arrays {sorted(found)}, but must hold one symplectic matrix, or hx and hz.")

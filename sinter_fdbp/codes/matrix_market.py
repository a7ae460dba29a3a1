"""Matrix Market, with QDistRnd's extension (MTXE): entries count mod 2, and complex ones hold X and Z."""

import io
import pathlib
import re
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

from ..inputs.text_files import line_error

_WHOLE_NUMBER = re.compile(r"[+-]?[0-9]{1,9}(\.0*)?(e[+-]?0+)?", re.IGNORECASE)
_FIELD = re.compile(r"\s*%+\s*field\s*:\s*([^\s,;]*)", re.IGNORECASE)


def has_banner(lines: list[str]) -> bool:
    return "".join(lines[:20]).strip().lower().startswith("%%matrixmarket")


def _names_binary_field(path: pathlib.Path, lines: list[str]) -> bool:
    fields = [(number, found[1]) for number, line in enumerate(lines, 1) if (found := _FIELD.match(line))]
    for number, field in fields:
        if not re.fullmatch(r"GF\(2(\^1)?\)", field, re.IGNORECASE):
            raise line_error(path, number, f"the field is {field[:60]}, but codes on qubits need GF(2).")
    return bool(fields)


def _cleaned(path: pathlib.Path, lines: list[str]) -> list[str]:
    """As SciPy reads it safely, which stops at the point of an index like 2.0. Lines keep their numbers."""
    banner = next(index for index, line in enumerate(lines) if line.strip())
    cleaned = ["%%MatrixMarket " + " ".join(re.split(r"[\s,;]+", lines[banner].strip().lower())[1:]), *[""] * banner]
    for number, line in enumerate(lines[banner + 1 :], banner + 2):
        words = re.findall(r"[^\s,;]+", re.split("[%#]", line)[0])
        for word in words:
            if not _WHOLE_NUMBER.fullmatch(word):
                raise line_error(path, number, f"{word[:60]!r} is not an index, 0 or 1.")
        cleaned.append(" ".join(str(int(float(word))) for word in words))
    return cleaned


def _parse(cleaned: list[str]) -> Any:
    data = "\n".join([*cleaned, ""]).encode()
    filled = [(number, line.split()) for number, line in enumerate(cleaned, 1) if line]
    if len(filled) > 1 and min(map(int, filled[1][1])) < 0:
        raise ValueError(f"line {filled[1][0]} has a negative size")
    rows, columns, entries, layout, field, _ = scipy.io.mminfo(io.BytesIO(data))
    if min(rows, columns) == 0 or entries > 2 * len(cleaned):
        raise ValueError(f"it announces {entries} entries in {rows} by {columns}, but has {len(cleaned)} lines")
    width = 2 * (layout != "array") + {"pattern": 0, "complex": 2}.get(field, 1)
    for number, words in filled[2:]:
        if len(words) != width:
            raise ValueError(f"line {number} has {len(words)} numbers, but needs {width}")
    return scipy.sparse.coo_array(scipy.io.mmread(io.BytesIO(data)))


def read_matrix_market(path: pathlib.Path, lines: list[str]) -> tuple[Any, bool]:
    """The matrix, and whether it was complex and so has become (H_x | H_z)."""
    is_binary, cleaned = _names_binary_field(path, lines), _cleaned(path, lines)
    try:
        matrix = _parse(cleaned)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise ValueError(f"{path} is not valid Matrix Market: {error}") from None
    is_complex = np.iscomplexobj(matrix)
    if is_complex:
        matrix = scipy.sparse.hstack([matrix.real, matrix.imag], format="coo")
    matrix.sum_duplicates()
    # In a file that does not say it is binary, a 2 or a 3 may stand for a Pauli, and is left to be refused.
    matrix.data = matrix.data % 2 if is_binary or is_complex else np.abs(matrix.data)
    return matrix, is_complex

"""Reads codes and matrices from users' files."""

import dataclasses
import itertools
import pathlib
from collections.abc import Callable
from typing import Any, Protocol, TypeVar

import numpy as np
import scipy.sparse

from ..gf2 import Matrix
from ..inputs import arrays, scalars
from ..inputs.text_files import line_error, read_lines
from . import matrix_market, symplectic, text_formats

CHOICES = {"layout": ("blocks", "interleaved"), "alist_order": ("columns", "rows")}

_MAX_SIDE = 1_000_000
_NUMPY_MAGIC = (b"\x93NUMPY", b"PK\x03\x04")


class _Code(Protocol):
    """What is needed of `StabilizerCode`, which stands above this module."""

    def __init__(self, matrix: Any) -> None: ...

    @classmethod
    def from_css(cls, hx: Any, hz: Any) -> Any: ...

    @property
    def n(self) -> int: ...

    @property
    def k(self) -> int: ...


Code = TypeVar("Code", bound=_Code)


@dataclasses.dataclass(frozen=True)
class Conventions:
    """What files leave unsaid: the order of a symplectic matrix's columns, and what an alist lists first."""

    layout: str = "blocks"
    alist_order: str = "columns"

    def __post_init__(self) -> None:
        for name, allowed in CHOICES.items():
            scalars.one_of(name, getattr(self, name), allowed)


USUAL = Conventions()


def _checked(path: pathlib.Path, matrix: Any) -> Matrix:
    if max(matrix.shape, default=0) > _MAX_SIDE:
        raise ValueError(f"{path} holds a matrix of shape {matrix.shape}, but the limit is {_MAX_SIDE:,} a side.")
    return arrays.binary_matrix(str(path), matrix)


def _read_numpy(path: pathlib.Path, wanted: set[str]) -> dict[str, Any]:
    """The arrays `wanted` if all are there, and else all matrices. Labels beside them are left unread or dropped."""
    try:
        with path.open("rb") as file:
            loaded = np.load(file, allow_pickle=False)
            if isinstance(loaded, np.ndarray):
                return {"": loaded}
            names = {name.lower(): name for name in loaded.files}
            if wanted <= names.keys():
                return {name: np.asarray(loaded[names[name]]) for name in wanted}
            if "format" not in names:
                found = {name: np.asarray(loaded[stored]) for name, stored in names.items()}
                return {name: array for name, array in found.items() if array.ndim == 2} or found
        matrix = scipy.sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return {"": matrix}
    except Exception as error:  # NumPy reports damage as anything from EOFError to tokenize.TokenError.
        raise ValueError(f"{path} is damaged or holds objects ({error}). Save it again as plain arrays.") from None


def _read_paulis(path: pathlib.Path, lines: list[text_formats.Line]) -> Matrix:
    numbers, paulis = zip(*text_formats.read_pauli_lines(path, lines), strict=True)
    matrix = symplectic.from_paulis(str(path), paulis)
    for first, second in zip(*symplectic.anticommutation(matrix, matrix).nonzero(), strict=True):
        raise line_error(
            path, numbers[second], f"the generator anticommutes with the one in line {numbers[first]}, "
            "but stabilizers must commute.",
        )  # fmt: skip
    return matrix


def _read(path: pathlib.Path, wanted: set[str], conventions: Conventions) -> tuple[dict[str, Matrix], bool]:
    """The file's matrices by name, and whether the file itself says that its one is (H_x | H_z)."""
    with path.open("rb") as file:
        if file.read(6).startswith(_NUMPY_MAGIC):
            return {name: _checked(path, matrix) for name, matrix in _read_numpy(path, wanted).items()}, False
    raw_lines = read_lines(path)
    if matrix_market.has_banner(raw_lines):
        matrix, is_symplectic = matrix_market.read_matrix_market(path, raw_lines)
        return {"": _checked(path, matrix)}, is_symplectic
    if path.suffix.lower() in (".mtx", ".mm"):
        raise line_error(path, 1, "a Matrix Market file must start with %%MatrixMarket.")
    lines = text_formats.content_lines(path)
    if path.suffix.lower() == ".alist":
        matrix = text_formats.read_alist(path, lines)
        return {"": _checked(path, matrix.T if conventions.alist_order == "rows" else matrix)}, False
    if text_formats.holds_paulis(lines):
        return {"": _read_paulis(path, lines)}, True
    return {"": text_formats.read_bit_lines(path, lines)}, False


def read_matrix(path: pathlib.Path, name: str = "", conventions: Conventions = USUAL) -> Matrix:
    """The file's one matrix, or in an .npz of several the one called `name`."""
    found, is_symplectic = _read(path, {name}, conventions)
    if is_symplectic:
        raise ValueError(f"{path} holds Pauli strings, but a matrix of zeros and ones is needed here.")
    if len(found) != 1:
        raise ValueError(f"{path} holds the arrays {sorted(found)}, but must hold just one, or one named {name!r}.")
    return next(iter(found.values()))


def _read_whole_code(kind: type[Code], path: pathlib.Path, conventions: Conventions) -> Code:
    found, is_symplectic = _read(path, {"hx", "hz"}, conventions)
    if len(found) != 1 and found.keys() != {"hx", "hz"}:
        raise ValueError(f"{path} holds the arrays {sorted(found)}, but must hold one symplectic matrix, or hx and hz.")
    try:
        if len(found) == 2:
            return kind.from_css(found["hx"], found["hz"])
        (matrix,) = found.values()
        if conventions.layout == "interleaved" and not is_symplectic:
            matrix = scipy.sparse.hstack([matrix[:, 0::2], matrix[:, 1::2]])
        return kind(matrix)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def read_code(
    kind: type[Code],
    path: pathlib.Path,
    hz: pathlib.Path | None = None,
    conventions: Conventions = USUAL,
    spell: Callable[[str, str], str] = "{}={!r}".format,
) -> Code:
    """A whole code, or with `hz` a CSS pair. A refusal `spell`s other conventions that give a code."""

    def read(own: Conventions) -> Code:
        if hz is None:
            return _read_whole_code(kind, path, own)
        return kind.from_css(read_matrix(path, "hx", own), read_matrix(hz, "hz", own))

    try:
        return read(conventions)
    except ValueError as error:
        refusal = str(error)
    given = dataclasses.asdict(conventions)
    others = (dict(zip(CHOICES, values, strict=True)) for values in itertools.product(*CHOICES.values()))
    for changes in sorted((sorted(other.items() - given.items()) for other in others), key=len)[1:]:
        try:
            code = read(dataclasses.replace(conventions, **dict(changes)))
        except ValueError:
            continue
        refusal += f" With {' and '.join(itertools.starmap(spell, changes))} it is a valid [[{code.n}, {code.k}]] code."
        break
    raise ValueError(refusal)

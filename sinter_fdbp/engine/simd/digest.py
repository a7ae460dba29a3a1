"""A digest of all that a kernel is built from, since Numba watches only the kernel's own file."""

import ast
import functools
import hashlib
import pathlib
import re
import sys
from collections.abc import Iterator

from .settings import code_settings

_ENGINE = pathlib.Path(__file__).parents[1]
_PACKAGE = _ENGINE.parent


def _imported_places(path: pathlib.Path, node: ast.AST) -> Iterator[pathlib.Path]:
    """The paths, without a suffix, of all that the imports under `node` would name if they were our modules."""
    if isinstance(node, ast.Import):
        yield from (_PACKAGE.parent.joinpath(*alias.name.split(".")) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        start = path.parents[node.level - 1] if node.level else _PACKAGE.parent
        module = start.joinpath(*(node.module or "").split("."))
        yield from (module, *(module / alias.name for alias in node.names))
    elif not isinstance(node, ast.expr):
        for child in ast.iter_child_nodes(node):
            yield from _imported_places(path, child)


@functools.cache
def _imported_files(path: pathlib.Path) -> list[pathlib.Path]:
    places = _imported_places(path, ast.parse(path.read_bytes()))
    files = (place / "__init__.py" if place.is_dir() else place.with_suffix(".py") for place in places)
    return [file for file in files if file.is_file() and _PACKAGE in file.parents]


def _holds_compiled_code(path: pathlib.Path) -> bool:
    """The package's other files give kernels only constants."""
    return _ENGINE in path.parents and path != _ENGINE / "tuning.py"


def _constants(path: pathlib.Path, names: set[str]) -> list[tuple[str, object]]:
    module = sys.modules.get(".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts))
    return [(name, value) for name, value in getattr(module, "__dict__", {}).items() if name in names]


@functools.cache
def build_digest(path: pathlib.Path) -> str:
    """Covers the file, the engine's files that it imports, and the constants from elsewhere that those name."""
    files = [path]
    others: list[pathlib.Path] = []
    for file in files:
        for imported in _imported_files(file):
            if imported not in files and imported not in others:
                (files if _holds_compiled_code(imported) else others).append(imported)
    source = "".join(file.read_text("utf-8") for file in files)
    # However a constant is imported, its name stands somewhere in the source.
    names = set(re.findall(r"[A-Z][A-Z0-9_]*\b", source))
    build = source, [_constants(file, names) for file in others], code_settings()
    return hashlib.sha256(repr(build).encode()).hexdigest()[:12]

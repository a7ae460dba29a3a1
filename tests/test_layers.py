"""No module imports one that stands above it, or one that imports it back."""

import ast
import graphlib

from tests.support.problems import ROOT

PACKAGE = ROOT / "sinter_fdbp"
LAYERS = [
    {"gf2", "inputs", "progress"},
    {"options", "noise", "codes"},
    {"circuit", "model"},
    {"engine", "result", "windows"},
    {"api"},
    {"stream"},
    {"decoder", "analysis"},
    {"plugin", "learn"},
    {"cluster"},
    {"rare", "recorded"},
    {"cli"},
]


def imported_files(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.ImportFrom) and node.level:
            module = path.parents[node.level - 1].joinpath(*(node.module or "").split("."))
            places = [module / alias.name for alias in node.names] if module.is_dir() else [module]
            yield from (file for place in places if (file := place.with_suffix(".py")).exists())


IMPORTS = {path: set(imported_files(path)) for path in PACKAGE.rglob("*.py") if path.name != "__init__.py"}


def layer_of(path):
    name = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
    return next(height for height, names in enumerate(LAYERS) if name in names)


def test_there_is_no_circle():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) > 100


def test_nothing_low_imports_what_stands_above_it():
    assert not [(path, other) for path in IMPORTS for other in IMPORTS[path] if layer_of(other) > layer_of(path)]

"""How kernels are compiled and cached."""

import functools
import hashlib
import pathlib
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba

from .. import tuning

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they do without reference counting (`_nrt`), which is slow in inner loops.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


_TUNING = pathlib.Path(tuning.__file__)


@functools.cache
def _imported_files(path: pathlib.Path) -> list[pathlib.Path]:
    """The engine's own files that a file imports."""
    files = []
    for dots, module, names in re.findall(r"^from (\.+)([\w.]*) import (.*)", path.read_text("utf-8"), re.MULTILINE):
        place = path.parents[len(dots) - 1].joinpath(*module.split("."))
        files += [place / f"{name}.py" for name in re.findall(r"\w+", names)] if place.is_dir() else []
        files.append(place.with_suffix(".py"))
    return [file for file in files if file.is_file() and _TUNING.parent in file.parents and file != _TUNING]


@functools.cache
def _build_digest(path: pathlib.Path) -> str:
    """Covers the file, all that it imports, and the tuned numbers that those name. Other edits recompile nothing."""
    files = [path]
    for file in files:
        files += [imported for imported in _imported_files(file) if imported not in files]
    source = "".join(file.read_text("utf-8") for file in files)
    tuned = [getattr(tuning, name) for name in re.findall(r"\btuning\.([A-Z]\w+)", source)]
    config = numba.config
    features = config.CPU_FEATURES or llvmlite.binding.get_host_cpu_name()
    build = source, tuned, numba.__version__, config.BOUNDSCHECK, config.CPU_NAME, features
    return hashlib.sha256(repr(build).encode()).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, cached on disk where there is a place to write."""
    # Numba names cache files after the function and watches only its own source file. With the digest in the
    # name, a changed callee or a bounds-checked run gets its own file, and unlike CPUs never race for one.
    function.__qualname__ += f"_{_build_digest(pathlib.Path(function.__code__.co_filename))}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compiles a function that is always inlined into its callers."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))

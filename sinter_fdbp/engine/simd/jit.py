"""How kernels are compiled and cached."""

import functools
import hashlib
import pathlib
import re
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.registry import cpu_target

from .. import tuning
from .cache import enable_cache
from .linking import HelperCompiler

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
    cpu = cpu_target.target_context.codegen().magic_tuple()  # What Numba itself keys on: the CPU's features too.
    build = source, tuned, numba.__version__, numba.config.BOUNDSCHECK, cpu
    return hashlib.sha256(repr(build).encode()).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, cached on disk where there is a place to write.

    It may be a closure over plain constants. A branch that they rule out is never compiled.
    """
    # Numba names cache files after the function and watches only its own source file. With the digest in the
    # name, a changed callee or a bounds-checked run gets its own file, and unlike CPUs never race for one.
    constants = (str(int(cell.cell_contents)) for cell in function.__closure__ or ())
    digest = _build_digest(pathlib.Path(function.__code__.co_filename))
    function.__qualname__ = "_".join([function.__name__, *constants, digest])
    dispatcher = numba.njit(**_OPTIONS)(function)
    enable_cache(dispatcher)
    return cast(Function, dispatcher)


def bind(function: Any, *arguments: Any) -> Callable[[], None]:
    """A call to a kernel with the types of its arguments looked up once and for all."""
    return functools.partial(function.compile(tuple(map(numba.typeof, arguments))), *arguments)


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call."""
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, forceinline=False, pipeline_class=HelperCompiler, **_OPTIONS)(function),
    )


def inlined(function: Function) -> Function:
    """Compiles a function that is always inlined into its callers."""
    return cast(
        Function,
        numba.njit(no_cpython_wrapper=True, forceinline=True, pipeline_class=HelperCompiler, **_OPTIONS)(function),
    )

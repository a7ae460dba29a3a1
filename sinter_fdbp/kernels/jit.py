"""How kernels are compiled and cached."""

import hashlib
import pathlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba

Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels never allocate, so they do without reference counting (`_nrt`), which is slow in inner loops.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _build_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(pathlib.Path(__file__).parent.glob("*.py")):
        digest.update(path.read_bytes())
    config = numba.config
    features = config.CPU_FEATURES or llvmlite.binding.get_host_cpu_name()
    digest.update(repr((numba.__version__, config.BOUNDSCHECK, config.CPU_NAME, features)).encode())
    return digest.hexdigest()[:12]


_BUILD = _build_digest()


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, cached on disk where there is a place to write."""
    # Numba names cache files after the function and watches only its own source file. With the digest in the
    # name, a changed callee or a bounds-checked run gets its own file, and unlike CPUs never race for one.
    function.__qualname__ += f"_{_BUILD}"
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**_OPTIONS)(function))


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """Compiles a function that is always inlined into its callers."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))

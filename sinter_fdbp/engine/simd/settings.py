"""Numba's settings and the CPU that it compiles for, read without its internals."""

import functools
import os
from typing import Any

import llvmlite
import numba
from llvmlite import binding


def setting(name: str) -> Any:
    """What Numba has made of the variable `NUMBA_<name>`, or else the variable itself."""
    return getattr(numba.config, name, os.environ.get(f"NUMBA_{name}"))


@functools.cache
def cpu_features() -> list[str]:
    """Such as `+avx2` and `-avx512f`."""
    if (chosen := setting("CPU_FEATURES")) is not None:
        return str(chosen).split(",")
    try:
        features = binding.get_host_cpu_features().flatten().split(",")
    except RuntimeError:  # LLVM cannot tell on every system.
        return []
    return [feature for feature in features if setting("ENABLE_AVX") != 0 or not feature.startswith("+avx")]


def code_settings() -> tuple[Any, ...]:
    """All that decides on the machine code for a given source."""
    cpu = binding.get_process_triple(), setting("CPU_NAME") or binding.get_host_cpu_name(), cpu_features()
    return numba.__version__, llvmlite.__version__, setting("BOUNDSCHECK"), str(setting("OPT")), cpu


def require_jit() -> None:
    if setting("DISABLE_JIT") not in (None, 0, "0"):
        raise RuntimeError(
            "NUMBA_DISABLE_JIT is set, but sinter-fdbp's kernels run only when compiled. Unset it, or set it to 0."
        )

"""What the user is told about compiling. These are not warnings, which a filter could turn into errors."""

import contextlib
import functools
import sys

from .locks import is_first_to_claim

_COMPILING = "compiling its kernels, which takes up to about a minute."


@functools.cache
def say_once(message: str) -> None:
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(f"sinter-fdbp: {message}", file=sys.stderr, flush=True)


@functools.cache
def announce_compile(cache_folder: str | None) -> None:
    """Of the processes that share a cache, the first to compile speaks for all."""
    if cache_folder is None:
        say_once(f"{_COMPILING} To keep them, set NUMBA_CACHE_DIR to a folder that you can write to.")
    elif is_first_to_claim(cache_folder, "notice"):
        say_once(f"{_COMPILING} Later starts load them from a cache.")

"""Keeps machine code on disk, safely for many workers and bad disks. This leans on Numba's internals.

Each build has one file, named after its digest. Damaged code would crash or decode wrongly, so it starts with a
checksum.
"""

import contextlib
import functools
import hashlib
import os
import pathlib
import pickle
import uuid
from typing import Any

from numba.core import caching, compiler, registry, serialize


@functools.cache
def folder() -> str | None:
    """Where Numba would keep this file's functions, or None if it finds nowhere to write."""
    try:
        return str(caching.FunctionCache(folder.__wrapped__).cache_path)
    except RuntimeError:
        return None


def _path(name: str) -> pathlib.Path:
    return pathlib.Path(str(folder()), f"{name}.kernel")


def save(name: str, callees: Any, result: Any) -> None:
    """Takes the kernels that the code calls, and Numba's `CompileResult`. A full disk costs only the file."""
    payload = serialize.dumps((name, callees, result._reduce()))
    draft = _path(name).with_suffix(f".{uuid.uuid4().hex}")
    try:
        draft.write_bytes(hashlib.sha256(payload).digest() + payload)
        os.replace(draft, _path(name))
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()


def read(name: str) -> tuple[Any, Any] | None:
    """Returns the callees and the stored code, or None if the file is missing, damaged or out of date."""
    try:
        data = _path(name).read_bytes()
    except OSError:
        return None
    checksum, payload = data[:32], data[32:]
    if hashlib.sha256(payload).digest() != checksum:
        return None
    try:
        saved_name, callees, code = pickle.loads(payload)
    except (AttributeError, ImportError):  # It names a class that has moved since, which changes no digest.
        return None
    return (callees, code) if saved_name == name else None


def load(code: Any) -> Any:
    """Makes stored code ready to run, and returns its `CompileResult`."""
    context = registry.cpu_target.target_context
    context.refresh()
    return compiler.CompileResult._rebuild(context, *code)

"""Numba's cache on disk, made safe for many workers and bad disks. This leans on Numba's internals."""

import contextlib
import hashlib
import pickle
from typing import Any

from numba.core import caching, serialize

from .locks import lock
from .notices import announce_compile, say_once

_SILENT_WAIT, _FURTHER_WAIT = 60, 240  # Seconds for another process to compile a kernel.


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged or stale machine code would crash or decode wrongly, so it carries a checksum and its build's name."""

    build: str

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps((repr((self.build, key)), data))
        super().save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: Any) -> Any:
        checksum, payload = super().load(key) or (b"", b"")
        if hashlib.sha256(payload).digest() != checksum:
            return None
        saved_key, data = pickle.loads(payload)
        return data if saved_key == repr((self.build, key)) else None


class _Cache(caching.FunctionCache):
    def __init__(self, function: Any, held: contextlib.ExitStack) -> None:
        super().__init__(function)
        self._build, self._held = function.__qualname__, held
        self._cache_file.__class__, self._cache_file.build = _CheckedFiles, self._build

    def _try_to_load(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return None

    def load_overload(self, *arguments: Any) -> Any:
        """On a miss, one process compiles while the others wait for its result."""
        if (found := self._try_to_load(*arguments)) is None:
            announce_compile(_shared_folder())
            if not lock(self._held, self.cache_path, self._build, _SILENT_WAIT):
                say_once(
                    f"waiting up to {_FURTHER_WAIT} more seconds for a process that compiles in {self.cache_path}."
                )
                lock(self._held, self.cache_path, self._build, _FURTHER_WAIT)
            found = self._try_to_load(*arguments)
        return found

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(*arguments)


def _shared_folder() -> str | None:
    """One folder for all kernels, though each of the engine's folders has its own cache."""
    try:
        return str(caching.FunctionCache(_shared_folder).cache_path)
    except RuntimeError:
        return None


def enable_cache(dispatcher: Any, held: contextlib.ExitStack) -> None:
    """The caller closes `held` when a compile ends."""
    if not isinstance(dispatcher._cache, caching.NullCache):
        raise TypeError("Numba keeps a dispatcher's cache elsewhere.")
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, held)
    except RuntimeError:  # Numba has found no folder to write to.
        announce_compile(None)

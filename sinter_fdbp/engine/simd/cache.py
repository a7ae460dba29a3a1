"""Numba's cache on disk, made safe for many workers and bad disks. Whatever goes wrong with it costs only a compile."""

import contextlib
import functools
import gc
import hashlib
import os
import pickle
import sys
from collections.abc import Iterator
from typing import Any

import filelock
from numba.core import caching, serialize
from numba.core.compiler_lock import global_compiler_lock

_LONGEST_WAIT = 300  # Seconds for another process to compile a kernel.
_NOTICE = "sinter-fdbp: compiling its kernels, which takes 5 to 30 seconds."
_held_until_exit = contextlib.ExitStack()
_has_given_notice = False


class _CheckedFiles(caching.IndexDataCacheFile):
    """Damaged machine code would crash the process or decode wrongly, so it carries a checksum."""

    def _load_index(self) -> Any:
        try:
            return super()._load_index()
        except Exception:
            return {}

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps((repr(key), data))
        super().save(key, (hashlib.sha256(payload).digest(), payload))

    def load(self, key: Any) -> Any:
        checksum, payload = super().load(key) or (b"", b"")
        if hashlib.sha256(payload).digest() != checksum:
            return None
        saved_key, data = pickle.loads(payload)
        return data if saved_key == repr(key) else None


def _lock(held: contextlib.ExitStack, folder: str, name: str, seconds: float) -> bool:
    """Returns False if another process still has the lock. Where locks do not work, all may go ahead."""
    try:
        held.enter_context(filelock.FileLock(os.path.join(folder, f"{name}.lock"), seconds, thread_local=False))
    except filelock.Timeout:
        return False
    except (OSError, NotImplementedError):
        pass
    return True


def _give_notice() -> None:
    """Of the processes that share a cache, the first to compile speaks for all."""
    global _has_given_notice
    if _has_given_notice:
        return
    _has_given_notice = True
    try:
        is_first = _lock(_held_until_exit, caching.FunctionCache(_give_notice).cache_path, "notice", 0)
        message = f"{_NOTICE} Later starts load them from a cache."
    except RuntimeError:
        is_first, message = True, f"{_NOTICE} To keep them, set NUMBA_CACHE_DIR to a folder that you can write to."
    if is_first and sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(message, file=sys.stderr, flush=True)


class _Cache(caching.FunctionCache):
    def __init__(self, function: Any, held: contextlib.ExitStack) -> None:
        """`held` is closed when a compile ends."""
        super().__init__(function)
        self._cache_file.__class__, self._held = _CheckedFiles, held

    def _try_to_load(self, *arguments: Any) -> Any:
        try:
            return super().load_overload(*arguments)
        except Exception:
            return None

    def load_overload(self, *arguments: Any) -> Any:
        """On a miss, one process compiles while the others wait for its result."""
        if (found := self._try_to_load(*arguments)) is None:
            _give_notice()
            _lock(self._held, self.cache_path, self._impl.filename_base, _LONGEST_WAIT)
            found = self._try_to_load(*arguments)
        return found

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(*arguments)


class _NoCache(caching.NullCache):
    def load_overload(self, *_: Any) -> None:
        _give_notice()


@contextlib.contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Numba makes millions of objects, and the collector's passes over them take a quarter of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def enable_cache(dispatcher: Any) -> None:
    held, compile_for = contextlib.ExitStack(), dispatcher.compile
    try:
        dispatcher._cache = _Cache(dispatcher.py_func, held)
    except RuntimeError:  # Numba has found no folder to write to.
        dispatcher._cache = _NoCache()

    @functools.wraps(compile_for)
    def compile_and_unlock(signature: Any) -> Any:
        with global_compiler_lock, held, _without_collecting_garbage():
            return compile_for(signature)

    dispatcher.compile = compile_and_unlock

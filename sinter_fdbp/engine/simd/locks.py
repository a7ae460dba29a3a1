"""Locks between processes. They only spare work and words, so where they do not work all may go ahead."""

import contextlib
import os
import sys
import tempfile

import filelock

_held_until_exit = contextlib.ExitStack()


def _require_flock(folder: str) -> None:
    """Without `flock`, filelock takes the file itself for the lock, and that outlives a process that is killed."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as file:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def lock(held: contextlib.ExitStack, folder: str, name: str) -> bool:
    """Locks until `held` is closed. Returns False if another process has the lock."""
    try:
        _require_flock(folder)
        held.enter_context(filelock.FileLock(os.path.join(folder, f"{name}.lock"), timeout=0, thread_local=False))
    except filelock.Timeout:
        return False
    except (OSError, NotImplementedError):
        pass
    return True


def is_first_to_claim(folder: str, name: str) -> bool:
    """Whether no other living process has claimed the name."""
    return lock(_held_until_exit, folder, name)

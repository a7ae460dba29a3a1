"""A progress bar that changes nothing in the user's process."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(shots: int, is_shown: bool) -> Iterator[Callable[[int], object]]:
    """Gives a function to call with each count of finished shots."""
    if not is_shown or sys.stderr is None or getattr(sys.stderr, "closed", False):
        yield lambda _: None
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # Otherwise tqdm leaves a thread behind.

    Bar.set_lock(threading.RLock())  # tqdm's own is a process lock, which fixes multiprocessing's start method.
    with Bar(total=shots, unit="shot") as bar:
        yield bar.update

"""Lets Ctrl-C stop compiled code, which Python's signal handlers cannot enter."""

import concurrent.futures
import threading
from collections.abc import Callable

import numpy as np

_POLL_SECONDS = 0.1  # On Windows, a wait with no timeout ignores Ctrl-C.


def raise_if_stopped(stop: np.ndarray) -> None:
    """Ends the work after a kernel that may have left its output unfinished."""
    if stop[0]:
        raise concurrent.futures.CancelledError


def run_interruptibly(work: Callable[[np.ndarray], None], *, may_take_long: bool) -> None:
    """Calls `work(stop)`; long work runs on a helper thread, and an interrupt here raises its `stop` flag."""
    stop = np.zeros(1, np.uint8)
    if not may_take_long or threading.current_thread() is not threading.main_thread():
        work(stop)
        return
    with concurrent.futures.ThreadPoolExecutor(1) as helper:
        try:
            future = helper.submit(work, stop)
            while not concurrent.futures.wait([future], _POLL_SECONDS).done:
                pass
            future.result()
        finally:
            stop[0] = 1

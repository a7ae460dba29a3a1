"""Lets Ctrl-C stop compiled code, which Python's signal handlers cannot enter."""

import concurrent.futures
import contextlib
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

import numpy as np

from . import tuning

Result = TypeVar("Result")

_this_thread = threading.local()


def raise_if_stopped(stop: np.ndarray) -> None:
    """Ends the work after a kernel that may have left its output unfinished."""
    if stop[0]:
        raise concurrent.futures.CancelledError


@contextlib.contextmanager
def obeying(stop: np.ndarray) -> Iterator[None]:
    """Makes this thread's work end when another thread raises `stop`."""
    _this_thread.stop = stop
    try:
        yield
    finally:
        del _this_thread.stop


def wait_for_any(futures: Iterable[Future[Any]]) -> set[Future[Any]]:
    """Waits in short turns, because on Windows a wait with no timeout ignores Ctrl-C."""
    while not (done := concurrent.futures.wait(futures, tuning.POLL_SECONDS, concurrent.futures.FIRST_COMPLETED).done):
        pass
    return done


def run_interruptibly(work: Callable[[np.ndarray], Result], *, may_take_long: bool) -> Result:
    """Calls `work(stop)`; long work runs on a helper thread, and an interrupt here raises its `stop` flag."""
    stop = getattr(_this_thread, "stop", np.zeros(1, np.uint8))
    if not may_take_long or threading.current_thread() is not threading.main_thread():
        result = work(stop)
        raise_if_stopped(stop)
        return result
    with concurrent.futures.ThreadPoolExecutor(1) as helper:
        try:
            return wait_for_any([helper.submit(work, stop)]).pop().result()
        finally:
            stop[0] = 1

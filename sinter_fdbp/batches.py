"""Shares a long batch out among threads, and shows its progress."""

import concurrent.futures
import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

import numpy as np

from .engine.interrupt import obeying, wait_for_any
from .engine.outcome import Outcome

_PIECES_A_THREAD = 8  # More even out the threads, and cost more calls.
_PIECES_FOR_PROGRESS = 100
_FEWEST_SHOTS, _MOST_SHOTS = 64, 8192  # In a piece. Fewer would leave lanes empty.


def _pieces(shots: int, threads: int, print_progress: bool) -> list[slice]:
    count = max(threads * _PIECES_A_THREAD, _PIECES_FOR_PROGRESS * print_progress)
    size = min(max(-(-shots // count), min(_FEWEST_SHOTS, -(-shots // threads))), _MOST_SHOTS)
    return [slice(first, min(first + size, shots)) for first in range(0, shots, max(1, size))]


@contextlib.contextmanager
def _progress(shots: int, is_shown: bool) -> Iterator[Callable[[int], object]]:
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


def run_in_pieces(decode: Callable[[slice], Outcome], outcome: Outcome, threads: int, print_progress: bool) -> None:
    """Fills `outcome`. An error or Ctrl-C stops all threads."""
    stop, shots = np.zeros(1, np.uint8), len(outcome.solved)

    def work(rows: slice) -> int:
        with obeying(stop):
            outcome.put(rows, decode(rows))
        return rows.stop - rows.start

    with _progress(shots, print_progress) as advance, concurrent.futures.ThreadPoolExecutor(threads) as pool:
        try:
            waiting = {pool.submit(work, rows) for rows in _pieces(shots, threads, print_progress)}
            while waiting:
                for future in wait_for_any(waiting):
                    advance(future.result())
                    waiting.remove(future)
        finally:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)

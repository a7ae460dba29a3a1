"""Shares a long batch out among threads, and shows its progress."""

import concurrent.futures
from collections.abc import Callable

import numpy as np

from ..engine.interrupt import obeying, wait_for_any
from ..engine.outcome import Outcome
from ..progress import progress_bar
from . import tuning


def _pieces(shots: int, threads: int, print_progress: bool) -> list[slice]:
    count = max(threads * tuning.PIECES_PER_THREAD, tuning.PIECES_FOR_PROGRESS * print_progress)
    size = min(max(-(-shots // count), min(tuning.FEWEST_SHOTS, -(-shots // threads))), tuning.MOST_SHOTS)
    return [slice(first, min(first + size, shots)) for first in range(0, shots, max(1, size))]


def run_in_pieces(decode: Callable[[slice], Outcome], outcome: Outcome, threads: int, print_progress: bool) -> None:
    """Fills `outcome`. An error or Ctrl-C stops all threads."""
    stop, shots = np.zeros(1, np.uint8), len(outcome.solved)

    def work(rows: slice) -> int:
        with obeying(stop):
            outcome.put(rows, decode(rows))
        return rows.stop - rows.start

    with progress_bar(shots, print_progress) as advance, concurrent.futures.ThreadPoolExecutor(threads) as pool:
        try:
            waiting = {pool.submit(work, rows) for rows in _pieces(shots, threads, print_progress)}
            while waiting:
                for future in wait_for_any(waiting):
                    advance(future.result())
                    waiting.remove(future)
        finally:
            stop[0] = 1
            pool.shutdown(cancel_futures=True)

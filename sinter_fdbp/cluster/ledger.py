"""One task's account: how many shots to ask for next, and which results count yet."""

import math
from typing import NamedTuple

import sinter

from . import tuning


class Chunk(NamedTuple):
    """A task's opening chunk has limits: it grows batch by batch until it meets one, so a short task needs no other."""

    number: int
    shots: float
    errors: float = math.inf
    seconds: float = math.inf


class Ledger:
    """Results count in the order in which they were asked for, and all that were asked for count.

    Failing shots often decode slowly, so counting chunks as they arrive would make the error rate too low.
    """

    def __init__(self, earlier: sinter.AnonTaskStats, max_shots: int | None, max_errors: int | None) -> None:
        self.counted = earlier
        self.max_shots = math.inf if max_shots is None else max_shots
        self.max_errors = math.inf if max_errors is None else max_errors
        self._timed = sinter.AnonTaskStats()
        self._asked: dict[int, int] = {}  # Chunk number: shots, until it counts.
        self._arrived: dict[int, sinter.AnonTaskStats] = {}
        self._next_chunk = self._asked_shots = 0

    def _shots_needed(self) -> float:
        """Errs on the low side while few errors have been seen."""
        counted = self.counted
        by_errors = (self.max_errors - counted.errors) * (counted.shots + 1) / (counted.errors + 1)
        return min(self.max_shots - counted.shots, by_errors)

    @property
    def finished(self) -> bool:
        return not self._asked and self._shots_needed() <= 0

    @property
    def progress(self) -> float:
        if self.finished:
            return 1.0
        return min(1.0, max(self.counted.shots / self.max_shots, self.counted.errors / self.max_errors))

    @property
    def is_opened(self) -> bool:
        return self._next_chunk > 0

    @property
    def is_timed(self) -> bool:
        return self._timed.shots > 0

    def ask(self, chunk_seconds: float, threads: int) -> Chunk | None:
        """A new chunk, if one is wanted now."""
        needed, number = self._shots_needed() - self._asked_shots, self._next_chunk
        if needed <= 0 or (self.is_opened and not self.is_timed):
            return None
        if self.is_opened:
            speed = self._timed.shots / max(self._timed.seconds, 1e-6)
            # Near the end, smaller chunks let all workers finish together.
            share = max(needed / threads, tuning.MIN_CHUNK_SECONDS * speed)
            shots = math.ceil(min(chunk_seconds * speed, share, tuning.GROWTH * self._timed.shots, needed))
            chunk = Chunk(number, shots)
        else:
            shots, counted = 0, self.counted
            chunk = Chunk(number, self.max_shots - counted.shots, self.max_errors - counted.errors, chunk_seconds)
        self._asked[number], self._next_chunk = shots, number + 1
        self._asked_shots += shots
        return chunk

    def receive(self, number: int, stats: sinter.AnonTaskStats) -> sinter.AnonTaskStats:
        """Takes a chunk's result, and returns all that now counts for the first time."""
        self._timed += stats
        self._arrived[number] = stats
        new = sinter.AnonTaskStats()
        while (oldest := next(iter(self._asked), None)) in self._arrived:
            self._asked_shots -= self._asked.pop(oldest)
            new += self._arrived.pop(oldest)
        self.counted += new
        return new

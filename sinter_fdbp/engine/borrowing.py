"""Working memory that calls take turns with, so that threads share none."""

from collections.abc import Callable
from typing import Generic, TypeVar

Memory = TypeVar("Memory")


class Pool(Generic[Memory]):
    def __init__(self, make: Callable[[], Memory]) -> None:
        self._make, self._spare = make, list[Memory]()

    def take(self) -> Memory:
        try:
            return self._spare.pop()  # Popping and appending are atomic.
        except IndexError:
            return self._make()

    def give_back(self, memory: Memory) -> None:
        """Not after an exception, which may have left it in any state."""
        self._spare.append(memory)

"""What a worker has compiled for its latest tasks."""

import collections
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

Value = TypeVar("Value")


class Compiled(threading.local, Generic[Value]):
    """Each thread has its own, since a sinter decoder need not be thread-safe."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._values: collections.OrderedDict[str, Value] = collections.OrderedDict()

    def __len__(self) -> int:
        return len(self._values)

    def get(self, key: str, compile_it: Callable[[], Value]) -> Value:
        if key not in self._values:
            if len(self._values) == self._capacity:
                self._values.popitem(last=False)
            self._values[key] = compile_it()
        self._values.move_to_end(key)
        return self._values[key]

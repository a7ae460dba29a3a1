"""Points at which the search reports to an observer. They act only when it runs as Python: see `trace.py`."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Protocol

from ..simd.vectors import python_only


class Observer(Protocol):
    def after_screen(self, shot: int, is_polished: bool) -> None: ...

    def after_attempt(
        self, rounds: int, is_forced: bool, misses: int, columns: int, converged_runs: int, is_solved: bool
    ) -> None: ...

    def after_prediction(self) -> None: ...

    def after_shot(self) -> None: ...


_this_thread = threading.local()


@contextlib.contextmanager
def reporting_to(observer: Observer) -> Iterator[None]:
    _this_thread.observer = observer
    try:
        yield
    finally:
        del _this_thread.observer


@python_only
def observe_screen(shot: int, is_polished: bool) -> None:
    if hasattr(_this_thread, "observer"):
        _this_thread.observer.after_screen(shot, is_polished)


@python_only
def observe_attempt(
    rounds: int, is_forced: bool, misses: int, columns: int, converged_runs: int, is_solved: bool
) -> None:
    if hasattr(_this_thread, "observer"):
        _this_thread.observer.after_attempt(rounds, is_forced, misses, columns, converged_runs, is_solved)


@python_only
def observe_prediction() -> None:
    if hasattr(_this_thread, "observer"):
        _this_thread.observer.after_prediction()


@python_only
def observe_shot() -> None:
    if hasattr(_this_thread, "observer"):
        _this_thread.observer.after_shot()

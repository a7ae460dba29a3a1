"""Gets kernels their machine code: from the cache, by compiling, or from another process that is compiling it.

It uses Numba's internals where those work, and else its public interface.
"""

import contextlib
import functools
import gc
import inspect
import threading
import time
import types
from collections.abc import Iterator
from typing import Any, NamedTuple

import numba

from .digest import described_type, digest_of, kernels_under, source_of
from .helper_processes import HelperProcesses
from .locks import lock
from .notices import announce_compile, say_once
from .signatures import SCALARS, Request

njit = functools.partial(numba.njit, nogil=True, error_model="numpy")

_SILENT_WAIT, _FURTHER_WAIT = 60, 240  # Seconds for another process to compile a kernel.
_POLL_SECONDS = 0.05


class _Way(NamedTuple):
    """Which of the modules that lean on Numba's internals a compile uses. Importing any of them may fail."""

    linking: bool  # linking.py and calls.py
    cache: bool  # cache.py


# Best first. A way is dropped once it has failed where a later one worked.
_ways = [_Way(True, True), _Way(True, False), _Way(False, True), _Way(False, False)]
_one_compile = threading.RLock()
_this_thread = threading.local()


def uses_our_linking() -> bool:
    """Whether this thread is compiling in that way now."""
    return getattr(_this_thread, "uses_our_linking", False)


@contextlib.contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Numba makes millions of objects, and the collector's passes over them take a quarter of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _tuple_types(kinds: Any) -> dict[Any, Any]:
    """The named tuples among these types and within them, by class."""
    found: dict[Any, Any] = {}
    for kind in kinds:
        if isinstance(kind, numba.types.BaseNamedTuple):
            found |= {kind.instance_class: kind} | _tuple_types(kind)
    return found


class _Build:
    """One kernel for one set of types, either for Python to call (an *entry*) or for other kernels."""

    def __init__(self, kernel: Any, argument_types: tuple[Any, ...], is_entry: bool, is_linked: bool) -> None:
        self.kernel, self._types, self._is_entry, self._is_linked = kernel, argument_types, is_entry, is_linked
        source = source_of(kernel, includes_kernels=not is_linked)
        digest = digest_of((source, list(map(described_type, argument_types)), is_entry, is_linked))
        self.name = f"{kernel.py_func.__name__.strip('<>')}_{digest}"
        self.size = len(source)
        self.result: Any = None
        self.callees: list[Request] = []

    def load(self) -> bool:
        """Returns whether the cache has it."""
        from . import cache

        if (stored := cache.read(self.name)) is None:
            return False
        callees, code = stored
        if callees:
            from .calls import slot_name

            for callee in callees:
                slot_name(*callee)
        self._take(cache.load(code), callees)
        return True

    def compile(self) -> None:
        source = self.kernel.py_func
        function = types.FunctionType(source.__code__, source.__globals__, None, None, source.__closure__)
        function.__qualname__ = self.name  # It names the machine code, which must differ from any other build's.
        if not self._is_linked:
            self._dispatcher = njit(function)
            self._dispatcher.compile(self._types)
            self._take(self._dispatcher.overloads[self._types], [])
            return
        from .calls import callees_of, result_type
        from .linking import kernel_options, own_data_models
        from .references import by_reference

        own_types = tuple(map(by_reference, self._types))
        self._dispatcher = njit(function, **kernel_options(self._is_entry))
        _this_thread.uses_our_linking = True
        try:
            with own_data_models():
                self._dispatcher.compile(own_types if self._is_entry else result_type(self.kernel)(*own_types))
        finally:
            _this_thread.uses_our_linking = False
        result = self._dispatcher.overloads[own_types]
        self._take(result._replace(signature=result.signature.return_type(*self._types)), callees_of(result))

    def foreseen_callees(self) -> list[Request]:
        """The kernels under this one whose types are known before it is compiled, so that all can start at once.

        A named tuple has the same type wherever its class stands, and an array wherever its name does.
        """
        if not self._is_linked:
            return []
        known = dict(SCALARS) | _tuple_types(self._types)
        by_name = dict(zip(inspect.signature(self.kernel.py_func).parameters, self._types, strict=True))
        requests = []
        for callee in kernels_under(self.kernel):
            parameters = inspect.signature(callee.py_func).parameters.values()
            argument_types = tuple(known.get(own.annotation, by_name.get(own.name)) for own in parameters)
            if all(kind is not None for kind in argument_types):
                requests.append((callee, argument_types))
        return requests

    def _take(self, result: Any, callees: list[Request]) -> None:
        if not self._is_entry:
            from .calls import fill_slot

            fill_slot(self.kernel, self._types, result)
        self.result, self.callees = result, callees


_build_for = functools.cache(_Build)


class _Session:
    """Finishes some builds and all that they call. Processes that share a cache take different builds, by locks."""

    def __init__(self, way: _Way, helpers: HelperProcesses | None) -> None:
        self._way, self._helpers, self._folder = way, helpers, None
        if way.cache:
            from . import cache

            self._folder = cache.folder()

    def finish(self, entries: list[_Build]) -> None:
        foreseen = [_build_for(*callee, False, True) for entry in entries for callee in entry.foreseen_callees()]
        waiting = list(dict.fromkeys([*entries, *foreseen]))
        seen, idle_since = set(waiting), time.monotonic()
        while waiting:
            waiting.sort(key=lambda build: build.size, reverse=True)  # So that no long one is left for the end.
            idle = time.monotonic() - idle_since
            done = next((build for build in waiting if self._try(build, idle > _SILENT_WAIT + _FURTHER_WAIT)), None)
            if done is None:
                if idle > _SILENT_WAIT:
                    say_once(
                        f"waiting up to {_FURTHER_WAIT} more seconds for a process that compiles in {self._folder}."
                    )
                time.sleep(_POLL_SECONDS)
                continue
            callees = {_build_for(*callee, False, True) for callee in done.callees} - seen
            waiting, idle_since = [build for build in [*waiting, *callees] if build is not done], time.monotonic()
            seen |= callees

    def _try(self, build: _Build, is_overdue: bool) -> bool:
        """Returns False if another process is compiling it, unless that is overdue."""
        if build.result is not None:
            return True
        if self._folder is None:
            if self._way.cache:
                announce_compile(None)
            build.compile()
            return True
        if build.load():
            return True
        announce_compile(self._folder)
        with contextlib.ExitStack() as held:
            if not lock(held, self._folder, build.name) and not is_overdue:
                return False
            if not build.load():  # Another process may have finished it just now.
                from . import cache

                if self._helpers is not None:
                    self._helpers.start()
                build.compile()
                cache.save(build.name, build.callees, build.result)
        return True


def finish(requests: list[Request], *, with_helpers: bool) -> list[Any]:
    """Returns Numba's `CompileResult` of each request, ready to be called from Python."""
    errors: list[Exception] = []
    with _one_compile, _without_collecting_garbage(), HelperProcesses(requests) as helpers:
        for way in _ways:
            try:
                entries = [_build_for(*request, True, way.linking) for request in requests]
                _Session(way, helpers if with_helpers else None).finish(entries)
            except Exception as error:
                errors.append(error)
                continue
            if errors:
                del _ways[: len(errors)]
                _report_fallback(way, errors[0])
            return [entry.result for entry in entries]
    raise errors[-1]  # The public way has failed too, so Numba's internals are not the cause.


def _report_fallback(way: _Way, error: Exception) -> None:
    costs = []
    if not way.linking:
        costs.append("decodes more slowly")
    if not way.cache:
        costs.append("compiles at every start")
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    say_once(
        f"its shortcuts fail on Numba {numba.__version__} ({cause}), so it {' and '.join(costs)}. "
        "The results are the same. Upgrade sinter-fdbp, or install an older Numba."
    )

"""The decorators for compiled functions. They use Numba's internals where those work, and else its public interface."""

import contextlib
import functools
import gc
import pathlib
import threading
import types
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar, cast

import numba
from numba.extending import typeof_impl

from .digest import build_digest
from .notices import say_once
from .settings import require_jit

Function = TypeVar("Function", bound=Callable[..., Any])

_njit = functools.partial(numba.njit, nogil=True, error_model="numpy")


class _Way(NamedTuple):
    """Which of the two modules that lean on Numba's internals a compile uses. Importing either may fail."""

    linking: bool
    cache: bool  # Numba's public cache is no stand-in: it would load a kernel whose helpers have changed.


# Best first. A way is dropped once it has failed where a later one worked.
_ways = [_Way(True, True), _Way(True, False), _Way(False, True), _Way(False, False)]
_one_compile = threading.RLock()
_this_thread = threading.local()


@contextlib.contextmanager
def _with_our_linking() -> Iterator[None]:
    from .linking import own_data_models

    with own_data_models():
        _this_thread.has_our_linking = True
        try:
            yield
        finally:
            _this_thread.has_our_linking = False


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


class _Helper:
    """A function that compiled code calls. It is compiled in the same way as its caller."""

    def __init__(self, function: Any, is_inlined: bool = False) -> None:
        self.py_func, self._is_inlined = function, is_inlined
        functools.update_wrapper(cast(Any, self), function)

    @functools.cached_property
    def public(self) -> Any:
        return _njit(self.py_func)

    @functools.cached_property
    def linked(self) -> Any:
        from .linking import helper_options, without_literals

        return without_literals(_njit(self.py_func, **helper_options(self._is_inlined)))


@typeof_impl.register(_Helper)
def _type_of_helper(helper: _Helper, context: Any) -> Any:
    return typeof_impl(helper.linked if getattr(_this_thread, "has_our_linking", False) else helper.public, context)


def _renamed(function: Any, name: str) -> Any:
    copy = types.FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    copy.__qualname__ = name
    return copy


class _Kernel(_Helper):
    """A function that Python calls too."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._compilers: dict[_Way, tuple[Any, Callable[[Any], Any]]] = {}
        self._held = contextlib.ExitStack()
        self._dispatcher: Any = None
        self.compile = functools.cache(self._compile)

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return (self._dispatcher or self._compiler(_ways[-1])[0])(*arguments, **keywords)

    def _compiler(self, way: _Way) -> tuple[Any, Callable[[Any], Any]]:
        """A dispatcher, which hands each new signature to `self.compile`, and Numba's own `compile` for it."""
        require_jit()
        if way not in self._compilers:
            if way.linking:
                from .linking import KERNEL_OPTIONS

                dispatcher = _njit(self.py_func, **KERNEL_OPTIONS)
            else:
                dispatcher = _njit(_renamed(self.py_func, f"public_{self.py_func.__qualname__}"))
            if way.cache:
                from .cache import enable_cache

                enable_cache(dispatcher, self._held)
            compile_for, dispatcher.compile = dispatcher.compile, self.compile
            self._compilers[way] = dispatcher, compile_for
        return self._compilers[way]

    def _compile_in(self, way: _Way, signature: Any) -> Any:
        with self._held, _with_our_linking() if way.linking else contextlib.nullcontext():
            dispatcher, compile_for = self._compiler(way)
            entry_point = compile_for(signature)
        self._dispatcher = dispatcher
        return entry_point

    def _compile(self, signature: Any) -> Any:
        errors: list[Exception] = []
        with _one_compile, _without_collecting_garbage():
            for way in _ways:
                try:
                    entry_point = self._compile_in(way, signature)
                except Exception as error:
                    errors.append(error)
                    continue
                if errors:
                    del _ways[: len(errors)]
                    _report_fallback(way, errors[0])
                return entry_point
        raise errors[-1]  # The public way has failed too, so Numba's internals are not the cause.


def _report_fallback(way: _Way, error: Exception) -> None:
    costs = ["decodes more slowly"] * (not way.linking) + ["compiles at every start"] * (not way.cache)
    cause = " ".join(f"{type(error).__name__}: {error}".split())[:200]
    say_once(
        f"its shortcuts fail on Numba {numba.__version__} ({cause}), so it {' and '.join(costs)}. "
        "The results are the same. Upgrade sinter-fdbp, or install an older Numba."
    )


def kernel(function: Function) -> Function:
    """Compiles a function that Python calls, cached on disk where there is a place to write.

    It may be a closure over plain constants. A branch that they rule out is never compiled.
    """
    # Numba names cache files after the function and watches only its own source file. With the digest in the
    # name, a changed callee or a bounds-checked run gets its own file, and unlike CPUs never race for one.
    constants = (str(int(cell.cell_contents)) for cell in function.__closure__ or ())
    digest = build_digest(pathlib.Path(function.__code__.co_filename))
    function.__qualname__ = "_".join([function.__name__, *constants, digest])
    return cast(Function, _Kernel(function))


def bind(function: Any, *arguments: Any) -> Callable[[], None]:
    """A call to a kernel with the types of its arguments looked up once and for all."""
    return functools.partial(function.compile(tuple(map(numba.typeof, arguments))), *arguments)


def routine(function: Function) -> Function:
    """Compiles a function that only kernels call. Each call copies its tuples, at seven words for each array."""
    return cast(Function, _Helper(function))


def inlined(function: Function) -> Function:
    """Compiles a function that is always inlined into its callers."""
    return cast(Function, _Helper(function, is_inlined=True))

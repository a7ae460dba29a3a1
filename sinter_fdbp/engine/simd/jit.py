"""The decorators for compiled functions.

A `kernel` is compiled on its own, and cached on disk. A `routine` or an `inlined` function is compiled as a part of
each kernel that calls it. Python can call any of them, as tests do. Within `stepping()`, those marked `steppable` run
as Python.
"""

import contextlib
import functools
import importlib
import threading
from collections.abc import Callable, Iterator
from typing import Any, TypeVar, cast

import numba
from numba.extending import typeof_impl

from . import builds
from .digest import CompiledFunction
from .settings import require_jit
from .signatures import Request, as_annotated

Function = TypeVar("Function", bound=Callable[..., Any])

_this_thread = threading.local()


class _Compiled(CompiledFunction):
    def __init__(self, function: Any, *, is_kernel: bool = False, is_inlined: bool = False) -> None:
        self.py_func, self.is_kernel, self.is_inlined, self.is_steppable = function, is_kernel, is_inlined, False
        self._dispatcher: Any = None
        self._entry_points: dict[Any, Any] = {}
        functools.update_wrapper(cast(Any, self), function)

    def __call__(self, *arguments: Any) -> Any:
        if self.is_steppable and getattr(_this_thread, "is_stepping", False):
            return self.py_func(*arguments)
        return (self._dispatcher or self._new_dispatcher())(*arguments)

    @functools.cached_property
    def public(self) -> Any:
        """As plain `numba.njit` compiles it."""
        return builds.njit(self.py_func)

    @functools.cached_property
    def linked(self) -> Any:
        """As our own way of compiling does."""
        from .linking import helper_options, without_literals

        return without_literals(builds.njit(self.py_func, **helper_options(self.is_inlined)))

    def _new_dispatcher(self) -> Any:
        """It only picks machine code by the arguments' types, and asks us for any that it lacks."""
        require_jit()
        dispatcher = builds.njit(self.py_func)
        dispatcher.compile = self.entry_point
        self._dispatcher = dispatcher
        return dispatcher

    def entry_point(self, argument_types: tuple[Any, ...]) -> Callable[..., Any]:
        """Returns the machine code for arguments of these Numba types."""
        argument_types = as_annotated(self.py_func, argument_types)
        if argument_types not in self._entry_points:
            postponed = getattr(_this_thread, "postponed", None)
            if postponed is not None:
                postponed.append((self, argument_types))
                return lambda *_: None
            (result,) = builds.finish([(self, argument_types)], with_helpers=False)
            if self._entry_points.setdefault(argument_types, result.entry_point) is result.entry_point:
                (self._dispatcher or self._new_dispatcher()).add_overload(result)
        return self._entry_points[argument_types]

    def __reduce__(self) -> tuple[Any, ...]:
        name, _, inner_name = self.py_func.__qualname__.partition(".")
        constants = tuple(cell.cell_contents for cell in self.py_func.__closure__) if inner_name else None
        return _find_kernel, (self.py_func.__module__, name, constants)


def _find_kernel(module: str, name: str, constants: tuple[Any, ...] | None) -> Any:
    """`name` is the kernel's, or that of the function which makes it from these constants."""
    found = getattr(importlib.import_module(module), name)
    return found if constants is None else found(*constants)


@typeof_impl.register(_Compiled)
def _type_in_compiled_code(helper: _Compiled, context: Any) -> Any:
    if not builds.uses_our_linking():
        return typeof_impl(helper.public, context)
    if helper.is_kernel:
        from .calls import KernelType

        return KernelType(helper)
    return typeof_impl(helper.linked, context)


def kernel(function: Function) -> Function:
    """Compiles a function on its own. Python and other kernels can call it.

    Its annotations fix its `int`, `float` and `bool` arguments, and its result if a kernel calls it. It may be a
    closure over the arguments of a cached, module-level function. A branch that those rule out is never compiled.
    """
    return cast(Function, _Compiled(function, is_kernel=True))


def steppable(function: Function) -> Function:
    """Marks a compiled function that uses no vectors, and gives the same results when it runs as Python."""
    cast(_Compiled, function).is_steppable = True
    return function


def routine(function: Function) -> Function:
    """Compiles a function as a part of its callers. Each call copies its tuples, at seven words for each array."""
    return cast(Function, _Compiled(function))


def inlined(function: Function) -> Function:
    """Compiles a function that is always inlined into its callers."""
    return cast(Function, _Compiled(function, is_inlined=True))


def bind(function: Any, *arguments: Any) -> Callable[[], Any]:
    """Returns a call to a kernel, with its arguments looked up once and for all."""
    require_jit()
    argument_types = as_annotated(function.py_func, tuple(map(numba.typeof, arguments)))
    (result,) = builds.finish([(function, argument_types)], with_helpers=False)
    if result.fndesc.argtypes != argument_types:  # It takes its tuples by reference.
        from .pinning import pinned

        arguments = tuple(map(pinned, arguments, result.fndesc.argtypes))
    return functools.partial(result.entry_point, *arguments)


@contextlib.contextmanager
def stepping() -> Iterator[None]:
    """Makes this thread run the `steppable` functions as Python, so that a debugger can enter them."""
    _this_thread.is_stepping = True
    try:
        yield
    finally:
        _this_thread.is_stepping = False


def compile_together(rehearsal: Callable[[], object]) -> None:
    """Compiles all kernels that `rehearsal` calls, side by side. Until then they do nothing, and return None."""
    _this_thread.postponed = postponed = list[Request]()
    try:
        rehearsal()
    finally:
        _this_thread.postponed = None
    builds.finish(postponed, with_helpers=True)

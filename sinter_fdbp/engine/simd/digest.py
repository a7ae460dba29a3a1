"""A digest of all that a kernel's machine code follows from. Comments, docstrings and line numbers do not count.

Numba's own cache watches only the date of a kernel's file, and so misses a change to a helper or a constant.
"""

import ast
import functools
import hashlib
import pathlib
import sys
import types
from collections.abc import Iterator
from typing import Any

import numba

from .settings import code_settings

_PACKAGE = __name__.partition(".")[0]
# These files write LLVM's code or change how Numba does, which no walk over functions can follow.
_BACK_END = ("builds.py", "calls.py", "linking.py", "references.py", "shorts.py", "signatures.py", "vectors.py")


class CompiledFunction:
    """What the decorators of `jit.py` return."""

    py_func: Any
    is_inlined = is_kernel = False


def digest_of(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


@functools.cache
def _back_end() -> str:
    trees = [ast.parse(pathlib.Path(__file__).with_name(name).read_bytes()) for name in _BACK_END]
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            node.value.value = None  # A docstring.
    return digest_of(([ast.dump(tree) for tree in trees], code_settings(), sys.implementation.cache_tag))


def _instructions(function: Any) -> tuple[Any, ...]:
    code = function.__code__
    constants = [None if constant is function.__doc__ else constant for constant in code.co_consts]
    return code.co_code, code.co_names, constants, function.__defaults__


def _named_values(function: Any) -> Iterator[tuple[str, Any]]:
    """The globals that it may use, the attributes of our modules among those, and its closure."""
    names = function.__code__.co_names
    waiting = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    seen = set[types.ModuleType]()
    for name, value in waiting:
        if not isinstance(value, types.ModuleType):
            yield name, value
        elif value.__name__.partition(".")[0] != _PACKAGE:
            yield name, value.__name__
        elif value not in seen:
            seen.add(value)
            waiting += [(f"{name}.{own}", vars(value)[own]) for own in names if own in vars(value)]
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        yield name, cell.cell_contents


def _described(value: Any) -> Any:
    """The same in every process."""
    if isinstance(value, CompiledFunction):
        return value.py_func.__module__, value.py_func.__qualname__, value.is_inlined, value.is_kernel
    if isinstance(value, type):
        return value.__qualname__, getattr(value, "_fields", None)
    if callable(value):  # An intrinsic, whose code is in the back end.
        back_end = (sys.modules.get(f"{__package__}.{name.removesuffix('.py')}") for name in _BACK_END)
        names = [name for module in back_end if module for name, own in vars(module).items() if own is value]
        return names[0] if names else (value.__module__, value.__qualname__)
    return repr(value)


@functools.cache
def source_of(kernel: CompiledFunction, includes_kernels: bool) -> str:
    """Text that changes whenever the kernel, or a helper or constant that it reaches, does.

    A kernel that it calls counts only by its name and annotations, unless that is compiled into it too.
    """
    functions, parts = [kernel], []
    for function in functions:
        values = list(_named_values(function.py_func))
        parts.append((_instructions(function.py_func), [(name, _described(value)) for name, value in values]))
        for _, value in values:
            if isinstance(value, CompiledFunction) and value.is_kernel and not includes_kernels:
                parts.append(_annotations(value))
            elif isinstance(value, CompiledFunction) and value not in functions:
                functions.append(value)
    return repr((_back_end(), _described(kernel), _annotations(kernel), parts))


def kernels_under(kernel: CompiledFunction) -> list[CompiledFunction]:
    """Those that it calls, directly or not."""
    functions = [kernel]
    for function in functions:
        for _, value in _named_values(function.py_func):
            if isinstance(value, CompiledFunction) and value not in functions:
                functions.append(value)
    return [function for function in functions[1:] if function.is_kernel]


def _annotations(kernel: CompiledFunction) -> Any:
    return list(map(repr, kernel.py_func.__annotations__.values()))


def described_type(kind: Any) -> Any:
    """A Numba type. Its own name leaves out a named tuple's fields."""
    if isinstance(kind, numba.types.BaseNamedTuple):
        return kind.instance_class.__name__, kind.fields, [described_type(member) for member in kind]
    return str(kind)

"""The types for which a kernel is compiled."""

import inspect
from typing import Any

import numba

Request = tuple[Any, tuple[Any, ...]]  # A kernel, and the Numba types of its arguments.
SCALARS = {int: numba.int64, float: numba.float64, bool: numba.boolean}


def as_annotated(function: Any, argument_types: tuple[Any, ...]) -> tuple[Any, ...]:
    """With each number in the type that its annotation names, so that a kernel is compiled for only one."""
    parameters = inspect.signature(function).parameters.values()
    return tuple(SCALARS.get(own.annotation, kind) for own, kind in zip(parameters, argument_types, strict=True))

"""Writes a named tuple out as compiled code holds it, so that a kernel can take its address. This leans on Numba.

Numba otherwise converts each of a tuple's arrays at every call, which for the search takes longer than an easy shot.
"""

import ctypes
from typing import Any

import numpy as np
from numba.core import datamodel, types

from .references import Reference

_ARRAY_FIELDS = "meminfo", "parent", "nitems", "itemsize", "data", "shape", "strides"


def _as_struct(members: list[Any]) -> ctypes.Structure:
    fields = [(f"member_{place}", type(member)) for place, member in enumerate(members)]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})(*members)


def _native(value: Any) -> Any:
    if isinstance(value, tuple):
        return _as_struct([_native(member) for member in value])
    if value is None:
        return ctypes.c_void_p()
    if isinstance(value, np.ndarray):  # It has no owner that kernels know of, since they count no references.
        words = 0, 0, value.size, value.itemsize, value.ctypes.data, *value.shape, *value.strides
        return (ctypes.c_ssize_t * len(words))(*words)
    return np.ctypeslib.as_ctypes_type(np.int64 if type(value) is int else np.asarray(value).dtype)(value)


class Pinned(int):
    """The address of a tuple's copy. It keeps that copy and the tuple's arrays alive."""

    owners: tuple[Any, ...]


def pinned(value: Any, kind: Any) -> Any:
    """Returns what to pass for a kernel's argument of that Numba type."""
    fields = datamodel.default_manager.lookup(types.uint8[::1])._fields
    if not isinstance(kind, Reference) or tuple(fields) != _ARRAY_FIELDS:  # A later Numba may hold arrays otherwise.
        return value
    native = _native(value)
    address = Pinned(ctypes.addressof(native))
    address.owners = native, value
    return address

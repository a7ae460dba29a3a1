"""Spares Numba most of its work on the functions that only kernels call. This leans on Numba's internals."""

import contextlib
from collections.abc import Iterator
from typing import Any

from numba.core import codegen, compiler, datamodel, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.datamodel import models


class _NoEnvironments:
    def set_env(self, *_: Any) -> None:
        """A helper that has no machine code needs no Python environment."""


class _HelperLibrary(codegen.JITCodeLibrary):
    """Stays unoptimized IR. Numba would optimize and emit a helper, and then do so again in each of its callers."""

    codegen = _NoEnvironments()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _Flags(compiler.Flags):
    """Numba lists all its flags for each overload that it tries, only to find them in a table."""

    __slots__ = ()

    def __hash__(self) -> int:
        return 0

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Flags) and self._values == other._values


class _HelperCompiler(compiler.Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *others)
        self.state.flags = _Flags(self.state.flags)


def _passed_whole(model: Any) -> Any:
    """Numba takes a tuple apart at every call, into seven values for each array. Our own tuples stay in one piece."""

    class Whole(model):
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, builder: Any, value: Any) -> Any:
            return value

        def from_argument(self, builder: Any, value: Any) -> Any:
            return value

    return Whole


_WHOLE = {types.NamedTuple: _passed_whole(models.TupleModel), types.NamedUniTuple: _passed_whole(models.UniTupleModel)}


class _Models(dict[Any, Any]):
    """The data model of each type. Numba fills in those that are not our tuples."""

    def __missing__(self, kind: Any) -> Any:
        if type(kind) in _WHOLE and kind.instance_class.__module__.startswith(__name__.partition(".")[0] + "."):
            return self.setdefault(kind, _WHOLE[type(kind)](datamodel.default_manager, kind))
        raise KeyError(kind)


_our_models = _Models()


@contextlib.contextmanager
def own_data_models() -> Iterator[None]:
    """Numba has one table of models for the process. Ours stands in for it only while nothing else can compile."""
    manager = datamodel.default_manager
    with global_compiler_lock:
        usual, manager._cache = manager._cache, _our_models
        try:
            yield
        finally:
            manager._cache = usual


# Kernels never allocate, so they do without reference counting (`_nrt`), which is slow in inner loops.
KERNEL_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True}


def without_literals(dispatcher: Any) -> Any:
    """Numba would compile a helper anew for each constant that it is called with. LLVM folds those anyway."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda arguments, keywords: template_for(
        tuple(map(types.unliteral, arguments)), keywords
    )
    return dispatcher


def helper_options(is_inlined: bool) -> dict[str, Any]:
    return KERNEL_OPTIONS | {"no_cpython_wrapper": True, "forceinline": is_inlined, "pipeline_class": _HelperCompiler}

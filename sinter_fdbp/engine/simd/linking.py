"""Spares Numba most of its work on the functions that only kernels call. This leans on Numba's internals."""

from typing import Any

from numba.core import codegen, compiler, datamodel, types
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


class HelperCompiler(compiler.Compiler):
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *others: Any) -> None:
        super().__init__(typing_context, target_context, _HelperLibrary(target_context.codegen(), "helper"), *others)
        self.state.flags = _Flags(self.state.flags)


def _pass_whole(model: Any) -> Any:
    """Numba takes a tuple apart at every call, into seven values for each array. Our own tuples stay in one piece."""

    class Whole(model):
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, builder: Any, value: Any) -> Any:
            return value

        def from_argument(self, builder: Any, value: Any) -> Any:
            return value

    def choose(manager: Any, kind: Any) -> Any:
        is_ours = kind.instance_class.__module__.startswith(__name__.partition(".")[0] + ".")
        return (Whole if is_ours else model)(manager, kind)

    return choose


datamodel.default_manager.register(types.NamedTuple, _pass_whole(models.TupleModel))
datamodel.default_manager.register(types.NamedUniTuple, _pass_whole(models.UniTupleModel))

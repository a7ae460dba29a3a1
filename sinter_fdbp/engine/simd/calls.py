"""Lets one kernel call another that is compiled apart from it. This leans on Numba's internals.

The caller reads the callee's address from a *slot*. So either can be compiled first, or in another process.
"""

import ctypes
import inspect
import typing
from typing import Any

from llvmlite import binding
from numba.core import cgutils, imputils, types
from numba.core.registry import cpu_target
from numba.core.typing import signature
from numba.extending import models, register_model

from .digest import described_type, digest_of
from .references import by_reference, by_value
from .signatures import SCALARS, Request, as_annotated

_slots: dict[str, ctypes.c_void_p] = {}
_owners: dict[str, Request] = {}


def slot_name(kernel: Any, argument_types: tuple[Any, ...]) -> str:
    """Makes the slot if there is none. Code that names it must not be loaded before that."""
    function = kernel.py_func
    name = f"{function.__module__}.{function.__qualname__}.{digest_of(list(map(described_type, argument_types)))}"
    _owners[name] = kernel, argument_types
    if name not in _slots:
        _slots[name] = ctypes.c_void_p()
        binding.add_symbol(name, ctypes.addressof(_slots[name]))
    return name


def callees_of(result: Any) -> list[Request]:
    """The kernels whose slots some newly compiled code reads."""
    names = [variable.name for variable in result.library._final_module.global_variables]
    return [_owners[name] for name in names if name in _owners]


def fill_slot(kernel: Any, argument_types: tuple[Any, ...], result: Any) -> None:
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    if not address:
        raise RuntimeError(f"Numba has made no machine code for {kernel.py_func.__name__}.")
    _slots[slot_name(kernel, argument_types)].value = address


def result_type(kernel: Any) -> Any:
    """From its annotation: None, `int`, `float`, `bool`, or a tuple of those."""
    annotation = inspect.signature(kernel.py_func).return_annotation
    if annotation is None:
        return types.none
    if typing.get_origin(annotation) is tuple:
        return types.BaseTuple.from_types([SCALARS[member] for member in typing.get_args(annotation)])
    return SCALARS[annotation]


class KernelType(types.Callable, types.Opaque):
    """The type of a kernel's name in compiled code."""

    def __init__(self, kernel: Any) -> None:
        self.kernel = kernel
        super().__init__(f"kernel({kernel.py_func.__module__}.{kernel.py_func.__qualname__})")

    @property
    def key(self) -> Any:
        return self.kernel

    def get_call_type(self, context: Any, arguments: Any, keywords: Any) -> Any:
        argument_types = as_annotated(self.kernel.py_func, tuple(map(types.unliteral, arguments)))
        return signature(result_type(self.kernel), *map(by_reference, argument_types))

    def get_call_signatures(self) -> tuple[list[Any], bool]:
        return [], True

    def get_impl_key(self, _: Any) -> Any:
        """Numba asks for this just before it looks the call up."""
        context, kernel = cpu_target.target_context, self.kernel
        if kernel not in context._defns:
            context.insert_func_defn([(lambda *call: _emit_call(kernel, *call), kernel, (types.VarArg(types.Any),))])
        return kernel


register_model(KernelType)(models.OpaqueModel)
imputils.lower_constant(KernelType)(lambda context, *_: context.get_dummy_value())


def _emit_call(kernel: Any, context: Any, builder: Any, call: Any, values: Any) -> Any:
    name = slot_name(kernel, tuple(map(by_value, call.args)))
    pointer = context.call_conv.get_function_type(call.return_type, call.args)
    slot = builder.module.globals.get(name) or cgutils.add_global_variable(builder.module, pointer.as_pointer(), name)
    status, result = context.call_conv.call_function(builder, builder.load(slot), call.return_type, call.args, values)
    with cgutils.if_unlikely(builder, status.is_error):
        context.call_conv.return_status_propagate(builder, status)
    return result

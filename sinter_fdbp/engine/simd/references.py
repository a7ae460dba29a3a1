"""Lets compiled code hold its named tuples by reference. This leans on Numba's internals.

The search hands over a hundred arrays from kernel to kernel. By value, each call would copy them all, and LLVM would
spend a third of the search's compile on those copies.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.registry import cpu_target
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_cast,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)


class Reference(types.Type):
    """The address of a named tuple. Its members can be read, and never change while a kernel runs."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"reference({target})")

    @property
    def key(self) -> Any:
        return self.target

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"reference_to_{self.target.instance_class.__name__}", ()

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.unsafe if other == self.target else None


def by_reference(kind: Any) -> Any:
    return Reference(kind) if isinstance(kind, types.BaseNamedTuple) else kind


def by_value(kind: Any) -> Any:
    return kind.target if isinstance(kind, Reference) else kind


@register_model(Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())

    def from_argument(self, builder: Any, argument: Any) -> Any:
        """Tells LLVM that the tuple may be read at any time, so that it can move the reads out of loops."""
        argument.attributes.dereferenceable = cpu_target.target_context.get_abi_sizeof(self.be_type.pointee)
        argument.attributes.align = 8
        return argument


@infer_getattr
class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        fields = reference.target.fields
        return by_reference(reference.target[fields.index(name)]) if name in fields else None


@lower_getattr_generic(Reference)
def _read_member(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    member = cgutils.gep_inbounds(builder, address, 0, place)
    if isinstance(reference.target[place], types.BaseNamedTuple):
        return member
    return _constant_load(builder, member)


def _constant_load(builder: Any, address: Any) -> Any:
    """Tells LLVM that no store changes the value, so that it can keep it in a register throughout a loop."""
    value = builder.load(address)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_cast(types.BaseNamedTuple, Reference)
def _address_of(context: Any, builder: Any, target: Any, reference: Reference, value: Any) -> Any:
    return cgutils.alloca_once_value(builder, value)


def _tuple_reader(context: Any, module: Any, reference: Reference) -> Any:
    """Returns a function that copies a Python tuple to an address, and returns whether that has failed.

    It is apart from the wrapper, which would otherwise clear all its variables even when it is given an address.
    """
    arguments = [context.get_value_type(types.pyobject), context.get_value_type(reference)]
    function = ir.Function(module, ir.FunctionType(ir.IntType(1), arguments), module.get_unique_name("read_tuple"))
    function.linkage = "internal"
    function.attributes.add("noinline")
    function.attributes.add("optnone")
    builder = ir.IRBuilder(function.append_basic_block())
    native = context.get_python_api(builder).to_native_value(reference.target, function.args[0])
    builder.store(native.value, function.args[1])
    builder.ret(native.is_error)
    return function


@unbox(Reference)
def _from_python(reference: Reference, value: Any, unboxer: Any) -> NativeValue:
    """Takes the tuple, or the address of a copy from pinning.py."""
    builder, api, pointer = unboxer.builder, unboxer.pyapi, unboxer.context.get_value_type(reference)
    with builder.goto_entry_block():
        room = builder.alloca(pointer.pointee)
    address, is_error = cgutils.alloca_once_value(builder, room), cgutils.alloca_once_value(builder, cgutils.false_bit)
    is_subtype = ir.FunctionType(ir.IntType(32), [api.pyobj, api.pyobj])
    kinds = api.get_type(value), api.get_c_object("PyTuple_Type")
    is_tuple = builder.call(cgutils.get_or_insert_function(builder.module, is_subtype, "PyType_IsSubtype"), kinds)
    with builder.if_else(cgutils.is_not_null(builder, is_tuple)) as (as_tuple, as_address):
        with as_tuple:
            read = _tuple_reader(unboxer.context, builder.module, reference)
            builder.store(builder.call(read, [value, room]), is_error)
        with as_address:
            builder.store(builder.bitcast(api.long_as_voidptr(value), pointer), address)
    return NativeValue(builder.load(address), builder.load(is_error))

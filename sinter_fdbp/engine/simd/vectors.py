"""SIMD vectors for Numba: a register of floats (one shot a lane) or of words (a block of a bit set).

They are generic LLVM vectors, which LLVM splits to fit any CPU. Nothing is fused or reordered, so
every CPU computes the same bits. A comparison gives an integer with one bit a lane.
"""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numba.np import numpy_support

from .settings import cpu_features

# Two registers a vector would halve the registers that a kernel can use. No result depends on the number of lanes.
LANES = 16 if "+avx512f" in cpu_features() else 8
SHORT_LANES = 16
ALL_LANES = (1 << LANES) - 1
BLOCK_WORDS = LANES // 2

Vector = Any  # A SIMD value; it exists only inside compiled code.
Array = np.ndarray

# Casts for compiled code. An unsigned index spares Numba's test for a negative one, and a cast constant keeps
# Numba from compiling a function again for that one value.
float32: Any = np.float32
int32: Any = np.int32
int64: Any = np.int64
uint32: Any = np.uint32
uint64: Any = np.uint64
boolean: Any = np.bool_

_I32, _I64 = ir.IntType(32), ir.IntType(64)


class VectorType(types.Type):
    def __init__(self, element: Any, count: int) -> None:
        self.element, self.count = element, count
        super().__init__(name=f"{element}x{count}")


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, ir.VectorType(manager.lookup(vector.element).get_value_type(), vector.count))


class ShortsType(VectorType):
    """16-bit integers, whose arithmetic is in shorts.py."""


register_model(ShortsType)(_VectorModel)

SHORTS = ShortsType(types.int16, SHORT_LANES)
_FLOATS = VectorType(types.float32, LANES)
_DOUBLES = VectorType(types.float64, LANES)
_WORDS = VectorType(types.int64, BLOCK_WORDS)
_INTEGERS = VectorType(types.int32, LANES)
_VECTOR_OF = {vector.element: vector for vector in (_FLOATS, _DOUBLES, _WORDS, _INTEGERS, SHORTS)}
_FLOAT_BITS = ir.VectorType(_I32, LANES)


def aligned_zeros(vectors: int, dtype: type = np.float32) -> Array:
    """A flat array of that many vectors, none of which straddles two cache lines."""
    size = vectors * np.dtype(dtype).itemsize * _VECTOR_OF[numpy_support.from_dtype(np.dtype(dtype))].count
    raw = np.zeros(size + 64, np.uint8)
    skip = -raw.ctypes.data % 64
    return raw[skip : skip + size].view(dtype)


def broadcast(context: Any, builder: Any, value: Any, source: Any, vector: VectorType) -> Any:
    if isinstance(source, VectorType):
        return value
    empty = ir.Constant(context.get_value_type(vector), ir.Undefined)
    first = builder.insert_element(empty, context.cast(builder, value, source, vector.element), _I32(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_I32, vector.count), None))


def _common_vector(*operands: Any) -> VectorType | None:
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    return vectors.pop() if len(vectors) == 1 else None


def lane_mask(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _I64)


def define_binary(
    function: Any, emit: Callable[[Any, Any, Any], Any], result: Any = None, *, kind: type = VectorType
) -> None:
    """Defines `function` on two vectors of that kind, or on a vector and a number that fills all lanes."""

    @type_callable(function)
    def infer(_: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            vector = _common_vector(left, right)
            return vector and (result or vector)

        return typer

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _common_vector(*signature.args)
        assert vector is not None
        operands = zip(values, signature.args, strict=True)
        return emit(builder, *(broadcast(context, builder, value, source, vector) for value, source in operands))

    for kinds in ((kind, kind), (kind, types.Number), (types.Number, kind)):
        lower_builtin(function, *kinds)(lower)


def minimum(left: Vector, right: Vector) -> Vector:
    """The smaller value in each lane."""


def maximum(left: Vector, right: Vector) -> Vector:
    """The larger value in each lane."""


def times_sign(value: Vector, sign: Vector) -> Vector:
    """`value`, negated in the lanes where `sign` has its sign bit set."""


def _emit_times_sign(builder: Any, value: Any, sign: Any) -> Any:
    sign_bit = builder.and_(builder.bitcast(sign, _FLOAT_BITS), _FLOAT_BITS([-(1 << 31)] * LANES))
    return builder.bitcast(builder.xor(builder.bitcast(value, _FLOAT_BITS), sign_bit), value.type)


define_binary(operator.add, lambda builder, a, b: builder.fadd(a, b))
define_binary(operator.sub, lambda builder, a, b: builder.fsub(a, b))
define_binary(operator.mul, lambda builder, a, b: builder.fmul(a, b))
define_binary(operator.truediv, lambda builder, a, b: builder.fdiv(a, b))
define_binary(operator.xor, lambda builder, a, b: builder.xor(a, b))
define_binary(operator.and_, lambda builder, a, b: builder.and_(a, b))
define_binary(operator.lt, lambda builder, a, b: lane_mask(builder, builder.fcmp_ordered("<", a, b)), types.int64)
define_binary(operator.gt, lambda builder, a, b: lane_mask(builder, builder.fcmp_ordered(">", a, b)), types.int64)
define_binary(minimum, lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
define_binary(maximum, lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
define_binary(times_sign, _emit_times_sign)


def run_pointer(context: Any, builder: Any, array_type: Any, array: Any, first: Any, count: int) -> Any:
    """To `count` entries of a flat array, as one vector."""
    array = context.make_array(array_type)(context, builder, array)
    if context.enable_boundscheck:
        for end in (first, builder.add(first, first.type(count - 1))):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    vector = ir.VectorType(context.get_value_type(array_type.dtype), count)
    return builder.bitcast(builder.gep(array.data, [first]), vector.as_pointer())


def _vector_pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    count = _VECTOR_OF[signature.args[0].dtype].count
    first = builder.mul(context.cast(builder, values[1], signature.args[1], types.int64), _I64(count))
    return run_pointer(context, builder, signature.args[0], values[0], first, count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Vector number `index` of a flat array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_pointer(context, builder, signature, values), align=2)

    return _VECTOR_OF[array.dtype](array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Sets vector number `index` of a flat array to a vector, or fills it with a number."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = broadcast(context, builder, values[2], value, _VECTOR_OF[array.dtype])
        builder.store(vector, _vector_pointer(context, builder, signature, values), align=2)
        return context.get_dummy_value()

    return types.void(array, index, value), emit


def define_fill(vector: VectorType) -> Any:
    @intrinsic
    def fill(_: Any, value: Any) -> Any:
        """The number in every lane."""
        return vector(value), lambda context, builder, _, values: broadcast(context, builder, values[0], value, vector)

    return fill


def define_select(vector: VectorType) -> Any:
    @intrinsic
    def select(_: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
        """`chosen` in the lanes whose bit is set in `mask`, `otherwise` in the rest."""

        def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
            bits = builder.trunc(context.cast(builder, values[0], mask, types.int64), ir.IntType(vector.count))
            return builder.select(
                builder.bitcast(bits, ir.VectorType(ir.IntType(1), vector.count)),
                broadcast(context, builder, values[1], chosen, vector),
                broadcast(context, builder, values[2], otherwise, vector),
            )

        return vector(mask, chosen, otherwise), emit

    return select


splat, where, fill_words = define_fill(_FLOATS), define_select(_FLOATS), define_fill(_WORDS)


def define_unary(source: Any, result: Any, emit: Callable[[Any, Any], Any]) -> Any:
    @intrinsic
    def function(_: Any, value: Any) -> Any:
        return result(source), lambda context, builder, _, values: emit(builder, values[0])

    return function


def _emit_magnitude(builder: Any, value: Any) -> Any:
    bits = builder.and_(builder.bitcast(value, _FLOAT_BITS), _FLOAT_BITS([(1 << 31) - 1] * LANES))
    return builder.bitcast(bits, value.type)


def _emit_square_root(builder: Any, value: Any) -> Any:
    signature = ir.FunctionType(value.type, [value.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.sqrt.v{LANES}f32"), [value])


def _emit_rough_inverse(builder: Any, value: Any) -> Any:
    exponent = builder.and_(builder.bitcast(value, _FLOAT_BITS), _FLOAT_BITS([255 << 23] * LANES))
    return builder.bitcast(builder.sub(_FLOAT_BITS([254 << 23] * LANES), exponent), value.type)


def _emit_exponent(builder: Any, value: Any) -> Any:
    biased = builder.lshr(builder.bitcast(value, _FLOAT_BITS), _FLOAT_BITS([23] * LANES))
    return builder.sitofp(builder.sub(biased, _FLOAT_BITS([127] * LANES)), value.type)


def _emit_power_of_two(builder: Any, value: Any) -> Any:
    biased = builder.add(builder.fptosi(value, _FLOAT_BITS), _FLOAT_BITS([127] * LANES))
    return builder.bitcast(builder.shl(biased, _FLOAT_BITS([23] * LANES)), value.type)


def _emit_nonzero(builder: Any, value: Any) -> Any:
    return lane_mask(builder, builder.icmp_unsigned("!=", value, value.type(None)))


def _emit_greatest(builder: Any, value: Any) -> Any:
    """Floats that are not negative have the order of their bits."""
    name = f"llvm.vector.reduce.smax.v{LANES}i32"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(_I32, [_FLOAT_BITS]), name)
    return builder.bitcast(builder.call(function, [builder.bitcast(value, _FLOAT_BITS)]), ir.FloatType())


rough_inverse = define_unary(_FLOATS, _FLOATS, _emit_rough_inverse)  # The power of two that takes x into [1, 2)
square_root = define_unary(_FLOATS, _FLOATS, _emit_square_root)
magnitude = define_unary(_FLOATS, _FLOATS, _emit_magnitude)
binary_exponent = define_unary(_FLOATS, _FLOATS, _emit_exponent)  # floor(log2(x)), for normal positive x
power_of_two = define_unary(_FLOATS, _FLOATS, _emit_power_of_two)  # 2 ** x, for whole x from -126 to 127
widen = define_unary(_FLOATS, _DOUBLES, lambda builder, x: builder.fpext(x, ir.VectorType(ir.DoubleType(), LANES)))
narrow = define_unary(_DOUBLES, _FLOATS, lambda builder, x: builder.fptrunc(x, ir.VectorType(ir.FloatType(), LANES)))
nonzero_words = define_unary(_WORDS, types.int64, _emit_nonzero)
nonzero_lanes = define_unary(_INTEGERS, types.int64, _emit_nonzero)
greatest_lane = define_unary(_FLOATS, types.float32, _emit_greatest)  # Of values that are not negative
lowest_bit = define_unary(types.int64, types.int64, lambda builder, x: builder.cttz(x, ir.IntType(1)(0)))


def python_only(function: Callable[..., None]) -> Callable[..., None]:
    """Lets compiled code call the function, which then does nothing."""

    @functools.wraps(function)  # Numba reads the parameters from it.
    def typer(*_: Any) -> Any:
        return types.none

    type_callable(function)(lambda _: typer)
    lower_builtin(function, types.VarArg(types.Any))(lambda context, *_: context.get_dummy_value())
    return function


def is_raised(flag: Array) -> bool:
    """Whether another thread has set the first byte of `flag`. The compiler may not skip this read."""
    return bool(flag[0])


type_callable(is_raised)(lambda _: lambda flag: types.boolean)


@lower_builtin(is_raised, types.Array)
def _emit_is_raised(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    byte = builder.load_atomic(data, "monotonic", align=1)
    return builder.icmp_unsigned("!=", byte, byte.type(0))


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Starts to fetch an entry into the cache. Any index is harmless."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        address = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t)
        signature = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], signature)
        builder.call(function, [address, _I32(0), _I32(3), _I32(1)])  # To read, into all levels, as data.
        return context.get_dummy_value()

    return types.void(array, types.int64), emit

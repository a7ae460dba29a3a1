"""Vectors of 16-bit integers, which fit twice as many lanes into a register as floats do. Sums saturate."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from .vectors import (
    SHORT_LANES,
    SHORTS,
    Array,
    ShortsType,
    Vector,
    VectorType,
    aligned_zeros,
    broadcast,
    define_binary,
    define_fill,
    define_select,
    define_unary,
    lane_mask,
    maximum,
    minimum,
    run_pointer,
    times_sign,
)

LANES = SHORT_LANES
ALL_LANES = (1 << LANES) - 1
MAX_SHORT = (1 << 15) - 1
RUN = 8  # Entries that `copy_run` and `fill_run` write.

_SHORTS = ir.VectorType(ir.IntType(16), LANES)
_INTS = ir.VectorType(ir.IntType(32), LANES)


def short_zeros(count: int) -> Array:
    """That many, and as many more as fill the last vector."""
    return aligned_zeros(count // LANES + 1, np.int16)


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = values[0].type
    signature = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{kind.count}{kind.element}")
    return builder.call(function, values)


def _lanewise(name: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: _call(builder, name, _SHORTS, a, b)


def _comparison(symbol: str) -> Callable[[Any, Any, Any], Any]:
    return lambda builder, a, b: lane_mask(builder, builder.icmp_signed(symbol, a, b))


def _emit_times_sign(builder: Any, value: Any, sign: Any) -> Any:
    return builder.select(builder.icmp_signed("<", sign, _SHORTS(None)), builder.sub(_SHORTS(None), value), value)


def _emit_scaled(builder: Any, value: Any, factor: Any) -> Any:
    product = builder.mul(builder.sext(value, _INTS), builder.sext(factor, _INTS))
    return builder.trunc(builder.ashr(product, _INTS([16] * LANES)), _SHORTS)


def _emit_size(builder: Any, value: Any) -> Any:
    return _call(builder, "abs", _SHORTS, value, ir.IntType(1)(0))


def _emit_capped_size(builder: Any, value: Any, cap: Any) -> Any:
    return _call(builder, "umin", _SHORTS, _emit_size(builder, value), cap)


def _emit_lane_sum(builder: Any, value: Any) -> Any:
    total = _call(builder, "vector.reduce.add", _INTS.element, builder.sext(value, _INTS))
    return builder.sext(total, ir.IntType(64))


def _emit_lane_minimum(builder: Any, value: Any) -> Any:
    return builder.sext(_call(builder, "vector.reduce.smin", _SHORTS.element, value), ir.IntType(64))


def scaled(value: Vector, factor: Vector) -> Vector:
    """value * factor / 65536, rounded down."""


def capped_size(value: Vector, cap: Vector) -> Vector:
    """min(|value|, cap). Unlike `size`, it is right for -32768 too, at which sums saturate."""


define_binary(operator.add, _lanewise("sadd.sat"), kind=ShortsType)
define_binary(operator.sub, _lanewise("ssub.sat"), kind=ShortsType)
define_binary(operator.lt, _comparison("<"), types.int64, kind=ShortsType)
define_binary(operator.gt, _comparison(">"), types.int64, kind=ShortsType)
define_binary(operator.eq, _comparison("=="), types.int64, kind=ShortsType)
define_binary(minimum, _lanewise("smin"), kind=ShortsType)
define_binary(maximum, _lanewise("smax"), kind=ShortsType)
define_binary(times_sign, _emit_times_sign, kind=ShortsType)
define_binary(scaled, _emit_scaled, kind=ShortsType)
define_binary(capped_size, _emit_capped_size, kind=ShortsType)
size = define_unary(SHORTS, SHORTS, _emit_size)
quarter = define_unary(SHORTS, SHORTS, lambda builder, x: builder.ashr(x, _SHORTS([2] * LANES)))  # Rounded down.
lane_sum = define_unary(SHORTS, types.int64, _emit_lane_sum)
lane_minimum = define_unary(SHORTS, types.int64, _emit_lane_minimum)
count_bits = define_unary(types.int64, types.int64, lambda builder, x: builder.ctpop(x))
fill, choose = define_fill(SHORTS), define_select(SHORTS)


@intrinsic
def load_from(_: Any, array: Any, first: Any) -> Any:
    """The vector that starts at entry `first`."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(run_pointer(context, builder, array, values[0], values[1], LANES), align=2)

    return SHORTS(array, types.int64), emit


@intrinsic
def copy_run(_: Any, target: Any, at: Any, source: Any, first: Any) -> Any:
    """Copies RUN entries. Copying too much and then overwriting it is faster than a loop of unforeseeable length."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        run = builder.load(run_pointer(context, builder, source, values[2], values[3], RUN), align=2)
        builder.store(run, run_pointer(context, builder, target, values[0], values[1], RUN), align=2)
        return context.get_dummy_value()

    return types.void(target, types.int64, source, types.int64), emit


@intrinsic
def fill_run(_: Any, target: Any, at: Any, number: Any) -> Any:
    """Sets RUN entries to the number."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        run = broadcast(context, builder, values[2], number, VectorType(target.dtype, RUN))
        builder.store(run, run_pointer(context, builder, target, values[0], values[1], RUN), align=2)
        return context.get_dummy_value()

    return types.void(target, types.int64, number), emit

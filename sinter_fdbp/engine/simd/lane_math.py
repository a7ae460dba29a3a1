"""Arithmetic on lanes that several kernels share."""

import math

from .jit import inlined
from .vectors import Vector, binary_exponent, maximum, minimum, power_of_two

_LN2 = math.log(2)
_SQRT2 = math.sqrt(2)
_ROUNDER = 1.5 * 2**23  # Adding this leaves a float32 no bits for a fraction.


@inlined
def clip(value: Vector, low: Vector, high: Vector) -> Vector:
    return minimum(maximum(value, low), high)


@inlined
def log(value: Vector) -> Vector:
    """The natural logarithm of values from 1e-37 to 1e37, to float32 accuracy."""
    exponent = binary_exponent(value * _SQRT2)
    mantissa = value * power_of_two(0.0 - exponent)
    # ln m = 2 artanh(z), and |z| < 0.18 makes four terms enough.
    z = (mantissa - 1.0) / (mantissa + 1.0)
    zz = z * z
    return exponent * _LN2 + z * (2.0 + zz * (2 / 3 + zz * (2 / 5 + zz * (2 / 7))))


@inlined
def exp(value: Vector) -> Vector:
    """The exponential of values from -85 to 85, to about six digits."""
    exponent = (value * (1 / _LN2) + _ROUNDER) - _ROUNDER
    x = value - exponent * _LN2
    series = 1.0 + x * (1.0 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
    return series * power_of_two(exponent)


@inlined
def add_parities(even_a: Vector, odd_a: Vector, even_b: Vector, odd_b: Vector) -> tuple[Vector, Vector]:
    """The (even, odd) probabilities of the XOR of two independent bits. Nothing is subtracted, so no digit is lost."""
    return even_a * even_b + odd_a * odd_b, even_a * odd_b + odd_a * even_b

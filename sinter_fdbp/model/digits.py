"""What the digits of a probability can say, however it was printed.

Stim's text has 19 digits on Linux, but 16 where `long double` is `double`, and other tools write 15.
"""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from . import tuning

PRINTED_DIGITS = 16  # The most that every platform keeps.
FEWEST_DIGITS = 15
_ROUNDING = 2 * 10.0 ** (1 - FEWEST_DIGITS)  # The relative error of a sum or ratio of printed numbers, with room.
# For rates that are meant to be equal. sinter rounds a circuit to six digits, and each rate of an
# ELSE_CORRELATED_ERROR chain is a product of other numbers.
EQUAL_WITHIN = 1e-4
ALIKE_WITHIN = 1e-9  # For numbers that differ only by printing and arithmetic.


def alike(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Equal, but for printing and arithmetic."""
    return np.isclose(a, b, rtol=ALIKE_WITHIN, atol=0)


def rounded(values: Iterable[float], digits: int) -> tuple[float, ...]:
    return tuple(float(f"{value:.{digits}g}") for value in values)


def _are_round(*values: float) -> bool:
    nearest = rounded(values, tuning.TYPED_DIGITS)
    return all(math.isclose(value, near, rel_tol=_ROUNDING) for value, near in zip(values, nearest, strict=True))


def look_chosen(rates: Sequence[float]) -> bool:
    """Whether a person chose these positive rates: the rates themselves, their total, or their bias."""
    bias = max(rates) / min(rates)
    has_round_bias = rounded([bias], tuning.TYPED_DIGITS) != (1,) and (_are_round(bias) or _are_round(1 / bias))
    return _are_round(*rates) or _are_round(sum(rates)) or has_round_bias


def could_be_multiple(value: float, step: float) -> bool:
    """Whether some multiple of `step` gives this positive value, once both are rounded to the fewest digits."""
    (short,) = rounded([value], FEWEST_DIGITS)
    last_place = 10.0 ** (math.floor(math.log10(short)) + 1 - FEWEST_DIGITS)
    # Half a place, and a little for a number that was rounded twice.
    return abs(math.remainder(short, step)) <= 0.55 * last_place + math.ulp(short)

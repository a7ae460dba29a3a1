"""Checks on the numbers and names that users pass in."""

import numbers
from collections.abc import Collection
from typing import Any


def whole_number(name: str, value: Any, minimum: int, maximum: int | None = None) -> int:
    is_whole = isinstance(value, numbers.Integral) and not isinstance(value, bool)
    if not is_whole or value < minimum or (maximum is not None and value > maximum):
        allowed = f"of at least {minimum}" if maximum is None else f"from {minimum} to {maximum}"
        raise ValueError(f"{name} is {value!r}, but must be a whole number {allowed}.")
    return int(value)


def real_number(name: str, value: Any, minimum: float, maximum: float) -> float:
    if not isinstance(value, numbers.Real) or isinstance(value, bool) or not minimum <= float(value) <= maximum:
        raise ValueError(f"{name} is {value!r}, but must be a number from {minimum:g} to {maximum:g}.")
    return float(value)


def one_of(name: str, value: Any, allowed: Collection[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise ValueError(f"{name} is {value!r}, but must be one of {', '.join(map(repr, allowed))}.")
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError(f"{name} is {value!r}, but must be True or False.")
    return value

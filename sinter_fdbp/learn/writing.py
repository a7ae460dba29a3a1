"""Writes the learned rates into the first model's own text, so that its order, tags and decompositions are kept."""

import collections
import re

import numpy as np
import stim

from ..model.independent import of_strength, strength
from .columns import FirstModel

ADDED_TAG = "learned"
_ERROR = re.compile(r"(error(?:\[[^\]]*\])?)\([^)]*\)(.*)")

Part = frozenset[str]  # The targets between two `^`.


def learned_model(first: FirstModel, rates: np.ndarray, added_parts: np.ndarray) -> stim.DetectorErrorModel:
    """Returns the flattened first model with new probabilities, followed by the added errors."""
    lines, probabilities, targets = str(first.dem.flattened()).split("\n"), iter(_probabilities(first, rates)), []
    for number, line in enumerate(lines):
        if found := _ERROR.fullmatch(line):
            lines[number] = f"{found[1]}({next(probabilities)!r}){found[2]}"
            targets.append(found[2])

    order = np.lexsort((-first.error_probabilities, first.column_of_error))
    columns, places = np.unique(first.column_of_error[order], return_index=True)
    spellings = [targets[error] for error in order[places[columns >= 0]]]  # Of each column's likeliest error.
    for (one, other), rate in zip(added_parts.tolist(), rates[len(first.rates) :].tolist(), strict=True):
        spellings.append(_sum_of(spellings[one], spellings[other]))
        lines.append(f"error[{ADDED_TAG}]({rate!r}) {spellings[-1]}")
    return stim.DetectorErrorModel("\n".join(lines))


def _probabilities(first: FirstModel, rates: np.ndarray) -> list[float]:
    """Scales the strengths of each column's errors alike, so that they merge to its rate."""
    old, rates = first.error_probabilities, rates[: len(first.rates)]
    factors = np.divide(strength(rates), strength(first.rates), out=np.ones(len(rates)), where=rates != first.rates)
    factors = np.append(factors, 1.0)[first.column_of_error]
    new = of_strength(strength(old) * factors)
    return list(np.where(factors == 1, old, np.where(old > 0.5, 1 - new, new)).tolist())


def _sum_of(one: str, other: str) -> str:
    """Returns targets that flip what these two do. They stay apart as parts, unless the sum is an edge itself."""
    parts = [_odd(part.split()) for part in f"{one}^{other}".split("^")]
    whole = _odd([target for part in parts for target in part])
    if sum(target.startswith("D") for target in whole) <= 2:
        return _spelled(whole)
    return " ^ ".join(_spelled(part) for part, count in collections.Counter(parts).items() if part and count % 2)


def _odd(targets: list[str]) -> Part:
    return frozenset(target for target, count in collections.Counter(targets).items() if count % 2)


def _spelled(part: Part) -> str:
    return " ".join(sorted(part, key=lambda target: (target[0], int(target[1:]))))

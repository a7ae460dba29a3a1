"""Sorts statistics into families: those that differ only in the distance and the error rate."""

import collections
import itertools
import json
import math
import warnings
from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import sinter

from . import tuning
from .curves import Curves, Point, curves_of

_USUAL_KEYS = {
    "distance_key": ("distance", "dist", "l", "size", "code_distance", "dx", "dz", "d1"),
    "error_rate_key": ("noise", "error_rate", "physical_error_rate", "per", "noise_strength", "error", "e"),
    "rounds_key": ("rounds", "cycles", "num_rounds", "n_rounds", "t"),
}

Axis = tuple[str, str, float]  # A metadata key, the option that names it, and its greatest value.


class _Row(NamedTuple):
    decoder: str
    others: dict[str, Any]  # The metadata but for the two coordinates.
    point: Point


Families = dict[tuple[str, str], list[_Row]]  # By the shared metadata as JSON, and the decoder.


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _advice(metadata: Any, option: str, upper: float) -> str:
    items = metadata.items() if isinstance(metadata, dict) else ()
    keys = [key for key, value in items if _is_number(value) and (value >= 1) == (upper > 1)]
    flags = [f"--{option} {key}" for key in [key for key in keys if key.lower() in _USUAL_KEYS[option]] or keys]
    if not flags:
        return f"Name the right key with {option}, or collect with --metadata_func auto."
    in_python = "" if option == "rounds_key" else f" (in Python, {option}=)"
    return f"Name the right key: add {' or '.join(flags)}{in_python}."


def _coordinate(metadata: Any, key: str, option: str, upper: float) -> float:
    if not isinstance(metadata, dict) or key not in metadata:
        raise ValueError(f"The metadata {metadata!r} has no key {key!r}. {_advice(metadata, option, upper)}")
    if not _is_number(metadata[key]) or not 0 <= metadata[key] <= upper:
        raise ValueError(f"{key!r} is {metadata[key]!r} in {metadata!r}, but must be a number from 0 to {upper:g}.")
    return float(metadata[key])


def read_rows(stats: Iterable[sinter.TaskStats], axes: tuple[Axis, Axis], ignored: Collection[str]) -> list[_Row]:
    """Returns the rows that have both coordinates. The first axis is the distance, and the second gives `Point.p`."""
    rows, complaints, ungrouped = [], [], (*(key for key, _, _ in axes), *ignored)
    for stat in stats:
        if not isinstance(stat, sinter.TaskStats):
            raise ValueError(f"stats holds {stat!r}, but must hold sinter.TaskStats.")
        coordinates, own = [], []
        for key, option, upper in axes:
            try:
                coordinates.append(_coordinate(stat.json_metadata, key, option, upper))
            except ValueError as error:
                own.append(str(error))
        if own:
            complaints.append(" ".join(own))
            continue
        others = {key: value for key, value in stat.json_metadata.items() if key not in ungrouped}
        d, p = coordinates
        rows.append(_Row(stat.decoder, others, Point(d, p, stat.shots - stat.discards, stat.errors)))
    if complaints and not rows:
        raise ValueError(complaints[0])
    if complaints:
        warnings.warn(f"{len(complaints)} of the rows are left out. The first: {complaints[0]}", stacklevel=5)
    return rows


def _group(rows: Iterable[_Row], dropped: Collection[str] = (), multiple: str | None = None) -> Families:
    """The key `multiple` counts by its ratio to the distance."""
    families: Families = {}
    for row in rows:
        shared = {key: value for key, value in row.others.items() if key not in dropped}
        if multiple is not None and multiple in row.others:
            shared[multiple] = f"{row.others[multiple] / (row.point.d or 1):g}d"
        families.setdefault((json.dumps(shared, sort_keys=True), row.decoder), []).append(row)
    return families


def _is_enough(rows: list[_Row]) -> bool:
    rates = collections.Counter(d for d, _ in {row.point[:2] for row in rows})
    return sum(count >= tuning.MIN_RATES for count in rates.values()) >= tuning.MIN_DISTANCES


def _follows(rows: list[_Row], key: str) -> bool:
    """Whether the distance alone, or the error rate alone, gives the key's value."""
    pairs = ({(row.point[axis], row.others.get(key)) for row in rows} for axis in (0, 1))
    return any(len(dict(own)) == len(own) for own in pairs)


def _regroupings(rows: list[_Row]) -> Iterator[tuple[tuple[str, ...], Families]]:
    """Ways to stop grouping by numbers that only follow a coordinate, the smallest change first."""
    values = collections.defaultdict(list)
    for key, value in itertools.chain.from_iterable(row.others.items() for row in rows):
        values[key].append(value)
    keys = sorted(key for key, own in values.items() if all(map(_is_number, own)) and len(set(own)) > 1)
    for size in range(1, tuning.MAX_FOLLOWERS + 1):
        for dropped in itertools.combinations(keys[: tuning.MAX_FOLLOWERS], size):
            for multiple in (None, *dropped):
                families = _group(rows, dropped, multiple)
                if all(_follows(own, key) for own in families.values() for key in dropped):
                    yield dropped, families


def _fitted_rows(families: Families) -> int:
    return sum(len(rows) for rows in families.values() if _is_enough(rows))


def group_curves(
    stats: Iterable[sinter.TaskStats], distance_key: str, error_rate_key: str, ignore_keys: Collection[str]
) -> list[tuple[str, dict[str, Any], Curves]]:
    """(decoder, other metadata, curves), sorted. Only rows whose family is too small to fit are regrouped."""
    axes = (distance_key, "distance_key", math.inf), (error_rate_key, "error_rate_key", 1)
    families = _group(read_rows(stats, axes, ignore_keys))
    scattered = [row for rows in families.values() if not _is_enough(rows) for row in rows]
    enough = {name: rows for name, rows in families.items() if _is_enough(rows)}
    ways = (way for way in _regroupings(scattered) if enough.keys().isdisjoint(way[1]))
    dropped, regrouped = max(ways, key=lambda way: _fitted_rows(way[1]), default=((), {}))
    if _fitted_rows(regrouped):
        warnings.warn(
            f"Not grouped by the keys that only follow {distance_key} or {error_rate_key}: {', '.join(dropped)}.",
            stacklevel=4,
        )
        families = enough | regrouped
    return [
        (decoder, json.loads(shared), curves_of(row.point for row in rows))
        for (shared, decoder), rows in sorted(families.items())
    ]

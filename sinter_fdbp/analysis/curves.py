"""Sorts statistics into families of curves: failure rate against error rate, one curve a distance."""

import dataclasses
import json
import math
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np
import sinter


@dataclasses.dataclass(frozen=True)
class Curves:
    """One entry a point, sorted by distance and then by error rate. `shots` leaves the discards out."""

    d: np.ndarray
    p: np.ndarray
    shots: np.ndarray
    errors: np.ndarray

    def only(self, points: np.ndarray) -> "Curves":
        return Curves(self.d[points], self.p[points], self.shots[points], self.errors[points])

    def log_odds(self) -> tuple[np.ndarray, np.ndarray]:
        """The failure log-odds and their standard errors. Half a shot on each side keeps them finite."""
        failed, passed = self.errors + 0.5, self.shots - self.errors + 0.5
        return np.log(failed / passed), np.sqrt(1 / failed + 1 / passed)


def _coordinate(stat: sinter.TaskStats, key: str, option: str, upper: float) -> float:
    metadata = stat.json_metadata
    if not isinstance(metadata, dict) or key not in metadata:
        raise ValueError(
            f"The metadata {metadata!r} has no key {key!r}. Name the right key with {option}, "
            "or collect with --metadata_func auto."
        )
    value = metadata[key]
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= upper:
        raise ValueError(f"{key!r} is {value!r} in {metadata!r}, but must be a number from 0 to {upper:g}.")
    return float(value)


def group_curves(
    stats: Iterable[sinter.TaskStats], distance_key: str, error_rate_key: str, ignore_keys: Collection[str]
) -> list[tuple[str, dict[str, Any], Curves]]:
    """(decoder, other metadata, curves), sorted. Rows for one point add up."""
    groups: dict[tuple[str, str], dict[tuple[float, float], np.ndarray]] = {}
    for stat in stats:
        if not isinstance(stat, sinter.TaskStats):
            raise ValueError(f"stats holds {stat!r}, but must hold sinter.TaskStats.")
        d = _coordinate(stat, distance_key, "distance_key", math.inf)
        p = _coordinate(stat, error_rate_key, "error_rate_key", 1)
        rest = {k: v for k, v in stat.json_metadata.items() if k not in (distance_key, error_rate_key, *ignore_keys)}
        points = groups.setdefault((json.dumps(rest, sort_keys=True), stat.decoder), {})
        if stat.shots > stat.discards:
            points[d, p] = points.get((d, p), 0) + np.array([stat.shots - stat.discards, stat.errors])
    result = []
    for (rest_text, decoder), points in sorted(groups.items()):
        d_p = np.array(sorted(points), float).reshape(-1, 2)
        counts = np.array([points[point] for point in sorted(points)], np.int64).reshape(-1, 2)
        result.append((decoder, json.loads(rest_text), Curves(*d_p.T, *counts.T)))
    return result

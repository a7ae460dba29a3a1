"""A family of curves: failure rate against error rate, one curve a distance."""

import dataclasses
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np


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


class Point(NamedTuple):
    d: float
    p: float
    shots: int
    errors: int


def curves_of(points: Iterable[Point]) -> Curves:
    """Rows for one point add up."""
    totals: dict[tuple[float, float], np.ndarray] = {}
    for d, p, shots, errors in points:
        if shots:
            totals[d, p] = totals.get((d, p), 0) + np.array([shots, errors], np.int64)  # Windows would take int32.
    d_p = np.array(sorted(totals), float).reshape(-1, 2)
    counts = np.array([totals[point] for point in sorted(totals)], np.int64).reshape(-1, 2)
    return Curves(*d_p.T, *counts.T)

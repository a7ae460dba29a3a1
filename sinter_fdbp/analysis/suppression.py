"""The logical error per round at each distance, and the factor Lambda by which it falls for each step of 2."""

import collections
import dataclasses
import itertools
import json
import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import sinter

from . import tuning
from .decay import Decay, Series, failure_rates, fit_decay
from .families import read_rows

DEVIATIONS = 1.96  # On each side of a 95% interval.
_USUAL_ROUNDS_KEYS = ("r", "rounds")


class Choices(NamedTuple):
    """The command's flags."""

    distance_key: str = "d"
    rounds_key: str | None = None
    ignore_keys: Collection[str] = ()
    average_keys: Collection[str] = ()
    min_distance: float = 1
    min_rounds: float = 1
    observables: int = 1


@dataclasses.dataclass(frozen=True)
class ErrorPerRound:
    distance: float
    rounds: list[float]
    value: float
    interval: tuple[float, float]
    reduced_chi_squared: float | None  # The worst among the experiments that are averaged.


@dataclasses.dataclass(frozen=True)
class Factor:
    distances: list[float]
    value: float
    interval: tuple[float, float]


@dataclasses.dataclass(frozen=True)
class SuppressionFit:
    decoder: str
    metadata: dict[str, Any]
    errors_per_round: list[ErrorPerRound]
    suppression: Factor | None  # Over all distances.
    steps: list[Factor]  # From each distance to the next.
    advice: list[str]


Experiments = dict[float, list[tuple[Series, Decay | None]]]  # By distance.


def fit_suppression(stats: Sequence[sinter.TaskStats], choices: Choices) -> list[tuple[SuppressionFit, Experiments]]:
    """Returns a fit for each decoder and each value of the other metadata, with the data behind it."""
    axes = (choices.distance_key, "distance_key", math.inf), (_rounds_key(stats, choices), "rounds_key", math.inf)
    counts: dict[tuple[str, str], dict[float, dict[str, dict[float, np.ndarray]]]] = {}
    for decoder, others, (distance, rounds, shots, errors) in read_rows(stats, axes, choices.ignore_keys):
        if shots and distance >= choices.min_distance and rounds >= choices.min_rounds:
            shared = {key: value for key, value in others.items() if key not in choices.average_keys}
            family = counts.setdefault((json.dumps(shared, sort_keys=True), decoder), {})
            points = family.setdefault(distance, {}).setdefault(json.dumps(others, sort_keys=True), {})
            points[rounds] = points.get(rounds, 0) + np.array([shots, errors], np.int64)
    if not counts:
        raise ValueError("No row with shots is left. Lower --min_distance or --min_rounds.")
    results = []
    for (shared_text, decoder), family in sorted(counts.items()):
        experiments: Experiments = collections.defaultdict(list)
        for distance in sorted(family):
            for _, points in sorted(family[distance].items()):
                series = Series(*np.array([(rounds, *points[rounds]) for rounds in sorted(points)], float).T)
                experiments[distance].append((series, fit_decay(series, choices.observables)))
        results.append((_fit_family(decoder, json.loads(shared_text), experiments, choices.observables), experiments))
    return results


def _rounds_key(stats: Sequence[sinter.TaskStats], choices: Choices) -> str:
    keys = {key for stat in stats if isinstance(stat.json_metadata, dict) for key in stat.json_metadata}
    return choices.rounds_key or next((key for key in _USUAL_ROUNDS_KEYS if key in keys), _USUAL_ROUNDS_KEYS[0])


def _plain(number: float) -> float:
    return int(number) if float(number).is_integer() else float(number)


def _fit_family(decoder: str, metadata: dict[str, Any], experiments: Experiments, observables: int) -> SuppressionFit:
    found, advice = [], []
    for distance, own in experiments.items():
        decays = [decay for _, decay in own if decay is not None]
        if len(decays) < len(own):
            advice.append(
                f"At d = {distance:g} the failures do not rise clearly with the rounds, or are no better than guesses. "
                "Take more shots, over a wider range of rounds. With several observables, give --observables."
            )
            continue
        found.append(_error_per_round(distance, [series for series, _ in own], decays, observables))
        if any(len(series.rounds) == 1 for series, _ in own):
            advice.append(
                f"At d = {distance:g} there is only one number of rounds, so the first and last count as any other."
            )
        if (found[-1].reduced_chi_squared or 0) > tuning.POOR_DECAY:
            advice.append(
                f"At d = {distance:g} the points scatter beyond shot noise, so the interval is widened. The device may "
                "drift, or the shortest runs may differ, which --min_rounds leaves out."
            )
    if len(experiments) == 1:
        advice.append(
            "Lambda needs two distances. If another key splits them, name it in --ignore_keys or --average_keys."
        )
    steps = [_factor(pair) for pair in itertools.pairwise(found)]
    return SuppressionFit(decoder, metadata, found, _factor(found) if steps else None, steps, advice)


def _error_per_round(distance: float, series: list[Series], decays: list[Decay], observables: int) -> ErrorPerRound:
    """Returns the mean over the experiments. Its interval holds their shot noise, and not their differences."""
    rates, deviations = np.array([(decay.rate, decay.deviation) for decay in decays]).T
    spread = np.exp(DEVIATIONS * np.linalg.norm(deviations) / rates.sum())
    value, low, high = (float(failure_rates(rates * factor, observables).mean()) for factor in (1, 1 / spread, spread))
    rounds = sorted({_plain(rounds) for own in series for rounds in own.rounds})
    scatters = [decay.reduced_chi_squared for decay in decays if decay.reduced_chi_squared is not None]
    return ErrorPerRound(_plain(distance), rounds, value, (low, high), max(scatters, default=None))


def _factor(points: Sequence[ErrorPerRound]) -> Factor:
    """Fits a line to the logarithms, by weighted least squares. Scatter beyond their intervals widens its own."""
    distances = [point.distance for point in points]
    logs, steps = np.log([point.value for point in points]), np.array(distances) / 2
    weights = (2 * DEVIATIONS / np.log([point.interval[1] / point.interval[0] for point in points])) ** 2
    logs, steps = logs - np.average(logs, weights=weights), steps - np.average(steps, weights=weights)
    slope, variance = (weights * steps * logs).sum() / (weights * steps**2).sum(), 1 / (weights * steps**2).sum()
    if len(points) > 2:
        variance *= max(1, (weights * (logs - slope * steps) ** 2).sum() / (len(points) - 2))
    value, spread = float(np.exp(-slope)), float(np.exp(DEVIATIONS * np.sqrt(variance)))
    return Factor(distances, value, (value / spread, value * spread))

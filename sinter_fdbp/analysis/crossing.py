"""Whether the curves cross at all. This is decided before any fit, since a fit gives a number for anything."""

import numpy as np

from . import tuning
from .curves import Curves


class NoThreshold(Exception):
    """Carries a status, and advice on what to sample next."""


def percent(p: float) -> str:
    return f"{100 * p:.4g}%"


def _trends(curves: Curves) -> tuple[np.ndarray, np.ndarray]:
    """At each error rate, the slope of the failure log-odds against ln d, in standard errors."""
    (odds, spread), rates, distances = curves.log_odds(), np.unique(curves.p), np.unique(curves.d)
    values, weights = np.zeros((2, len(distances), len(rates)))
    for row, distance in enumerate(distances):
        own = curves.d == distance
        values[row] = np.interp(rates, curves.p[own], odds[own])
        weights[row] = np.interp(rates, curves.p[own], spread[own], left=np.inf, right=np.inf) ** -2.0
    # With no failure anywhere, the log-odds show only how many shots were taken.
    informative = [(curves.errors[curves.p == rate] > 0).any() for rate in rates]
    shared = ((weights > 0).sum(axis=0) >= 2) & informative
    values, weights = values[:, shared], weights[:, shared]
    sizes = np.log(distances)[:, None]
    sizes = sizes - (weights * sizes).sum(axis=0) / weights.sum(axis=0)
    return rates[shared], (weights * sizes * values).sum(axis=0) / np.sqrt((weights * sizes**2).sum(axis=0))


def _start_of_plateau(curves: Curves) -> float | None:
    """The error rate from which all codes fail as often as a guess at some number of observables would."""
    observables = np.arange(1, tuning.MOST_GUESSED_OBSERVABLES + 1)
    failing, guesses = curves.errors / curves.shots, 1 - 0.5 ** observables[:, None]
    is_near = np.abs(failing - guesses) < tuning.PLATEAU_WIDTH + tuning.SIGNIFICANT * np.sqrt(0.25 / curves.shots)
    return next((rate for rate in np.unique(curves.p) if is_near[:, curves.p >= rate].all(axis=1).any()), None)


def bracket_crossing(curves: Curves) -> tuple[float, float]:
    """The nearest error rates at which larger codes do significantly better, and then significantly worse."""
    distances = np.unique(curves.d)
    if len(distances) < tuning.MIN_DISTANCES:
        raise NoThreshold(
            "too_few_distances",
            f"Only d = {', '.join(f'{d:g}' for d in distances) or 'none'}: "
            f"sample at least {tuning.MIN_DISTANCES} distances. "
            "If other keys split one study, add --ignore_keys with them, or pick its rows with --filter_func.",
        )
    if sum((curves.d == d).sum() >= tuning.MIN_RATES for d in distances) < tuning.MIN_DISTANCES:
        raise NoThreshold(
            "too_few_error_rates",
            f"Sample at least {tuning.MIN_RATES} error rates at each of {tuning.MIN_DISTANCES} distances.",
        )
    rates, trends = _trends(curves)
    better, worse = rates[trends < -tuning.SIGNIFICANT], rates[trends > tuning.SIGNIFICANT]
    if len(better) and (worse > better[0]).any():
        high = worse[worse > better[0]][0]
        return better[better < high][-1], high
    if len(better) and (plateau := _start_of_plateau(curves.only(curves.p > better[-1]))):
        advice = f"Larger codes do better up to p = {percent(better[-1])}, and all fail as often as a guess from "
        advice += f"{percent(plateau)} on: sample between {percent(better[-1])} and {percent(plateau)}."
    elif len(better):
        unclear = better[-1] < rates[-1]
        advice = f"Larger codes do better up to p = {percent(better[-1])}, and nowhere clearly worse above it: "
        advice += f"sample p above {percent(rates[-1])}" + (", or more shots." if unclear else ".")
    elif len(worse):
        unclear = worse[0] > rates[0]
        advice = f"Larger codes do worse from p = {percent(worse[0])}, and nowhere clearly better below it: "
        advice += f"sample p below {percent(rates[0])}" + (", or more shots." if unclear else ".")
    else:
        advice = "The distances do not differ beyond noise: sample more shots, over a wider range of p that they share."
    raise NoThreshold("no_crossing", advice)

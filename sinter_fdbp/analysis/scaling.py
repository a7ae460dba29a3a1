"""The finite-size scaling fit: failure log-odds as a quadratic in x = (p - threshold) d^(1 / exponent)."""

import dataclasses

import numpy as np
import scipy.optimize
import scipy.stats

from . import tuning
from .crossing import NoThreshold, percent
from .curves import Curves

_PARAMETERS = 5  # The threshold, the exponent and a quadratic's three.


@dataclasses.dataclass(frozen=True)
class Scaling:
    curves: Curves  # The points fitted.
    parameters: np.ndarray  # The threshold, 1 / exponent, and the quadratic from its constant term up.
    chi_squared: float

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.curves.p) - _PARAMETERS

    @property
    def p_value(self) -> float:
        return float(scipy.stats.chi2.sf(self.chi_squared, self.degrees_of_freedom))


def _fit(curves: Curves, guess: np.ndarray) -> Scaling:
    odds, spread = curves.log_odds()
    # Sizes and rates of order one keep the problem well conditioned.
    size, unit = curves.d / curves.d.max(), np.ptp(curves.p)

    def residuals(parameters: np.ndarray) -> np.ndarray:
        threshold, power, a, b, c = parameters
        x = (curves.p - threshold) / unit * size ** min(max(power, -10), 10)  # The limits prevent overflow.
        return (a + x * (b + x * c) - odds) / spread

    parameters = scipy.optimize.leastsq(residuals, guess, full_output=True)[0]
    return Scaling(curves, parameters, float((residuals(parameters) ** 2).sum()))


def _window(curves: Curves, centre: float, rates: int) -> Curves:
    """At each distance, the points nearest to the centre."""
    keep = np.zeros(len(curves.p), bool)
    for distance in np.unique(curves.d):
        own = np.flatnonzero(curves.d == distance)
        keep[own[np.argsort(np.abs(curves.p[own] - centre), kind="stable")[:rates]]] = True
    return curves.only(keep)


def fit_scaling(curves: Curves, low: float, high: float) -> Scaling:
    """Fits the widest window around the crossing that fits well, or else the narrowest."""
    # Far from the crossing, few failures (or few successes) make the log-odds too coarse to fit.
    curves = curves.only(np.minimum(curves.errors, curves.shots - curves.errors) >= tuning.FEWEST_FAILURES)
    distances, counts = np.unique(curves.d, return_counts=True)
    has_few_points = len(curves.p) < _PARAMETERS + tuning.SPARE_POINTS
    if len(distances) < tuning.MIN_DISTANCES or has_few_points or len(np.unique(curves.p)) < 3:  # A quadratic needs 3.
        raise NoThreshold("no_fit", f"Too few points have {tuning.FEWEST_FAILURES} failures: {_between(low, high)}")
    centre, most_rates = (low + high) / 2, int(counts.max())
    for rates in range(most_rates, min(most_rates, tuning.MIN_RATES_IN_WINDOW) - 1, -1):
        window = _window(curves, centre, rates)
        level = float(np.median(window.log_odds()[0]))
        fits = [_fit(window, np.array([centre, power, level, 1, 0])) for power in tuning.STARTING_POWERS]
        best = min(fits, key=lambda fit: fit.chi_squared)
        if _is_plausible(best, low, high) and best.p_value >= tuning.GOOD_FIT:
            break
    if not _is_plausible(best, low, high):
        raise NoThreshold("no_fit", f"The curves cross but do not scale: {_between(low, high)}")
    return best


def _between(low: float, high: float) -> str:
    return f"sample more shots, and more error rates from {percent(low)} to {percent(high)}."


def _is_plausible(fit: Scaling, low: float, high: float) -> bool:
    threshold, power, _, slope, _ = fit.parameters
    return bool(low <= threshold <= high and tuning.LEAST_POWER < power < tuning.MOST_POWER and slope > 0)


def bootstrap_intervals(fit: Scaling) -> np.ndarray:
    """95% intervals, as rows, for the threshold and 1 / exponent. Scatter beyond shot noise widens them."""
    curves, rng = fit.curves, np.random.RandomState(0)
    draws = rng.binomial(curves.shots, curves.errors / curves.shots, (tuning.RESAMPLES, len(curves.p)))
    refits = [_fit(dataclasses.replace(curves, errors=errors), fit.parameters).parameters[:2] for errors in draws]
    offsets = np.percentile(refits, [2.5, 97.5], axis=0) - fit.parameters[:2]
    return (fit.parameters[:2] + offsets * max(1, fit.chi_squared / fit.degrees_of_freedom) ** 0.5).T

"""Fits the logical error per round to the failures at several numbers of rounds.

An observable that flips with probability e in each round has the fidelity A (1 - 2e)^r after r rounds, and is wrong
with probability (1 - fidelity) / 2. The factor A takes up the first and the last round, which differ from the others.
"""

from typing import NamedTuple

import numpy as np
import scipy.optimize
import scipy.special

from . import tuning

_LEAST = 1e-300  # Stands for a probability of 0, or less.


class Series(NamedTuple):
    """One entry for each number of rounds, in ascending order."""

    rounds: np.ndarray
    shots: np.ndarray
    errors: np.ndarray


class Decay(NamedTuple):
    rate: float  # -ln (1 - 2e)
    offset: float  # -ln A
    deviation: float  # The rate's standard error. Scatter beyond shot noise widens it.
    reduced_chi_squared: float | None  # None if there are no more points than parameters.


def failure_rates(exponents: np.ndarray, observables: int) -> np.ndarray:
    """Returns the probability that any of so many independent observables is wrong, from -ln of the fidelity."""
    each = -np.expm1(-np.maximum(exponents, _LEAST)) / 2
    return -np.expm1(observables * np.log1p(-each))


def exponents_of(rates: np.ndarray, observables: int) -> np.ndarray:
    """The inverse of `failure_rates`. It is not finite where the predictions are no better than guesses."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return -np.log1p(2 * np.expm1(np.log1p(-rates) / observables))


def fit_decay(series: Series, observables: int) -> Decay | None:
    """Maximises the binomial likelihood. With one number of rounds, A is 1. Returns None if the data set no rate."""
    rounds, shots, errors = series
    seen = exponents_of(errors / shots, observables)
    usable, terms = np.isfinite(seen) & (errors > 0), np.column_stack([rounds, np.ones(len(rounds))])[:, : len(rounds)]
    if errors.sum() < tuning.FEWEST_FAILURES_FOR_DECAY or not usable.any():
        return None
    unit = np.median(seen[usable] / rounds[usable])  # It brings the parameters near 1.

    def residuals(parameters: np.ndarray) -> np.ndarray:
        expected = shots * failure_rates(unit * terms @ parameters, observables)
        excess = expected - errors  # The successes are so many that their own difference would lose its digits.
        of_successes = scipy.special.xlog1py(shots - errors, excess / (shots - expected)) - excess
        deviance = scipy.special.kl_div(errors, expected) + of_successes
        return np.sign(errors - expected) * np.sqrt(2 * np.maximum(deviance, 0))

    found = scipy.optimize.least_squares(residuals, np.array([1.0, 0.0])[: terms.shape[1]])
    information = _information(unit * terms @ found.x, shots, observables)
    with np.errstate(all="ignore"):
        variance = np.linalg.pinv(terms.T * information @ terms)[0, 0]
    spare, (rate, offset) = len(rounds) - terms.shape[1], np.append(unit * found.x, 0.0)[:2]
    reduced_chi_squared = float(2 * found.cost / spare) if spare else None
    deviation = float(np.sqrt(variance * max(1, reduced_chi_squared or 1)))
    if not 0 < tuning.LEAST_DECAY_DEVIATIONS * deviation < rate:
        return None
    return Decay(float(rate), float(offset), deviation, reduced_chi_squared)


def _information(exponents: np.ndarray, shots: np.ndarray, observables: int) -> np.ndarray:
    """Returns each point's Fisher information about its exponent."""
    fidelities, rates = np.exp(-np.maximum(exponents, 0)), failure_rates(exponents, observables)
    slopes = observables * (1 - rates) * fidelities / (1 + fidelities)
    return shots * slopes**2 / np.maximum(rates * (1 - rates), 0.5 / shots)  # A point with no failures is not exact.

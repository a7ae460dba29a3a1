"""Finds heralds of leakage, as deltakit-stim writes them.

There an error that names a herald has its probability given that the herald fired, and any number of a herald's errors
may occur. A leaked qubit ends up in a random state, so every herald has an error of probability one half.
"""

import warnings

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from . import tuning
from .decoupled import LeakageHeralds
from .digits import EQUAL_WITHIN
from .heralds import Herald
from .mechanisms import Effect, Mechanisms, as_effects

_SET_THE_OPTION = "Set the option leakage=True if the model comes from that package, or else leakage=False"


def find_leakage_heralds(mechanisms: Mechanisms, leakage: bool | None, advice: str = _SET_THE_OPTION) -> list[Herald]:
    """Takes the option `leakage`. With None, it warns of a model that could be read either way, and finds none."""
    is_random = np.abs(mechanisms.probabilities - 0.5) < EQUAL_WITHIN
    if leakage is False or (leakage is None and not is_random.any()):
        return []
    flips = Matrix(mechanisms.effects[:, : mechanisms.num_detectors], dtype=np.int64)
    is_herald = _choose(flips, mechanisms.probabilities, is_random)
    heralds_of_error = flips @ is_herald.astype(np.int64)
    if leakage and not is_herald.any():
        raise ValueError(
            "leakage is True, but the model has no such heralds. Each must have an error of probability 0.5, "
            "and no error may flip two of them. Leave the option out for an ordinary Stim model."
        )
    if not is_herald.any():
        return []
    # Stim's own heralded channels have outcomes that exclude each other, so their probabilities add up to at most 1.
    exceeds_one = (mechanisms.probabilities @ flips)[is_herald] > 1 + EQUAL_WITHIN
    meetings = Matrix(flips[:, is_herald].T @ flips[:, ~is_herald])
    is_crowd = meetings.nnz > tuning.HERALDS_PER_CHECK * np.count_nonzero(gf2.column_weights(meetings))
    is_graded = ((heralds_of_error == 1) & ~is_random & (mechanisms.probabilities > tuning.STRONG_ERROR)).any()
    is_mirrored = _mirrored_share(mechanisms, flips, is_herald) > tuning.MIRRORED_SHARE
    is_sure = is_crowd and exceeds_one.mean() > tuning.SHARE_ABOVE_ONE and (is_graded or is_mirrored)
    if leakage or is_sure:
        return as_leakage_heralds(mechanisms, is_herald)
    if exceeds_one.any() and (is_graded or is_mirrored):
        warnings.warn(
            f"{is_herald.sum():,} detectors of this model, such as D{is_herald.argmax()}, could be heralds of leakage "
            f"as deltakit-stim writes them. They are read as ordinary detectors. {advice}.",
            RuntimeWarning,
            stacklevel=7,
        )
    return []


def refuse_leakage(mechanisms: Mechanisms, consequence: str) -> None:
    """For work that takes every error's probability as it stands, and has no option `leakage`."""
    if find_leakage_heralds(mechanisms, None, advice=f"If the model comes from that package, {consequence}"):
        raise ValueError(
            "The model has heralds of leakage, as deltakit-stim writes them. It does not say how often they fire, "
            f"so {consequence}."
        )


def _choose(flips: Matrix, probabilities: np.ndarray, is_random: np.ndarray) -> np.ndarray:
    """Marks detectors such that each error of probability one half flips one, and no error flips two. It may mark none.

    A linear program finds the set that the likeliest errors flip. For true heralds its optimum is in whole numbers.
    """
    import scipy.optimize  # It is slow to import, and few models come this far.

    is_herald, detectors = np.zeros(flips.shape[1], bool), np.unique(flips[np.flatnonzero(is_random)].indices)
    if not len(detectors):
        return is_herald
    own = Matrix(flips[:, detectors])
    errors = np.flatnonzero(gf2.weights(own))
    gains = np.where(probabilities > tuning.STRONG_ERROR, 1, -tuning.WEAK_ERROR_PENALTY) @ own
    limits = scipy.optimize.LinearConstraint(own[errors].astype(np.float64), is_random[errors].astype(np.float64), 1)
    found = scipy.optimize.milp(-gains, constraints=limits, bounds=(0, 1))
    if found.success and np.allclose(found.x, found.x.round(), atol=1e-6):
        is_herald[detectors] = found.x > 0.5
    return is_herald


def _mirrored_share(mechanisms: Mechanisms, flips: Matrix, is_herald: np.ndarray) -> float:
    """Returns the share of the heralded errors that also occur without their herald."""
    keys, heralds = gf2.hash_rows(mechanisms.effects), np.flatnonzero(is_herald)
    entries = flips[:, heralds].tocoo()
    without = keys[entries.row] ^ gf2.hash_keys(mechanisms.effects.shape[1])[heralds[entries.col]]
    return float(np.isin(without, keys).mean())


def as_leakage_heralds(mechanisms: Mechanisms, is_herald: np.ndarray) -> list[Herald]:
    """Takes a mask of the detectors, of which no error flips two."""
    is_unused = gf2.column_weights(mechanisms.effects)[: len(is_herald)] == 0  # Such a herald changes no prior.
    outcomes: dict[int, dict[Effect, int]] = {own: {} for own in np.flatnonzero(is_herald | is_unused).tolist()}
    heralded = np.flatnonzero(gf2.weights(mechanisms.effects[:, np.flatnonzero(is_herald)]))
    for mechanism, effect in zip(heralded.tolist(), as_effects(mechanisms.effects[heralded]), strict=True):
        (herald,) = (row for row in effect if row in outcomes)
        outcomes[herald][tuple(row for row in effect if row != herald)] = mechanism
    return [Herald(detector, own, tuple(filter(None, own))) for detector, own in outcomes.items()]


def place_leakage_heralds(heralds: list[Herald], column_effects: list[Effect]) -> LeakageHeralds:
    """Where several columns have one effect, the last is taken."""
    column_of = {(): -1} | {effect: column for column, effect in enumerate(column_effects)}
    return LeakageHeralds(
        detectors=np.array([herald.detector for herald in heralds]),
        herald_of_error=np.repeat(np.arange(len(heralds)), [len(herald.outcomes) for herald in heralds]),
        plain_columns=np.array([column_of[effect] for herald in heralds for effect in herald.outcomes]),
    )

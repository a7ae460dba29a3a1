"""Sums every class of a shot exactly, under any priors."""

import functools

import numpy as np

from .....model.decoupled import is_window
from ....borrowing import Pool
from ....interrupt import raise_if_stopped
from ....outcome import Wanted
from ....priors import IMPOSSIBLE_COST, Priors
from ....structure import Structure, Zeros
from ...contest import Contest, Verdict, margins_of_class, margins_of_observables, winners_and_margins
from .in_costs import UNREACHABLE, new_choices, sum_or_trace
from .plan import states_per_site
from .steps import new_trellis_memory
from .sums import TOP_EXPONENT, sum_classes

_LEAST_FLOAT = 1e-37  # A little above the least float32 that has all its digits.
_EVEN_PRIOR = 0.01  # Any value under 1/4 would do: the likeliest errors are then the lightest.
_HARMLESS_LOSS = 1e-6  # As a share of the runner-up's probability: about float32's own rounding.


def _probabilities(priors: Priors) -> np.ndarray:
    """Returns the states' probabilities as float32, in which those that are too small become 0."""
    return np.where(priors.probabilities < _LEAST_FLOAT, 0, priors.probabilities).astype(np.float32)


def _least_probabilities(priors: Priors) -> np.ndarray:
    """Returns for each row the probability of its rarest possible state."""
    return np.exp(-priors.costs.max(axis=1, where=priors.costs < IMPOSSIBLE_COST, initial=0))


def _costs(priors: Priors) -> np.ndarray:
    return np.where(priors.costs < IMPOSSIBLE_COST, priors.costs, UNREACHABLE).astype(np.float32)


class ExactSums:
    def __init__(self, structure: Structure, max_bits: int, zeros: Zeros) -> None:
        """It is valid only for priors that have these zeros."""
        trellis = structure.trellis(max_bits, zeros)
        assert trellis is not None
        self._trellis, self._model, self._is_allowed = trellis, structure.model, structure.allowed_columns(zeros)
        self._classes = np.arange(len(trellis.class_state))
        self._flips = self._classes[:, None] >> np.arange(self._model.num_observables) & 1 == 1
        self.work_per_shot = states_per_site(trellis) * len(trellis.site)
        self._memory = Pool(functools.partial(new_trellis_memory, trellis))
        self._choices = Pool(functools.partial(new_choices, trellis))
        self._logicals: np.ndarray | None = None

    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        errors, rows = contest.errors[0].copy(), priors.rows(len(contest.errors[0]))
        totals, in_full = self._totals(errors, rows, priors, wanted, stop)
        (winners, margins), is_possible = winners_and_margins(totals, first_class=0), np.isfinite(totals).any(axis=0)
        if wanted.details or is_window(self._model):
            shots = np.flatnonzero(is_possible)
            errors[shots] = self._trace(errors[shots], winners[shots], rows[shots], priors, stop)
        elif winners.any():
            errors ^= self._logical_errors(stop)[winners]
        return Verdict(errors, margins, is_possible, margins_of_observables(in_full, self._flips, winners, wanted))

    def judge(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        errors, first = contest.errors[0], np.zeros(len(contest.errors[0]), np.int64)
        totals, in_full = self._totals(errors, priors.rows(len(errors)), priors, wanted, stop)
        return Verdict(
            errors, margins_of_class(totals, 0), True, margins_of_observables(in_full, self._flips, first, wanted)
        )

    def _totals(
        self, errors: np.ndarray, rows: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns -ln P of each change of class, but for a constant, twice. The shape is (classes, shots).

        The first is exact for the best two classes. If details are wanted, the second is exact for all.
        """
        totals, is_exact, is_complete = self._sum_in_probabilities(errors, rows, priors, stop)
        in_full, again = totals.copy(), ~is_complete if wanted.details and len(self._classes) > 2 else ~is_exact
        if again.any() or not len(errors):
            in_full[again] = self._sum_in_costs(errors[again], rows[again], priors, stop)
        return np.where(is_exact[:, None], totals, in_full).T, in_full.T

    def _logical_errors(self, stop: np.ndarray) -> np.ndarray:
        """Returns for each change of class a light error that makes it and flips no check, if there is any."""
        if self._logicals is None:
            even = Priors(_EVEN_PRIOR * self._is_allowed[None], self._model.num_qubits)
            errors, rows = np.zeros((len(self._classes), len(self._trellis.site)), np.uint8), 0 * self._classes
            exists = np.isfinite(self._sum_in_costs(errors[:1], rows, even, stop)[0])
            self._logicals = self._trace(errors, np.where(exists, self._classes, 0), rows, even, stop)
        return self._logicals

    def _sum_in_probabilities(
        self, errors: np.ndarray, rows: np.ndarray, priors: Priors, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns each class's cost, with shape (shots, classes), and two masks of shots.

        In the first, underflow cannot have changed the best two classes. In the second, it has changed none.
        """
        sums, (exponents, least_values) = np.zeros((len(errors), len(self._classes))), np.zeros((2, len(errors)))
        memory, probabilities = self._memory.take(), priors.form(_probabilities)
        sum_classes(self._trellis, memory, errors, rows, probabilities, sums, exponents, least_values, stop)
        raise_if_stopped(stop)
        self._memory.give_back(memory)
        with np.errstate(divide="ignore"):
            totals = np.log(2) * exponents[:, None] - np.log(sums)

        # Either no product has underflowed, or all that can have been lost is far less than the runner-up.
        rarest = priors.form(_least_probabilities)[rows]
        has_all_states = rarest >= _LEAST_FLOAT
        has_lost_nothing = has_all_states & (least_values * rarest >= _LEAST_FLOAT)
        terms = 4 * len(self._trellis.site)
        most_lost = terms * _LEAST_FLOAT * np.where(has_all_states, 2.0 ** (self._trellis.bits - TOP_EXPONENT), 1)
        runner_up = np.exp(-np.partition(totals, 1, axis=1)[:, 1])
        return totals, has_lost_nothing | (most_lost < _HARMLESS_LOSS * runner_up), has_lost_nothing

    def _sum_in_costs(self, errors: np.ndarray, rows: np.ndarray, priors: Priors, stop: np.ndarray) -> np.ndarray:
        totals = self._run_in_costs(np.zeros((0, 0, 2), np.uint16), errors, np.zeros(0, np.int64), rows, priors, stop)
        return np.where(totals < UNREACHABLE / 2, totals, np.inf)

    def _trace(
        self, errors: np.ndarray, changes: np.ndarray, rows: np.ndarray, priors: Priors, stop: np.ndarray
    ) -> np.ndarray:
        """Returns for each error the likeliest one in the class that differs from it by that change."""
        choices = self._choices.take()
        self._run_in_costs(choices, errors, self._trellis.class_state[changes], rows, priors, stop)
        self._choices.give_back(choices)
        return errors

    def _run_in_costs(
        self,
        choices: np.ndarray,
        errors: np.ndarray,
        ends: np.ndarray,
        rows: np.ndarray,
        priors: Priors,
        stop: np.ndarray,
    ) -> np.ndarray:
        memory, totals = self._memory.take(), np.zeros((len(errors), len(self._classes)))
        sum_or_trace(self._trellis, memory, choices, errors, rows, priors.form(_costs), totals, ends, stop)
        raise_if_stopped(stop)
        self._memory.give_back(memory)
        return totals

"""Weighs every class of a shot, with a bond that grows until the outcome is clear."""

from typing import Any

import numpy as np

from ....model.decoupled import column_flips
from ...borrowing import Pool
from ...interrupt import raise_if_stopped
from ...outcome import Wanted
from ...priors import Priors
from ...structure import Structure
from ..contest import Contest, Verdict, margins_of_class, margins_of_observables, winners_and_margins
from ..weigher import Weigher
from .chain import ChainMemory, new_chain_memory, sum_over_stabilizers
from .estimates import LOST, Estimates, rising_bonds

_FLOAT32_RANGE = 80.0  # Nats, from 1 down to about the least float32.


def _cheapest_known(contest: Contest, changes: np.ndarray) -> np.ndarray:
    """Returns the cost of the contest's error in each class, which bounds its total. The shape is (changes, shots)."""
    return np.where(contest.changes == changes[:, None, None], contest.costs, np.inf).min(axis=1)


class MpsWeigher(Weigher):
    has_final_margins, work_per_shot = True, np.inf

    def __init__(self, structure: Structure, max_bond: int) -> None:
        assert structure.mps is not None
        self._sweeps, self._cosets, self._change_of_coset = structure.mps
        self._changes, first = np.unique(self._change_of_coset, return_index=True)
        self._logicals, self._bonds, self._descent = (
            self._cosets[first],
            rising_bonds(max_bond),
            structure.pauli_descent,
        )
        self._first_class, flips = int(np.flatnonzero(self._changes == 0)[0]), column_flips(structure.model)
        columns = (self._logicals[:, flips >> 2] == flips & 3).astype(np.uint8)
        self._flips = (structure.model.observable_matrix @ columns.T).T & 1 == 1
        # By bond. A large one takes tens of megabytes, so each is made when it is first needed.
        self._memory = Pool(dict[int, ChainMemory])

    @staticmethod
    def description(*arguments: Any) -> str:
        return f"summed nearly exactly by a matrix-product state with a bond of up to {arguments[0]}"

    def weigh(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        return self._verdict(contest, priors, self._totals(contest, priors, stop), wanted)

    def judge(self, contest: Contest, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        totals = self._totals(contest, priors, stop)
        each = margins_of_observables(totals, self._flips, np.full(totals.shape[1], self._first_class), wanted)
        return Verdict(contest.errors[0], margins_of_class(totals, self._first_class), True, each)

    def _totals(self, contest: Contest, priors: Priors, stop: np.ndarray) -> np.ndarray:
        """Returns -ln P of each class, with shape (classes, shots)."""
        errors, memory = contest.errors[0], self._memory.take()
        probabilities, rows = priors.probabilities.astype(np.float32), priors.rows(len(errors))
        estimates = Estimates(self._bounds(contest), priors.costs)
        in_doubt = np.ones((len(errors), len(self._cosets)), bool)
        for turn, bond in enumerate(self._bonds):
            if turn >= len(self._sweeps) and not (in_doubt := estimates.in_doubt(bond)).any():
                break
            if bond not in memory:
                memory[bond] = new_chain_memory(self._sweeps, bond)
            shots, cosets = np.nonzero(in_doubt)
            found = np.zeros((2, len(shots)))
            sum_over_stabilizers(
                self._sweeps[turn % len(self._sweeps)], memory[bond], bond, errors[shots] ^ self._cosets[cosets],
                probabilities, rows[shots], found[0], found[1], stop,
            )  # fmt: skip
            raise_if_stopped(stop)
            estimates.record(in_doubt, *found)
        self._memory.give_back(memory)
        totals = np.minimum(self._by_class(estimates.totals), _cheapest_known(contest, self._changes))
        # A class whose sum has underflowed is only known to be far behind, not to be impossible.
        return np.where(np.isfinite(totals), totals, totals.min(axis=0) + _FLOAT32_RANGE)

    def _verdict(self, contest: Contest, priors: Priors, totals: np.ndarray, wanted: Wanted) -> Verdict:
        """Returns the verdict for these totals of the classes.

        A winning class in which the search has no error gets the first error times a logical operator.

        If that is impossible although the first error is not, the first error stays, with a margin of 0.
        """
        winners, margins = winners_and_margins(totals, self._first_class)
        errors, shots = contest.errors[0].copy(), np.flatnonzero(self._changes[winners])
        is_known = (contest.changes[:, shots] == self._changes[winners[shots]]) & np.isfinite(contest.gaps[:, shots])
        known, moved = contest.errors[is_known.argmax(axis=0), shots], errors[shots] ^ self._logicals[winners[shots]]
        others, own = np.where(is_known.any(axis=0)[:, None], known, moved), priors.of_shots(shots)
        self._descent.mend(others, own)
        is_taken = np.isfinite(own.cost_of(others)) | np.isinf(contest.costs[0, shots])
        errors[shots[is_taken]], margins[shots[~is_taken]] = others[is_taken], 0
        winners[shots[~is_taken]] = self._first_class
        return Verdict(errors, margins, True, margins_of_observables(totals, self._flips, winners, wanted))

    def _bounds(self, contest: Contest) -> np.ndarray:
        """Returns a bound on the total of each coset.

        A coset is no less likely than its best error. Where a class has several, only the first has a known one.
        """
        is_alone = len(self._changes) == len(self._cosets)
        bounds = _cheapest_known(contest, self._change_of_coset).T
        return np.where(is_alone | (np.arange(len(self._cosets)) == 0), bounds, np.inf)

    def _by_class(self, totals: np.ndarray) -> np.ndarray:
        logs = np.where(totals < LOST, -totals, -np.inf)
        sums = [np.logaddexp.reduce(logs[:, self._change_of_coset == change], axis=1) for change in self._changes]
        return -np.stack(sums)

"""Finds the detectors that herald a Pauli channel, on any number of qubits.

Stim writes such a channel as one error for each outcome. They all flip the herald, and beyond it the elements of a
group: nothing, X, Z or Y for one qubit. Stim calls them independent, but exactly one occurs when the herald fires, and
none otherwise. An ordinary check can have the same shape, as at a surface code's boundary, so a candidate also needs
evidence from its surroundings.
"""

import collections
import dataclasses
from collections.abc import Iterable

import numpy as np
import scipy.sparse

from .. import gf2
from . import tuning
from .digits import EQUAL_WITHIN, look_chosen, rounded
from .mechanisms import Effect, Mechanisms, as_effects, product

_QUBIT_ORDER = 4  # The size of one qubit's group.


@dataclasses.dataclass(frozen=True)
class Herald:
    detector: int
    outcomes: dict[Effect, int]  # What else each of its errors flips, and which mechanism that error is.
    paulis: tuple[Effect, ...]  # The group of those effects, without its identity. A channel need not use them all.

    @property
    def rank(self) -> tuple[bool, int]:
        return () in self.outcomes, len(self.outcomes)


def generate(effects: Iterable[Effect], limit: int) -> list[Effect]:
    """All products of the effects, cut short once they are more than `limit`.

    Each effect that is no product of earlier ones is a generator. Element i is the product of those in i's bits.
    """
    group: dict[Effect, None] = {(): None}
    for effect in effects:
        if effect not in group and len(group) <= limit:
            group |= {product(element, effect): None for element in group}
    return list(group)


def find_heralds(mechanisms: Mechanisms) -> list[Herald]:
    """No error flips two of the heralds found."""
    candidates = _without_conflicts(_candidates(mechanisms))
    if not candidates:
        return []
    evidence = _Evidence(candidates, mechanisms)
    return [candidate for candidate in candidates if evidence.supports(candidate)]


def heralds_among(mechanisms: Mechanisms, is_herald: np.ndarray) -> list[Herald]:
    """For a part of a model whose heralds are known. One that has lost its shape there stays an ordinary detector."""
    return [candidate for candidate in _candidates(mechanisms) if is_herald[candidate.detector]]


def _could_be_heralds(flips: gf2.Matrix) -> np.ndarray:
    """A group has a power of two of elements, and exactly half of them flip each detector that any does."""
    degrees = gf2.column_weights(flips)
    orders = (degrees + 1) & ~1
    detectors = np.flatnonzero((degrees >= 2) & (orders & (orders - 1) == 0))
    meetings = scipy.sparse.coo_array(flips[:, detectors].T @ flips)
    return np.delete(detectors, meetings.row[2 * (meetings.data + 1) < orders[detectors[meetings.row]]])


def _candidates(mechanisms: Mechanisms) -> list[Herald]:
    """The detectors whose errors are two or more outcomes of one qubit, or all but at most one of a larger group."""
    detectors = _could_be_heralds(mechanisms.effects[:, : mechanisms.num_detectors].astype(np.int32))
    outcomes: dict[int, dict[Effect, int]] = {d: {} for d in detectors.tolist()}
    touching = np.flatnonzero(gf2.weights(mechanisms.effects[:, detectors]))
    for mechanism, effect in zip(touching.tolist(), as_effects(mechanisms.effects[touching]), strict=True):
        for at, row in enumerate(effect):
            if row in outcomes:
                outcomes[row][effect[:at] + effect[at + 1 :]] = mechanism
    candidates = []
    for detector, own in outcomes.items():
        limit = max(_QUBIT_ORDER, len(own) + 1)
        group = generate(own, limit)
        # Any two errors fit, so they must at least be errors that a check could correct.
        is_telling = len(own) > 2 or all(pauli[0] < mechanisms.num_detectors for pauli in group[1:])
        if is_telling and len(group) <= limit:
            candidates.append(Herald(detector, own, tuple(group[1:])))
    return candidates


def _without_conflicts(candidates: list[Herald]) -> list[Herald]:
    """Where one error flips several candidates, at most the one that looks most like a herald stays."""
    rank = {candidate.detector: candidate.rank for candidate in candidates}
    return [
        candidate
        for candidate in candidates
        if all(rank[row] < candidate.rank for effect in candidate.outcomes for row in effect if row in rank)
    ]


class _Evidence:
    """What speaks for a candidate. *Plain* errors are those that flip none."""

    def __init__(self, candidates: list[Herald], mechanisms: Mechanisms) -> None:
        self._q, self._detectors, effects = mechanisms.probabilities, mechanisms.num_detectors, mechanisms.effects
        is_plain = np.ones(len(self._q), bool)
        is_plain[[mechanism for candidate in candidates for mechanism in candidate.outcomes.values()]] = False
        paulis = gf2.from_supports([pauli for candidate in candidates for pauli in candidate.paulis], effects.shape[1])
        is_pauli = np.isin(gf2.hash_rows(effects), gf2.hash_rows(paulis))
        self._plain_paulis = set(as_effects(effects[np.flatnonzero(is_plain & is_pauli)]))
        self._plain_rates = set(rounded(np.unique(self._q[is_plain]).tolist(), tuning.TYPED_DIGITS))
        self._channels = collections.Counter(rounded(self._rates(c), tuning.TYPED_DIGITS) for c in candidates)
        self._uses = collections.Counter(pauli for candidate in candidates for pauli in candidate.paulis)
        self._all_are_erasures = (
            not self._plain_rates and len(candidates) > 2 and all(() in c.outcomes for c in candidates)
        )
        kinds = collections.defaultdict(list)
        for candidate in candidates:
            kinds[self._kind(candidate)].append(candidate)
        self._crowding = self._candidates_a_check(candidates)
        self._crowding_of_kind = {kind: self._candidates_a_check(members) for kind, members in kinds.items()}

    def _rates(self, candidate: Herald) -> list[float]:
        return sorted(self._q[list(candidate.outcomes.values())].tolist())

    def _mirrored(self, candidate: Herald) -> list[bool]:
        """For each of its Paulis, whether it also occurs with no herald."""
        return [pauli in self._plain_paulis for pauli in candidate.paulis]

    def _has_equal_rates(self, candidate: Herald) -> bool:
        rates = self._rates(candidate)
        return rates[-1] - rates[0] <= EQUAL_WITHIN * rates[-1]

    def _is_erasure(self, candidate: Herald) -> bool:
        return len(candidate.outcomes) > len(candidate.paulis) and self._has_equal_rates(candidate)

    def _has_own_rates(self, candidate: Herald) -> bool:
        return self._plain_rates.isdisjoint(rounded(self._rates(candidate), tuning.TYPED_DIGITS))

    def _kind(self, candidate: Herald) -> tuple[int, ...]:
        mirrored = self._mirrored(candidate)
        rates = self._is_erasure(candidate), self._has_own_rates(candidate)
        return len(candidate.outcomes), any(mirrored), all(mirrored), *rates

    def _candidates_a_check(self, candidates: list[Herald]) -> float:
        checks = [row for c in candidates for row in set().union(*c.paulis) if row < self._detectors]
        return len(checks) / max(1, len(set(checks)))

    def _is_known_erasure(self, candidate: Herald) -> bool:
        """Other errors generate its Paulis. A look-alike's are only what is left of errors without their check."""
        known = [pauli for pauli in candidate.paulis if pauli in self._plain_paulis or self._uses[pauli] > 1]
        return self._is_erasure(candidate) and len(generate(known, len(candidate.paulis))) > len(candidate.paulis)

    def _is_in_a_crowd(self, candidate: Herald) -> bool:
        """A check sees several heralded qubits, while look-alikes lie thinly along a boundary."""
        if self._all_are_erasures and self._crowding == 2:  # A repetition code.
            return True
        if not self._plain_rates or all(self._mirrored(candidate)):
            return self._crowding > 2
        if self._crowding > 2 and self._has_own_rates(candidate) and self._is_known_erasure(candidate):
            return True
        return self._crowding_of_kind[self._kind(candidate)] > 2

    def _stands_alone(self, candidate: Herald) -> bool:
        """Protected qubits, with either the ordinary noise of one or regular rates that no ordinary error has."""
        order = len(candidate.paulis) + 1
        if order < _QUBIT_ORDER or any(pauli[0] >= self._detectors for pauli in candidate.paulis):
            return False
        rates, are_equal = self._rates(candidate), self._has_equal_rates(candidate)
        if order == _QUBIT_ORDER and any(self._mirrored(candidate)):
            if all(self._mirrored(candidate)):  # A flag qubit's detector can look so, but its rates are sums.
                return are_equal or look_chosen([rate for rate in rates if rate])
            if not self._is_known_erasure(candidate):  # So can a check of weight two.
                return False
        is_regular = are_equal or (not self._plain_rates and self._channels[rounded(rates, tuning.TYPED_DIGITS)] > 1)
        return is_regular and set(candidate.paulis) <= set(candidate.outcomes) and self._has_own_rates(candidate)

    def supports(self, candidate: Herald) -> bool:
        return self._is_in_a_crowd(candidate) or self._stands_alone(candidate)

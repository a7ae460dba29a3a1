"""Finds the detectors that herald a Pauli channel.

Stim writes such a channel as up to four errors, which all flip the herald, and beyond it nothing, X, Z or Y. It calls
them independent, but exactly one occurs when the herald fires, and none otherwise. An ordinary check can have the same
shape, as at a surface code's boundary, so a candidate also needs evidence from its surroundings.
"""

import collections
import dataclasses
import itertools

import numpy as np

from .digits import look_chosen
from .mechanisms import Effect, Mechanisms


@dataclasses.dataclass(frozen=True)
class Herald:
    detector: int
    outcomes: dict[Effect, int]  # What else each of its errors flips, and which mechanism that error is.
    paulis: tuple[Effect, ...]  # One effect, or three that XOR to nothing. A channel need not use them all.

    @property
    def rank(self) -> tuple[bool, int]:
        return () in self.outcomes, len(self.outcomes)


def find_heralds(mechanisms: Mechanisms, q: np.ndarray) -> list[Herald]:
    """No error flips two of the heralds found."""
    candidates = _without_conflicts(_candidates(mechanisms))
    if not candidates:
        return []
    heralded = {mechanism for candidate in candidates for mechanism in candidate.outcomes.values()}
    plain = {effect: p for i, (effect, p) in enumerate(zip(mechanisms.effects, q, strict=True)) if i not in heralded}
    evidence = _Evidence(candidates, plain, q, mechanisms.num_detectors)
    return [candidate for candidate in candidates if evidence.supports(candidate)]


def _candidates(mechanisms: Mechanisms) -> list[Herald]:
    """The detectors whose errors are two to four outcomes of one qubit."""
    rows = np.fromiter(itertools.chain.from_iterable(mechanisms.effects), np.int64)
    degrees = np.bincount(rows)[: mechanisms.num_detectors]
    outcomes: dict[int, dict[Effect, int]] = {d: {} for d in np.flatnonzero((degrees >= 2) & (degrees <= 4)).tolist()}
    for mechanism, effect in enumerate(mechanisms.effects if outcomes else []):
        for at, row in enumerate(effect):
            if row in outcomes:
                outcomes[row][effect[:at] + effect[at + 1 :]] = mechanism
    candidates = []
    for detector, own in outcomes.items():
        paulis = [effect for effect in own if effect][:2]
        if len(paulis) == 2:
            paulis.append(tuple(sorted(set(paulis[0]) ^ set(paulis[1]))))
        # Any two errors fit, so they must at least be errors that a check could correct.
        is_telling = len(own) > 2 or all(pauli[0] < mechanisms.num_detectors for pauli in paulis)
        if is_telling and set(own) <= {(), *paulis}:
            candidates.append(Herald(detector, own, tuple(paulis)))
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
    """What speaks for a candidate. `plain` holds the probabilities of the errors that flip none."""

    def __init__(self, candidates: list[Herald], plain: dict[Effect, float], q: np.ndarray, detectors: int) -> None:
        self._plain, self._plain_rates, self._q, self._detectors = plain, set(plain.values()), q, detectors
        self._channels = collections.Counter(map(self._rates, candidates))
        self._all_are_erasures = not plain and len(candidates) > 2 and all(() in c.outcomes for c in candidates)
        kinds = collections.defaultdict(list)
        for candidate in candidates:
            kinds[self._kind(candidate)].append(candidate)
        self._crowding = self._candidates_a_check(candidates)
        self._crowding_of_kind = {kind: self._candidates_a_check(members) for kind, members in kinds.items()}

    def _rates(self, candidate: Herald) -> tuple[float, ...]:
        return tuple(sorted(self._q[list(candidate.outcomes.values())]))

    def _mirrored(self, candidate: Herald) -> list[bool]:
        """For each of its Paulis, whether it also occurs with no herald."""
        return [pauli in self._plain for pauli in candidate.paulis]

    def _kind(self, candidate: Herald) -> tuple[int, bool, bool]:
        return len(candidate.outcomes), any(self._mirrored(candidate)), all(self._mirrored(candidate))

    def _candidates_a_check(self, candidates: list[Herald]) -> float:
        checks = [row for c in candidates for row in set().union(*c.paulis) if row < self._detectors]
        return len(checks) / max(1, len(set(checks)))

    def _is_in_a_crowd(self, candidate: Herald) -> bool:
        """A check sees several heralded qubits, while look-alikes lie thinly along a boundary."""
        if self._all_are_erasures and self._crowding == 2:  # A repetition code.
            return True
        if not self._plain or all(self._mirrored(candidate)):
            return self._crowding > 2
        return self._crowding_of_kind[self._kind(candidate)] > 2

    def _stands_alone(self, candidate: Herald) -> bool:
        """A protected qubit, with either the ordinary noise of one or regular rates that no ordinary error has."""
        if len(candidate.paulis) < 3 or any(pauli[0] >= self._detectors for pauli in candidate.paulis):
            return False
        rates = self._rates(candidate)
        if any(self._mirrored(candidate)):  # A flag qubit's detector can look so, but its rates are sums.
            return all(self._mirrored(candidate)) and (len(set(rates)) == 1 or look_chosen(rates))
        is_regular = len(set(rates)) == 1 or (not self._plain and self._channels[rates] > 1)
        return is_regular and set(candidate.paulis) <= set(candidate.outcomes) and self._plain_rates.isdisjoint(rates)

    def supports(self, candidate: Herald) -> bool:
        return self._is_in_a_crowd(candidate) or self._stands_alone(candidate)

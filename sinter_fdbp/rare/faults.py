"""An error model as faults that can be drawn at any level of noise.

At the noise scale s, fault j occurs Poisson(s rate_j) times. Its rate is -ln(1 - 2 p_j) / 2, so that at s = 1 it occurs
an odd number of times with exactly the probability p_j. *Sets* are int32 (sets, width): each row lists its faults in
order, and is padded with NO_FAULT.
"""

from collections.abc import Iterable

import numpy as np
import stim

from ..model import independent
from ..model.mechanisms import Mechanisms

NO_FAULT = np.iinfo(np.int32).max


def sizes(sets: np.ndarray) -> np.ndarray:
    return (sets != NO_FAULT).sum(axis=1)


def tidied(sets: np.ndarray) -> np.ndarray:
    return np.sort(sets, axis=1)[:, : sizes(sets).max(initial=0)]


def widened(sets: np.ndarray, width: int) -> np.ndarray:
    return np.hstack([sets, np.full((len(sets), width - sets.shape[1]), NO_FAULT, np.int32)])


def stacked(parts: Iterable[np.ndarray]) -> np.ndarray:
    parts = [np.zeros((0, 0), np.int32), *parts]
    width = max(part.shape[1] for part in parts)
    return np.vstack([widened(part, width) for part in parts])


def without_pairs(sets: np.ndarray) -> np.ndarray:
    """A fault that occurs twice does nothing."""
    sets = sets.copy()
    for place in range(sets.shape[1] - 1):
        sets[sets[:, place] == sets[:, place + 1], place : place + 2] = NO_FAULT
    return tidied(sets)


class Faults:
    """The errors that can occur, with equal ones merged. For one likelier than not, the fault is its absence."""

    def __init__(self, mechanisms: Mechanisms) -> None:
        self.num_detectors, self.num_observables = mechanisms.num_detectors, mechanisms.num_observables
        effects, p = mechanisms.effects.astype(np.int64), mechanisms.probabilities
        self._errors, self._error_probabilities = effects, p
        self._error_of_fault = np.flatnonzero((p > 0) & (p < 1))

        self.effects = effects[self._error_of_fault]  # (faults, detectors and then observables)
        self.probabilities = np.minimum(p, 1 - p)[self._error_of_fault]
        self.rates = independent.strength(self.probabilities) / 2
        self.total_rate = float(self.rates.sum())
        self._cumulative = np.cumsum(self.rates)
        self._costs = np.log1p(-self.probabilities) - np.log(self.probabilities)

        # A packed shot holds the detectors' bytes, and then the observables'.
        self._detector_bytes = -(-self.num_detectors // 8)
        bits = self.effects.indices + (self.effects.indices >= self.num_detectors) * (-self.num_detectors % 8)
        self._byte, self._mask = bits // 8, (1 << bits % 8).astype(np.uint8)
        presumed = np.split(effects.T @ (p > 0.5) % 2, [self.num_detectors])
        self._faultless = np.concatenate([np.packbits(part, bitorder="little") for part in presumed])

    def __len__(self) -> int:
        return len(self.rates)

    def draw(self, count: int, scale: float | np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """Independent sets, at one noise scale or at one for each."""
        counts = rng.poisson(scale * self.total_rate, count)
        sets = np.full((count, counts.max(initial=0)), NO_FAULT, np.int32)
        drawn = np.searchsorted(self._cumulative[:-1], rng.random(counts.sum()) * self.total_rate)
        sets[np.arange(sets.shape[1]) < counts[:, None]] = drawn
        return np.sort(sets, axis=1)

    def shots(self, sets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The detectors and the observables that each set flips, bit-packed as sinter has them."""
        owners, places = np.nonzero(sets != NO_FAULT)
        faults = sets[owners, places]
        first = self.effects.indptr[faults]
        lengths = self.effects.indptr[faults + 1] - first
        entries = np.repeat(first - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        packed = np.tile(self._faultless, (len(sets), 1))
        flat = np.repeat(owners * packed.shape[1], lengths) + self._byte[entries]
        np.bitwise_xor.at(packed.reshape(-1), flat, self._mask[entries])
        return np.ascontiguousarray(packed[:, : self._detector_bytes]), packed[:, self._detector_bytes :]

    def costs(self, sets: np.ndarray) -> np.ndarray:
        """Nats by which each set, of distinct faults, is less likely than no fault at all."""
        return np.append(self._costs, 0)[np.minimum(sets, len(self))].sum(axis=1)

    def chances(self, sets: np.ndarray) -> np.ndarray:
        """The probability that exactly these distinct faults occur, at the model's own noise."""
        return np.exp(np.log1p(-self.probabilities).sum() - self.costs(sets))

    def as_error_model(self, faults: np.ndarray) -> stim.DetectorErrorModel:
        """The errors that occur in one set."""
        occurs = self._error_probabilities > 0.5
        occurs[self._error_of_fault[faults[faults != NO_FAULT]]] ^= True
        lines = []
        for error in np.flatnonzero(occurs):
            rows = self._errors.indices[self._errors.indptr[error] : self._errors.indptr[error + 1]]
            targets = (f"D{row}" if row < self.num_detectors else f"L{row - self.num_detectors}" for row in rows)
            lines.append(f"error({float(self._error_probabilities[error])!r}) {' '.join(targets)}")
        return stim.DetectorErrorModel("\n".join(lines))

"""An error model as faults that can be drawn at any level of noise.

At the noise scale s, fault j occurs Poisson(s rate_j) times. Its rate is -ln(1 - 2 p_j) / 2, so that at s = 1 it occurs
an odd number of times with exactly the probability p_j. *Sets* are int32 (sets, width): each row lists its faults in
order, and is padded with NO_FAULT.
"""

import copy
import functools
from collections.abc import Iterable

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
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
        # A packed shot holds the detectors' bytes, and then the observables'.
        self._detector_bytes = -(-self.num_detectors // 8)
        presumed = np.split(effects.T @ (p > 0.5) % 2, [self.num_detectors])
        self._faultless = np.concatenate([np.packbits(part, bitorder="little") for part in presumed])
        self._choose(np.flatnonzero((p > 0) & (p < 1)))

    def _choose(self, errors: np.ndarray) -> None:
        self._error_of_fault, p = errors, self._error_probabilities[errors]
        self.effects = self._errors[errors]  # (faults, detectors and then observables)
        self.probabilities = np.minimum(p, 1 - p)
        self.rates = independent.strength(self.probabilities) / 2
        self.total_rate = float(self.rates.sum())
        self._cumulative = np.cumsum(self.rates)
        bits = self.effects.indices + (self.effects.indices >= self.num_detectors) * (-self.num_detectors % 8)
        self._byte, self._mask = bits // 8, (1 << bits % 8).astype(np.uint8)

    def subset(self, faults: np.ndarray) -> "Faults":
        """The same model, in which only these faults occur."""
        own = copy.copy(self)
        own._choose(self._error_of_fault[faults])
        vars(own).pop("targets", None)
        return own

    @functools.cached_property
    def targets(self) -> list[tuple[int, np.ndarray]]:
        """Each observable, with the faults of each independent part that flips it. Lone faults are left out."""
        columns = self.effects[:, : self.num_detectors]
        graph = scipy.sparse.bmat([[None, columns], [columns.T, None]]) if columns.nnz else scipy.sparse.eye(len(self))
        labels = scipy.sparse.csgraph.connected_components(graph, directed=False)[1][: len(self)]
        members = np.split(np.argsort(labels, kind="stable"), np.cumsum(np.bincount(labels))[:-1])
        faults, observables = self.effects[:, self.num_detectors :].nonzero()
        pairs = sorted(set(zip(labels[faults].tolist(), observables.tolist(), strict=True)))
        return [(observable, members[label]) for label, observable in pairs if len(members[label]) > 1]

    def bundles(self, most: int) -> list[np.ndarray]:
        """Divides the faults into up to so many independent groups, the smallest first. Each flips an observable."""
        parts = list({int(members[0]): members for _, members in self.targets}.values())
        count, bundle_of = max(1, min(most, len(parts))), np.zeros(len(self), np.int64)
        for place, members in enumerate(parts):
            bundle_of[members] = place % count
        return sorted((np.flatnonzero(bundle_of == bundle) for bundle in range(count)), key=len)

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
        places = np.flatnonzero(sets != NO_FAULT)
        owners, faults = places // sets.shape[1], sets.take(places)
        first = self.effects.indptr.take(faults)
        lengths = self.effects.indptr.take(faults + 1) - first
        entries = np.repeat(first - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        packed = np.tile(self._faultless, (len(sets), 1))
        flat = np.repeat(owners * packed.shape[1], lengths) + self._byte.take(entries)
        np.bitwise_xor.at(packed.reshape(-1), flat, self._mask.take(entries))
        return np.ascontiguousarray(packed[:, : self._detector_bytes]), packed[:, self._detector_bytes :]

    def log_gains(self, sets: np.ndarray, old: float, new: float) -> np.ndarray:
        """Nats by which each set is likelier at the scale `new` than at `old`."""
        return sizes(sets) * np.log(new / old) + (old - new) * self.total_rate

    def _probabilities_at(self, scale: float) -> np.ndarray:
        return self.probabilities if scale == 1 else independent.of_strength(2 * scale * self.rates)

    def costs(self, sets: np.ndarray, scale: float = 1) -> np.ndarray:
        """Nats by which each set, of distinct faults, is less likely than no fault at all."""
        p = self._probabilities_at(scale)
        return np.append(np.log1p(-p) - np.log(p), 0)[np.minimum(sets, len(self))].sum(axis=1)

    def chances(self, sets: np.ndarray, scale: float = 1) -> np.ndarray:
        """The probability that exactly these distinct faults occur."""
        return np.exp(np.log1p(-self._probabilities_at(scale)).sum() - self.costs(sets, scale))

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

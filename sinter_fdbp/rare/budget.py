"""The error budget: how steeply the failure rate follows each source of noise.

Faults occur in Poisson numbers. So the slope of the log failure rate against the log of a fault's rate is its mean
number among the failures, less its mean number among all shots. A source has each fault's slope by its share in it.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse
import scipy.special
import stim

from .. import gf2
from ..gf2 import Matrix
from ..model.error_lines import ErrorLines
from ..model.independent import strength
from ..model.noise_sources import trace_errors
from .faults import Faults
from .intervals import TAIL

UNTAGGED = "errors with no tag"
_LIKELIEST = 0.49  # At one half an error has an infinite rate, and no slope.


class Sources(NamedTuple):
    names: list[str]
    qubits: list[int]  # Empty for an error model.
    shares: Matrix  # float64 (faults, names and then qubits). A pair of qubits has its noise by halves.

    def of_faults(self, faults: np.ndarray) -> "Sources":
        return self._replace(shares=self.shares[faults])


class Slopes(NamedTuple):
    """One entry for each column of the shares."""

    values: np.ndarray
    margins: np.ndarray  # Half the width of a 95% interval.


def find_sources(source: stim.Circuit | stim.DetectorErrorModel, faults: Faults) -> Sources:
    if isinstance(source, stim.Circuit):
        traced = trace_errors(source)
        effects, probabilities, channel_of_error = traced.effects, traced.probabilities, traced.source_of_error
        channels = [(own.tag or own.kind, own.qubits) for own in traced.sources]
    else:
        lines, tags = ErrorLines(source), [line.tag for line in source.flattened() if line.type == "error"]
        distinct, channel_of_error = np.unique(np.array(tags, str), return_inverse=True)
        effects, probabilities = lines.effects(), lines.probabilities
        channels = [(tag or UNTAGGED, ()) for tag in distinct.tolist()]

    names, qubits = sorted({name for name, _ in channels}), sorted({qubit for _, own in channels for qubit in own})
    column_of = {key: column for column, key in enumerate([*names, *qubits])}
    of_channels = scipy.sparse.lil_array((len(channels), len(column_of)))
    for channel, (name, own) in enumerate(channels):
        of_channels[channel, column_of[name]] = 1
        for qubit in own:
            of_channels[channel, column_of[qubit]] += 1 / len(own)

    fault_of = dict(zip(gf2.hash_rows(faults.effects).tolist(), range(len(faults)), strict=True))
    rows = np.array([fault_of.get(key, -1) for key in gf2.hash_rows(effects).tolist()], np.int64)
    errors = np.flatnonzero((rows >= 0) & (strength(probabilities) > 0))
    rows, rates = rows[errors], strength(probabilities[errors])
    p = np.minimum(probabilities[errors], _LIKELIEST)
    steepness = 2 * p / (1 - 2 * p) / strength(p)  # Of the log rate against the log probability. It is 1 at low noise.
    parts = steepness * rates / np.bincount(rows, rates, len(faults))[rows]
    shares = scipy.sparse.csr_array((parts, (rows, channel_of_error[errors])), shape=(len(faults), len(channels)))
    return Sources(names, qubits, Matrix(shares @ of_channels.tocsr()))


def slopes_by_runs(sources: Sources, faults: Faults, mean_counts: np.ndarray) -> Slopes:
    """Takes the mean number of each fault among the failures of each independent run, with shape (runs, faults)."""
    each, runs = (mean_counts - faults.rates) @ sources.shares, len(mean_counts)
    return Slopes(each.mean(axis=0), scipy.special.stdtrit(runs - 1, 1 - TAIL) * each.std(axis=0, ddof=1) / runs**0.5)


def slopes_by_listing(sources: Sources, faults: Faults, chances: np.ndarray, unlisted: float, most: int) -> Slopes:
    """Takes the chance that each fault occurs an odd number of times, among the listed failures.

    `unlisted` is the most that the other failures can be of them all. Those are taken to have up to `most` faults.
    """
    p = faults.probabilities
    each = faults.rates * (1 - 2 * p) * (chances / p - (1 - chances) / (1 - p))
    values = each @ sources.shares
    return Slopes(values, np.full(len(values), unlisted * most))


def slopes_of_sum(parts: list[Slopes], rates: np.ndarray, log_margins: np.ndarray) -> Slopes:
    """For a sum of independent rates. `log_margins` are those of the rates' own intervals."""
    weights, (values, margins) = (rates / rates.sum())[:, None], map(np.array, zip(*parts, strict=True))
    mean = (weights * values).sum(axis=0)
    variances = (weights * margins) ** 2 + (weights * (values - mean) * log_margins[:, None]) ** 2
    return Slopes(mean, np.sqrt(variances.sum(axis=0)))

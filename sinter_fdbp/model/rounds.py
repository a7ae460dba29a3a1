"""Finds the round of each detector, and which detectors are each other's copies in other rounds."""

import collections
from typing import NamedTuple

import numpy as np
import stim

from .. import gf2
from ..gf2 import Matrix

_MOST_AXES = 4  # Some circuits list further coordinates, which repeat the time.
_USUAL_TIME_AXIS = 2  # Stim's own circuits, and those for Chromobius, begin with (x, y, time).


class Rounds(NamedTuple):
    """No two detectors have both the same round and the same place."""

    round_of: np.ndarray  # int64 (detectors), from 0
    place_of: np.ndarray  # int64 (detectors), from 0


def find_rounds(dem: stim.DetectorErrorModel, syndromes: Matrix, detectors: np.ndarray | None = None) -> Rounds:
    """Goes by the coordinates, or else by how the errors repeat. Failing both, all detectors are in round 0.

    `syndromes` has shape (errors, detectors), with distinct rows that are not empty. If only some `detectors` are
    named, it has only their columns, and so has the result.
    """
    coordinates = list(dem.get_detector_coordinates().values())
    by_coordinates = _by_coordinates(coordinates if detectors is None else [coordinates[own] for own in detectors])
    if by_coordinates is not None:
        return by_coordinates
    period = _period(syndromes) or max(1, syndromes.shape[1])
    return Rounds(*np.divmod(np.arange(syndromes.shape[1]), period))


def _by_coordinates(coordinates: list[list[float]]) -> Rounds | None:
    axes = min(_MOST_AXES, min(map(len, coordinates), default=0))
    if axes < 2:
        return None
    table = np.array([own[:axes] for own in coordinates])
    if axes > _USUAL_TIME_AXIS and not np.ptp(table[:, _USUAL_TIME_AXIS:], axis=0).any():
        is_one_round = len(np.unique(table, axis=0)) == len(table)  # Otherwise the circuit does not shift its time.
        return Rounds(np.zeros(len(table), np.int64), np.arange(len(table))) if is_one_round else None
    is_rising = (np.diff(table, axis=0) >= 0).all(axis=0) & (table[-1] > table[0])
    time_axis = np.flatnonzero(is_rising)[-1] if is_rising.any() else min(_USUAL_TIME_AXIS, axes - 1)
    times, round_of = np.unique(table[:, time_axis], return_inverse=True)
    if len(times) == 1:
        return None
    seen, places, place_of = collections.Counter[tuple[float, ...]](), dict[tuple[float, ...], int](), []
    for own in map(tuple, table.tolist()):
        seen[own] += 1  # Detectors with equal coordinates are told apart by their order.
        place_of.append(places.setdefault((*own[:time_axis], *own[time_axis + 1 :], seen[own]), len(places)))
    return Rounds(round_of.astype(np.int64), np.array(place_of, np.int64))


def _period(syndromes: Matrix) -> int | None:
    """Returns the shift of the detectors' indices under which the longest stretch of the model repeats."""
    firsts = syndromes.indices[syndromes.indptr[:-1]]
    offsets = syndromes.indices - np.repeat(firsts, gf2.weights(syndromes))
    shapes = gf2.hash_rows(Matrix((syndromes.data, offsets, syndromes.indptr), shape=syndromes.shape))
    fingerprints = np.zeros(syndromes.shape[1], np.int64)  # Of all the errors that start at each detector.
    np.add.at(fingerprints, firsts, shapes)
    starts = np.flatnonzero(fingerprints)
    if not len(starts):
        return None
    middle, period, longest = starts[len(starts) // 2], None, 0
    for shift in np.unique(np.abs(np.flatnonzero(fingerprints == fingerprints[middle]) - middle))[1:].tolist():
        if len(fingerprints) - shift <= longest:
            break
        mismatches = np.flatnonzero(fingerprints[shift:] != fingerprints[:-shift])
        stretch = int(np.diff(mismatches, prepend=-1, append=len(fingerprints) - shift).max()) - 1
        if stretch >= shift and stretch > longest:
            period, longest = shift, stretch
    return period

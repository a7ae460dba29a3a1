"""Cuts a model that can be flattened into windows.

An error belongs to the round of its earliest detector. A window has the detectors of its rounds, and the errors that
belong to those rounds. What they flip in later rounds is cut off, which leaves an open boundary in time. It *commits*
the errors of its first rounds, and the next window starts after those.

A herald counts as in the round of the earliest check that any of its errors flips, so that they all stay together.
"""

import hashlib
from typing import NamedTuple

import numpy as np
import stim

from .. import gf2
from ..gf2 import Matrix
from ..model.error_lines import ErrorLines
from ..model.error_model import WindowMarks, recognise_heralds
from ..model.mechanisms import find_mechanisms
from ..model.rounds import find_rounds
from ..options import Options


class Shape(NamedTuple):
    """A window as a model of its own. Equal windows share one."""

    effects: Matrix  # (errors, its detectors and then the observables)
    first_parts: Matrix  # Likewise, for an error that is written as two parts. Only SBP needs them.
    probabilities: np.ndarray  # float64 (errors)
    marks: WindowMarks

    def error_model(self) -> stim.DetectorErrorModel:
        detectors = len(self.marks.is_committed)
        names = [f"D{row}" if row < detectors else f"L{row - detectors}" for row in range(self.effects.shape[1])]
        parts = gf2.supports(self.first_parts), gf2.supports(gf2.mod2(self.effects + self.first_parts))
        lines = [f"{'detector' if name[0] == 'D' else 'logical_observable'} {name}" for name in names]
        for probability, *own in zip(self.probabilities.tolist(), *parts, strict=True):
            targets = " ^ ".join(" ".join(names[row] for row in part) for part in own if part)
            lines.append(f"error({probability!r}) {targets}")
        return stim.DetectorErrorModel("\n".join(lines))

    def digest(self) -> bytes:
        arrays = [array for own in (self.effects, self.first_parts) for array in (own.indptr, own.indices)]
        arrays += [self.probabilities, self.marks.is_committed, self.marks.is_herald]
        return b"".join(hashlib.sha256(array.tobytes()).digest() for array in arrays)


class Window(NamedTuple):
    shape: int  # Its place among the shapes.
    detectors: np.ndarray  # int64, ascending
    errors: np.ndarray  # int64, ascending
    committed_rounds: int  # By it and all windows before it.


def cut(dem: stim.DetectorErrorModel, options: Options) -> tuple[list[Window], list[Shape]]:
    assert options.window is not None
    lines, step = ErrorLines(dem), options.committed_per_window
    effects, mechanisms = lines.effects(), find_mechanisms(lines)
    first_parts = lines.first_of_two_parts() if options.bp_rule == "sbp" else Matrix(effects.shape, dtype=np.uint8)
    found, is_leakage = recognise_heralds(mechanisms, options.leakage)
    is_herald = np.isin(np.arange(lines.num_detectors), [herald.detector for herald in found])

    syndromes = Matrix(effects[:, : lines.num_detectors])
    round_of = _rounds_of_detectors(dem, syndromes, is_herald)
    first_rounds, last_rounds = (_over_rows(reduce, syndromes, round_of, 0) for reduce in (np.minimum, np.maximum))
    rounds = int(round_of.max()) + 1
    if rounds > options.window:
        _check_length(options.window, step, int((last_rounds - first_rounds).max(initial=0)))

    detectors_by_round, errors_by_round = _ByRound(round_of), _ByRound(first_rounds)
    windows, shapes, places = [], list[Shape](), dict[bytes, int]()
    for first in range(0, max(1, rounds - options.window + step), step):
        end = first + options.window
        committed_rounds = rounds if end >= rounds else first + step
        detectors, errors = detectors_by_round.between(first, end), errors_by_round.between(first, end)
        rows = np.append(detectors, np.arange(lines.num_detectors, effects.shape[1]))
        shape = Shape(
            effects=_part(effects, errors, rows),
            first_parts=_part(first_parts, errors, rows),
            probabilities=lines.probabilities[errors],
            marks=WindowMarks(round_of[detectors] < committed_rounds, is_herald[detectors], is_leakage),
        )
        place = places.setdefault(shape.digest(), len(shapes))
        if place == len(shapes):
            shapes.append(shape)
        windows.append(Window(place, detectors, errors, committed_rounds))
    return windows, shapes


def _rounds_of_detectors(dem: stim.DetectorErrorModel, syndromes: Matrix, is_herald: np.ndarray) -> np.ndarray:
    checks = np.flatnonzero(~is_herald)
    of_checks = Matrix(syndromes[:, checks])
    distinct = gf2.distinct_rows(of_checks[np.flatnonzero(gf2.weights(of_checks))])[0]
    rounds = find_rounds(dem, distinct, checks).round_of
    if not rounds.any():
        raise ValueError(
            "The model cannot be cut into windows, because it shows no rounds. Its detectors have no time coordinate "
            "that varies, and its errors do not repeat along them. Give each detector coordinates such as (x, y, t), "
            "or leave the option window out."
        )
    round_of = rounds[np.maximum(0, np.cumsum(~is_herald) - 1)]  # A herald with no check goes with the one before it.
    never, errors_of_herald = int(rounds.max()) + 1, Matrix(syndromes[:, np.flatnonzero(is_herald)].T)
    earliest = _over_rows(np.minimum, errors_of_herald, _over_rows(np.minimum, of_checks, rounds, never), never)
    round_of[is_herald] = np.where(earliest < never, earliest, round_of[is_herald])
    return round_of


def _over_rows(reduce: np.ufunc, matrix: Matrix, values: np.ndarray, default: int) -> np.ndarray:
    """Reduces the values at each row's columns. An empty row gets the default."""
    found, rows = np.full(matrix.shape[0], default), np.flatnonzero(gf2.weights(matrix))
    found[rows] = reduce.reduceat(values[matrix.indices], matrix.indptr[rows])
    return found


def _check_length(window: int, step: int, reach: int) -> None:
    """A committed error must lie within its window. `reach` is how many rounds an error extends beyond its own."""
    if window - step < reach:
        raise ValueError(
            f"window is {window} and its step is {step}, which is too short for an error that spans {reach + 1} "
            f"rounds. The window must be longer than the step by at least {reach}, as with window={2 * reach}."
        )


class _ByRound:
    def __init__(self, rounds: np.ndarray) -> None:
        self._order = np.argsort(rounds, kind="stable")
        self._rounds = rounds[self._order]

    def between(self, first: int, end: int) -> np.ndarray:
        """Returns the places in those rounds, ascending."""
        return np.sort(self._order[slice(*np.searchsorted(self._rounds, [first, end]))])


def _part(matrix: Matrix, rows: np.ndarray, columns: np.ndarray) -> Matrix:
    """Takes ascending columns. Unlike SciPy's indexing, its time does not grow with the whole matrix's width."""
    entries = matrix[rows].tocoo()
    places = np.searchsorted(columns, entries.col)
    is_kept = np.append(columns, -1)[places] == entries.col
    return gf2.from_entries(entries.row[is_kept], places[is_kept], (len(rows), len(columns)))

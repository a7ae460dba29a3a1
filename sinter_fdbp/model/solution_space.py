"""The errors that flip no detector, as light stabilizers and the few further errors that complete them.

An error is held as an integer with two bits a site, its state.
"""

import itertools
from typing import NamedTuple

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from . import tuning
from .decoupled import DecoupledModel, column_flips, count_sites


class SolutionSpace(NamedTuple):
    stabilizers: Matrix  # Independent, over the model's columns, with at most one column a site.
    logicals: np.ndarray  # uint8 (logicals, sites) states. Some may flip no observable, if the model has few.


class _Columns:
    def __init__(self, model: DecoupledModel) -> None:
        flips = column_flips(model).tolist()
        self.errors = [(flip & 3) << 2 * (flip >> 2) for flip in flips]
        self.checks = gf2.supports(model.check_matrix.T)
        self.of_check = gf2.supports(model.check_matrix)
        self.syndromes = gf2.as_integers(model.check_matrix.T)
        self.observables = gf2.as_integers(model.observable_matrix.T)
        self._width = 2 * count_sites(model)
        self._column_of_flip = {flip: column for column, flip in enumerate(flips)}

    def silent_errors(self, columns: list[int]) -> list[int]:
        """For each column that depends on earlier ones, the error that they form together."""
        span, found = gf2.Span(), []
        for column in columns:
            reduced = span.reduce(self.syndromes[column] << self._width | self.errors[column])
            if reduced >> self._width:
                span.add(reduced)
            elif reduced:
                found.append(reduced)
        return found

    def near(self, check: int) -> list[int]:
        """In the order of a breadth-first search."""
        columns, queue = dict[int, None](), [check]
        for row in queue:
            for column in self.of_check[row]:
                if len(columns) == tuning.NEARBY_COLUMNS:
                    return list(columns)
                columns[column] = None
                queue += [other for other in self.checks[column] if other not in queue]
        return list(columns)

    def of_error(self, error: int) -> list[int]:
        sites = dict.fromkeys(bit >> 1 for bit in gf2.set_bits(error))
        return [self._column_of_flip[4 * site + (error >> 2 * site & 3)] for site in sites]

    def observables_of(self, error: int) -> int:
        flipped = 0
        for column in self.of_error(error):
            flipped ^= self.observables[column]
        return flipped

    def as_states(self, errors: list[int]) -> np.ndarray:
        sites = range(self._width // 2)
        states = [[error >> 2 * site & 3 for site in sites] for error in errors]
        return np.array(states, np.uint8).reshape(len(errors), len(sites))


def _short_cycles(columns: _Columns) -> list[int]:
    """Light errors that flip nothing, the lightest first."""
    balls = (columns.near(check) for check in range(len(columns.of_check)))
    found = set(itertools.chain.from_iterable(map(columns.silent_errors, balls)))
    max_weight = tuning.MAX_STABILIZER_WEIGHT
    light = sorted((len(columns.of_error(error)), error) for error in found if error.bit_count() <= 2 * max_weight)
    return [error for weight, error in light if weight <= max_weight and not columns.observables_of(error)]


def find_solution_space(model: DecoupledModel, spelled: Matrix, max_logicals: int) -> SolutionSpace | None:
    """Adds the matrix's short cycles to the `spelled` stabilizers. Gives None if too many logicals are left."""
    columns, span = _Columns(model), gf2.Span()
    silent = columns.silent_errors(list(range(model.num_columns)))
    dimension = gf2.Span(silent).rank
    candidates = (sum(columns.errors[column] for column in row) for row in gf2.supports(spelled))
    stabilizers = [error for error in candidates if span.add(error)]
    if dimension - len(stabilizers) > max_logicals or not stabilizers:
        stabilizers += [error for error in _short_cycles(columns) if span.rank < dimension and span.add(error)]
    if dimension - len(stabilizers) > max_logicals:
        return None
    logicals = [error for error in silent if span.rank < dimension and span.add(error)]
    supports = [columns.of_error(error) for error in stabilizers]
    return SolutionSpace(gf2.from_supports(supports, model.num_columns), columns.as_states(logicals))

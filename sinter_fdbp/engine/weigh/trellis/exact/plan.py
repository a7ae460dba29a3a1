"""Plans a trellis: which bit of its state each check and observable holds at each step."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..... import gf2
from .....model.decoupled import DecoupledModel, column_flips, count_sites
from .... import tuning
from ..order import checks_of_sites, open_checks
from .short_rows import Row, shortest_rows
from .site_orders import narrow_orders
from .steps import Trellis


class _Step(NamedTuple):
    """One row of a `Trellis`."""

    kept: int
    opened: int
    source: list[int]
    target: list[int]


class _Rows(NamedTuple):
    """The shortest rows for one order of the sites."""

    order: np.ndarray
    checks: list[Row]
    observables: list[Row]

    def widths(self) -> np.ndarray:
        """Returns the bits of state after each site."""
        opens = [row.first // 2 for row in (*self.checks, *self.observables) if row.bits]
        closes = [row.last // 2 for row in self.checks]
        opened, closed = (np.bincount(np.array(ends, int), minlength=len(self.order)) for ends in (opens, closes))
        return np.cumsum(opened - closed)


def plan_trellis(model: DecoupledModel, order: np.ndarray, max_bits: int, is_allowed: np.ndarray) -> Trellis | None:
    """Returns the cheapest trellis found with at most `max_bits` bits of state. It tries `order`, and perhaps others.

    It holds only for priors that are zero outside the allowed columns. With few of those it may be far narrower.
    """
    touches, orders = checks_of_sites(model), [order]
    if is_small(model):
        orders.append(np.arange(len(order)))  # Where solutions are few, any order will do.
    elif open_checks(touches, order).max() > max_bits:
        return None
    if len(order) <= tuning.ORDERED_SITES:
        checks_of = tuple(map(tuple, gf2.supports(touches.sorted_indices())))
        orders += map(np.array, narrow_orders(checks_of, model.num_detectors, max_bits))
    candidates = _shortest_rows(model, orders, is_allowed)
    rows = min(candidates, key=lambda rows: np.exp2(rows.widths().clip(0, 99)).sum())
    return _plan(rows) if rows.widths().max() <= max_bits else None


def is_small(model: DecoupledModel) -> bool:
    """Returns whether its checks can be recombined in little time, however wide it is."""
    return max(count_sites(model), model.num_detectors // 2) <= tuning.SMALL_MODEL_SITES


def states_per_site(trellis: Trellis) -> float:
    return float(np.mean([1 << bits.bit_count() for bits in (trellis.kept | trellis.opened).tolist()]))


def _shortest_rows(model: DecoupledModel, orders: list[np.ndarray], is_column_allowed: np.ndarray) -> Iterator[_Rows]:
    """The rows cover the changes 1 and 2 alone, of which 3 is the sum. Further checks bar those that a site lacks."""
    flips = column_flips(model)
    columns = np.flatnonzero(flips & 3 != 3)
    checks, observables = (gf2.supports(matrix[:, columns]) for matrix in (model.check_matrix, model.observable_matrix))
    is_allowed = np.zeros((count_sites(model), 4), bool)
    is_allowed[flips >> 2, flips & 3] = is_column_allowed

    for order in orders:
        places = np.argsort(order)
        positions = (2 * places[flips[columns] >> 2] + (flips[columns] & 3) - 1).tolist()
        bars = []
        # A parity of a state's two bits is barred if no allowed state has it odd.
        for first, bits, odd_states in ((0, 1, [1, 3]), (1, 1, [2, 3]), (0, 3, [1, 2])):
            barred = np.flatnonzero(~is_allowed[order][:, odd_states].any(axis=1))
            bars += [Row(2 * place + first, bits) for place in barred.tolist()]
        yield _Rows(order, *shortest_rows(_rows_of(checks, positions) + bars, _rows_of(observables, positions)))


def _rows_of(supports: list[list[int]], positions: list[int]) -> list[Row]:
    return [Row.of([positions[column] for column in support]) for support in supports]


def _plan(rows: _Rows) -> Trellis:
    bits = _StateBits(rows)
    steps = [bits.visit(place) for place in range(len(rows.order))]
    kept, opened, source, target = (np.array(values, np.int64) for values in zip(*steps, strict=True))
    class_state = [bits.last_state(change) for change in range(1 << len(rows.observables))]
    width = int((kept | opened).max()).bit_length()
    return Trellis(width, np.array(rows.order, np.int64), kept, opened, source, target, np.array(class_state, np.int64))


class _StateBits:
    """Gives a row a bit at its first site, and takes a check's bit back at its last. The observables are rows 0 on."""

    def __init__(self, rows: _Rows) -> None:
        self._last_sites = [len(rows.order)] * len(rows.observables) + [row.last // 2 for row in rows.checks]
        self._bit_of: dict[int, int] = {}
        # For each site and each row that it can flip, a mask of the changes 1 and 2 that do.
        self._rows_at: list[dict[int, int]] = [{} for _ in rows.order]
        for number, row in enumerate([*rows.observables, *rows.checks]):
            for bit in gf2.set_bits(row.bits):
                site, which = divmod(row.first + bit, 2)
                self._rows_at[site][number] = self._rows_at[site].get(number, 0) | 1 << which

    def visit(self, site: int) -> _Step:
        rows = self._rows_at[site]
        old_rows = [row for row in rows if row in self._bit_of]
        new_rows = [row for row in rows if row not in self._bit_of and self._last_sites[row] > site]
        lone_rows = [row for row in rows if row not in self._bit_of and self._last_sites[row] == site]

        source = self._bits_flipped(site, old_rows)
        for change in range(1, 4):
            if any(self._flips(site, change, row) for row in lone_rows):  # No other site could flip it back.
                source[change] = -1
        for row in old_rows:
            if self._last_sites[row] == site:
                del self._bit_of[row]
        kept = self._in_use()
        for row in new_rows:
            in_use = self._in_use()
            self._bit_of[row] = ~in_use & (in_use + 1)  # The lowest free bit.
        return _Step(kept, self._in_use() ^ kept, source, self._bits_flipped(site, new_rows))

    def _in_use(self) -> int:
        return sum(self._bit_of.values())

    def _flips(self, site: int, change: int, row: int) -> bool:
        return (self._rows_at[site][row] & change).bit_count() == 1

    def _bits_flipped(self, site: int, rows: list[int]) -> list[int]:
        """Returns the bits of state that each of the four changes flips."""
        return [sum(self._bit_of[row] for row in rows if self._flips(site, change, row)) for change in range(4)]

    def last_state(self, change: int) -> int:
        """Returns the state in which a change of class ends, or -1 if no error flips one of its observables."""
        rows = [row for row in range(change.bit_length()) if change >> row & 1]
        return sum(self._bit_of[row] for row in rows) if all(row in self._bit_of for row in rows) else -1

"""Plans a trellis: which bit of its state each check and observable holds at each step.

A *row* is an observable or a check. `flips[row, site, change]` says whether that change of the site flips the row.
"""

from typing import NamedTuple

import numpy as np

from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ... import tuning
from .short_rows import shortest_rows
from .site_orders import narrow_orders
from .steps import Trellis


class _Step(NamedTuple):
    """One row of a `Trellis`."""

    kept: int
    opened: int
    source: np.ndarray
    target: np.ndarray


def plan_trellis(model: DecoupledModel, max_bits: int, is_allowed: np.ndarray) -> Trellis | None:
    """Returns the cheapest trellis found with at most `max_bits` bits of state.

    It holds only for priors that are zero outside the allowed columns. With few of those it may be far narrower.
    """
    sites, observables = count_sites(model), model.num_observables
    if not (max_bits and sites and 0 < observables <= tuning.MAX_SUMMED_OBSERVABLES):
        return None
    if max(sites, model.num_detectors // 2) > tuning.TRELLIS_MAX_SITES:
        return None
    flips = _flips(model, is_allowed)
    orders = [list(range(sites))]  # Where solutions are few, any order will do.
    if sites <= tuning.ORDERED_SITES:
        touches = np.array(flips[observables : observables + model.num_detectors].any(axis=2), np.float64)
        orders += narrow_orders(touches, max_bits)
    candidates = ((order, _shortened(flips[:, order], observables)) for order in orders)
    order, rows = min(candidates, key=lambda candidate: np.exp2(_widths(candidate[1], observables).clip(0, 99)).sum())
    return _plan(model, rows, order) if _widths(rows, observables).max() <= max_bits else None


def states_per_site(trellis: Trellis) -> float:
    return float(np.mean([1 << int(bits).bit_count() for bits in trellis.kept | trellis.opened]))


def _flips(model: DecoupledModel, is_column_allowed: np.ndarray) -> np.ndarray:
    """Returns the rows that the changes of each site flip.

    It covers the changes 1 and 2 alone, of which 3 is the sum. Further rows bar the changes that a site does not have.
    """
    rows, sites = np.vstack([model.observable_matrix.toarray(), model.check_matrix.toarray()]), count_sites(model)
    flips, is_allowed = np.zeros((len(rows), 4 * sites), bool), np.zeros(4 * sites, bool)
    flips[:, column_flips(model)] = rows
    is_allowed[column_flips(model)] = is_column_allowed
    # Each of the three parities of a state's two bits is barred if no allowed state has it odd.
    parities = np.array([[1, 0], [0, 1], [1, 1]], bool)
    site, parity = np.nonzero(
        ~(is_allowed.reshape(sites, 4)[:, 1:] @ np.array([[1, 0, 1], [0, 1, 1], [1, 1, 0]], bool))
    )
    bars = np.zeros((len(site), sites, 2), bool)
    bars[np.arange(len(site)), site] = parities[parity]
    return np.concatenate([flips.reshape(len(rows), sites, 4)[:, :, 1:3], bars])


def _shortened(flips: np.ndarray, observables: int) -> np.ndarray:
    width = 2 * flips.shape[1]
    packed = np.packbits(flips.reshape(len(flips), width), axis=1, bitorder="little")
    rows = [int.from_bytes(row.tobytes(), "little") for row in packed]
    checks, late = shortest_rows(rows[observables:], rows[:observables])
    joined = b"".join(row.to_bytes(packed.shape[1], "little") for row in [*late, *checks])
    bits = np.frombuffer(joined, np.uint8).reshape(-1, packed.shape[1])
    return np.unpackbits(bits, axis=1, count=width, bitorder="little").view(bool).reshape(len(bits), -1, 2)


def _widths(flips: np.ndarray, observables: int) -> np.ndarray:
    """Returns the bits of state after each site."""
    touches = flips[:, :, 0] | flips[:, :, 1]
    is_used, sites = touches.any(axis=1), touches.shape[1]
    first, last = touches.argmax(axis=1), sites - 1 - touches[:, ::-1].argmax(axis=1)
    last[:observables] = sites
    opened, closed = (np.bincount(ends[is_used], minlength=sites + 1) for ends in (first, last))
    return np.cumsum(opened - closed)[:sites]


def _plan(model: DecoupledModel, rows: np.ndarray, order: list[int]) -> Trellis:
    flips = np.stack(
        [np.zeros_like(rows[:, :, 0]), rows[:, :, 0], rows[:, :, 1], rows[:, :, 0] ^ rows[:, :, 1]], axis=2
    )
    bits = _StateBits(flips, model.num_observables)
    steps = [bits.visit(place) for place in range(len(order))]
    kept, opened, source, target = (np.array(values, np.int64) for values in zip(*steps, strict=True))
    class_state = [bits.last_state(change) for change in range(1 << model.num_observables)]
    width = int((kept | opened).max()).bit_length()
    return Trellis(width, np.array(order, np.int64), kept, opened, source, target, np.array(class_state, np.int64))


class _StateBits:
    """Gives a row a bit at its first site, and takes a check's bit back at its last."""

    def __init__(self, flips: np.ndarray, observables: int) -> None:
        self._flips = flips
        self._sites_ahead = flips.any(axis=2).sum(axis=1)
        self._sites_ahead[:observables] += 1  # Observables never close.
        self._bit_of: dict[int, int] = {}

    def visit(self, site: int) -> _Step:
        flips = self._flips[:, site]
        rows = np.flatnonzero(flips.any(axis=1)).tolist()
        self._sites_ahead[rows] -= 1
        old_rows = [row for row in rows if row in self._bit_of]
        new_rows = [row for row in rows if row not in self._bit_of and self._sites_ahead[row]]
        lone_rows = [row for row in rows if row not in self._bit_of and not self._sites_ahead[row]]

        source = self._bits_flipped(flips, old_rows)
        source[flips[lone_rows].any(axis=0)] = -1  # No other site could flip such a check back.
        self._close(old_rows)
        kept = self._in_use()
        self._open(new_rows)
        return _Step(kept, self._in_use() ^ kept, source, self._bits_flipped(flips, new_rows))

    def _in_use(self) -> int:
        return sum(self._bit_of.values())

    def _bits_flipped(self, flips: np.ndarray, rows: list[int]) -> np.ndarray:
        """Returns the bits of state that each of the four changes flips."""
        return np.array([self._bit_of[row] for row in rows], np.int64) @ flips[rows]

    def _close(self, rows: list[int]) -> None:
        for row in rows:
            if not self._sites_ahead[row]:
                del self._bit_of[row]

    def _open(self, rows: list[int]) -> None:
        for row in rows:
            in_use = self._in_use()
            self._bit_of[row] = ~in_use & (in_use + 1)  # The lowest free bit.

    def last_state(self, change: int) -> int:
        """Returns the state in which a change of class ends, or -1 if no error flips one of its observables."""
        rows = [row for row in range(change.bit_length()) if change >> row & 1]
        return sum(self._bit_of[row] for row in rows) if all(row in self._bit_of for row in rows) else -1

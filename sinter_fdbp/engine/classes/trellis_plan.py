"""Plans a trellis: which bit of its state each check and observable holds at each step.

A *row* is an observable or a check. `flips[row, site, change]` says whether that change of the site flips the row.
"""

from typing import NamedTuple

import numpy as np

from ...model.decoupled import DecoupledModel, column_flips, count_sites
from .. import tuning
from .site_orders import narrow_orders
from .trellis import Trellis


class _Step(NamedTuple):
    """One row of a `Trellis`."""

    kept: int
    opened: int
    source: np.ndarray
    target: np.ndarray


def plan_trellis(model: DecoupledModel, max_bits: int) -> Trellis | None:
    """The cheapest trellis found with at most `max_bits` bits of state."""
    if not _is_worth_trying(model):
        return None
    flips, observables = _flips(model), model.num_observables
    touches = np.array(flips[observables:].any(axis=2), np.float64)
    plans = [_plan(model, flips, order) for order in narrow_orders(touches, max_bits - observables)]
    return min(plans, key=_states_visited, default=None)


def _is_worth_trying(model: DecoupledModel) -> bool:
    return (
        0 < count_sites(model) <= tuning.TRELLIS_MAX_SITES
        and 0 < model.num_observables <= tuning.TRELLIS_MAX_OBSERVABLES
        and model.num_detectors <= 2 * tuning.TRELLIS_MAX_SITES
    )


def _flips(model: DecoupledModel) -> np.ndarray:
    rows = np.vstack([model.observable_matrix.toarray(), model.check_matrix.toarray()])
    flips = np.zeros((len(rows), 4 * count_sites(model)), bool)
    flips[:, column_flips(model)] = rows
    return flips.reshape(len(rows), -1, 4)


def _states_visited(trellis: Trellis) -> int:
    return sum(1 << int(bits).bit_count() for bits in trellis.kept | trellis.opened)


def _plan(model: DecoupledModel, flips: np.ndarray, order: list[int]) -> Trellis:
    bits = _StateBits(flips, model.num_observables)
    steps = [bits.visit(site, is_qubit=site < model.num_qubits) for site in order]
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

    def visit(self, site: int, *, is_qubit: bool) -> _Step:
        flips = self._flips[:, site]
        rows = np.flatnonzero(flips.any(axis=1)).tolist()
        self._sites_ahead[rows] -= 1
        old_rows = [row for row in rows if row in self._bit_of]
        new_rows = [row for row in rows if row not in self._bit_of and self._sites_ahead[row]]
        lone_rows = [row for row in rows if row not in self._bit_of and not self._sites_ahead[row]]

        source = self._bits_flipped(flips, old_rows)
        source[flips[lone_rows].any(axis=0)] = -1  # No other site could flip such a check back.
        if not is_qubit:
            source[2:] = -1
        self._close(old_rows)
        kept = self._in_use()
        self._open(new_rows)
        return _Step(kept, self._in_use() ^ kept, source, self._bits_flipped(flips, new_rows))

    def _in_use(self) -> int:
        return sum(self._bit_of.values())

    def _bits_flipped(self, flips: np.ndarray, rows: list[int]) -> np.ndarray:
        """For each of the four changes."""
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
        """The state in which a change of class ends, or -1 if no error flips one of its observables."""
        rows = [row for row in range(change.bit_length()) if change >> row & 1]
        return sum(self._bit_of[row] for row in rows) if all(row in self._bit_of for row in rows) else -1

"""Looks for an order of the sites that keeps a trellis narrow."""

import numpy as np

from ..kernels.trellis import Trellis
from ..model.decoupled import DecoupledModel, column_flips, count_sites

# Larger models are not tried, which keeps compiling linear.
_MAX_SITES = 400
_MAX_OBSERVABLES = 4
_ORDERS_TRIED = 24


def plan_trellis(model: DecoupledModel, max_bits: int) -> Trellis | None:
    """The cheapest trellis found with at most `max_bits` bits of state."""
    sites, observables = count_sites(model), model.num_observables
    if not (0 < sites <= _MAX_SITES and 0 < observables <= _MAX_OBSERVABLES and model.num_detectors <= 2 * _MAX_SITES):
        return None
    flips: np.ndarray = np.zeros((observables + model.num_detectors, 4 * sites), bool)
    flips[:, column_flips(model)] = np.vstack([model.observable_matrix.toarray(), model.check_matrix.toarray()])
    flips = flips.reshape(-1, sites, 4)
    touches = np.array(flips[observables:].any(axis=2), np.float64)
    rng = np.random.RandomState(0)
    orders = [_greedy_order(touches, max_bits - observables, rng) for _ in range(_ORDERS_TRIED)]
    orders.append(_straight_order(touches, max_bits - observables))
    plans = [_plan(flips, observables, model.num_qubits, order) for order in orders if order]
    return min(plans, key=_work, default=None)


def _work(trellis: Trellis) -> int:
    return sum(1 << int(bits).bit_count() for bits in trellis.kept | trellis.opened)


def _greedy_order(touches: np.ndarray, max_open: int, rng: np.random.RandomState) -> list[int] | None:
    """Takes next the site that opens the fewest checks and does most to close others, give or take some noise."""
    weights = touches.sum(axis=1)
    ahead, order = weights.copy(), list[int]()
    for _ in range(touches.shape[1]):
        growth = (60 * (ahead == weights) - 60 // np.maximum(ahead, 1)) @ touches + rng.randint(
            30, size=touches.shape[1]
        )
        growth[order] = np.inf
        order.append(int(np.argmin(growth)))
        ahead -= touches[:, order[-1]]
        if np.count_nonzero((ahead > 0) & (ahead < weights)) > max_open:
            return None
    return order


def _straight_order(touches: np.ndarray, max_open: int) -> list[int] | None:
    """The best straight sweep across the graph's spectral layout. On a square lattice, greed grows a diagonal front."""
    links = touches.T @ touches
    layout = np.linalg.eigh(np.diag(links.sum(axis=1)) - links)[1][:, 1:3]
    angles = np.linspace(0, np.pi, _ORDERS_TRIED, endpoint=False)
    orders = np.argsort(layout @ np.array([np.cos(angles), np.sin(angles)])[: layout.shape[1]], axis=0, kind="stable")

    def most_open(order: np.ndarray) -> int:
        behind = np.cumsum(touches[:, order], axis=1)
        return int(((behind > 0) & (behind < behind[:, -1:])).sum(axis=0).max())

    best = min(orders.T, key=most_open)
    return best.tolist() if most_open(best) <= max_open else None


def _plan(flips: np.ndarray, observables: int, qubits: int, order: list[int]) -> Trellis:
    """`flips[row, site, change]` says whether the change flips the row; the first rows are the observables."""
    ahead = flips.any(axis=2).sum(axis=1)
    ahead[:observables] += 1  # Observables never close.
    bit_of: dict[int, int] = {}
    kept, opened = np.zeros((2, len(order)), np.int64)
    source, target = np.zeros((2, len(order), 4), np.int64)
    for step, site in enumerate(order):
        rows = np.flatnonzero(flips[:, site].any(axis=1)).tolist()
        ahead[rows] -= 1
        barred = (np.arange(4) > 1) & (site >= qubits)
        new_rows = [row for row in rows if row not in bit_of]
        for row in set(rows) - set(new_rows):
            source[step] |= flips[row, site] * (bit_of[row] if ahead[row] else bit_of.pop(row))
        kept[step] = used = sum(bit_of.values())
        for row in new_rows:
            if ahead[row]:
                bit_of[row] = ~used & (used + 1)
                used |= bit_of[row]
                target[step] |= flips[row, site] * bit_of[row]
            else:
                barred |= flips[row, site]
        opened[step] = used ^ kept[step]
        source[step, barred] = -1
    class_state = [
        sum(bit_of[row] for row in rows) if all(row in bit_of for row in rows) else -1
        for rows in ([row for row in range(observables) if change >> row & 1] for change in range(1 << observables))
    ]
    bits = int((kept | opened).max()).bit_length()
    return Trellis(bits, np.array(order, np.int64), kept, opened, source, target, np.array(class_state, np.int64))

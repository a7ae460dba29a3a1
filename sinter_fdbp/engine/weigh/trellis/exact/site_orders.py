"""Orders of the sites that keep few checks *open*, with sites both behind and ahead.

`touches` is float64 (checks, sites): 1 where the check sees the site.
"""

import numpy as np

from .... import tuning

_POINTS = 60  # To an opened check. Whole scores are the same on every machine.


def narrow_orders(touches: np.ndarray, max_open: int) -> list[list[int]]:
    """Returns those of the orders tried that never have more than `max_open` open checks."""
    rng = np.random.RandomState(0)
    orders = [_greedy_order(touches, max_open, rng) for _ in range(tuning.TRELLIS_ORDERS)]
    return [order for order in [*orders, _straight_order(touches, max_open)] if order]


def _greedy_order(touches: np.ndarray, max_open: int, rng: np.random.RandomState) -> list[int] | None:
    """Takes next the site that opens the fewest checks and does most to close others, give or take some noise."""
    weights, sites = touches.sum(axis=1), touches.shape[1]
    ahead, order = weights.copy(), list[int]()
    for _ in range(sites):
        opening = _POINTS * (ahead == weights)
        closing = _POINTS // np.maximum(ahead, 1)
        growth = (opening - closing) @ touches + rng.randint(round(_POINTS * tuning.GREED_NOISE), size=sites)
        growth[order] = np.inf
        order.append(int(np.argmin(growth)))
        ahead -= touches[:, order[-1]]
        if np.count_nonzero((ahead > 0) & (ahead < weights)) > max_open:
            return None
    return order


def _spectral_layout(touches: np.ndarray) -> np.ndarray:
    """Returns up to two coordinates a site, from the smoothest modes of the graph's Laplacian."""
    links = touches.T @ touches
    laplacian = np.diag(links.sum(axis=1)) - links
    return np.linalg.eigh(laplacian)[1][:, 1:3]


def _most_open(touches: np.ndarray, order: np.ndarray) -> int:
    behind = np.cumsum(touches[:, order], axis=1)
    is_open = (behind > 0) & (behind < behind[:, -1:])
    return int(is_open.sum(axis=0).max())


def _straight_order(touches: np.ndarray, max_open: int) -> list[int] | None:
    """Returns the best straight sweep across the spectral layout. On a square lattice, greed grows a diagonal front."""
    layout = _spectral_layout(touches)
    angles = np.linspace(0, np.pi, tuning.TRELLIS_ORDERS, endpoint=False)
    directions = np.array([np.cos(angles), np.sin(angles)])[: layout.shape[1]]
    orders = np.argsort(layout @ directions, axis=0, kind="stable").T
    best = min(orders, key=lambda order: _most_open(touches, order))
    return best.tolist() if _most_open(touches, best) <= max_open else None

"""Orders of the sites that keep few checks *open*, with sites both behind and ahead.

`touches` is float64 (checks, sites): 1 where the check sees the site.
"""

import functools
from collections.abc import Iterator

import numpy as np

from .... import tuning

ChecksOfSites = tuple[tuple[int, ...], ...]
_POINTS = 60  # To an opened check. Whole scores are the same on every machine.


@functools.lru_cache  # A study builds decoders for one code under many noises.
def narrow_orders(checks_of: ChecksOfSites, num_checks: int, max_open: int) -> tuple[tuple[int, ...], ...]:
    """Returns the distinct orders, of those tried, that never have more than `max_open` open checks."""
    touches, noises = np.zeros((num_checks, len(checks_of))), _noises(len(checks_of))
    for site, checks in enumerate(checks_of):
        touches[list(checks), site] = 1
    orders = [_greedy_order(touches, checks_of, max_open, noises) for _ in range(tuning.TRELLIS_ORDERS)]
    return tuple(dict.fromkeys(tuple(order) for order in [*orders, _straight_order(touches, max_open)] if order))


def _noises(sites: int) -> Iterator[np.ndarray]:
    """Yields a random score for each site, again and again. Drawing many at once is quicker."""
    rng = np.random.RandomState(0)
    while True:
        yield from rng.randint(round(_POINTS * tuning.GREED_NOISE), size=(max(1, sites), sites)).astype(np.float64)


def _greedy_order(
    touches: np.ndarray, checks_of: ChecksOfSites, max_open: int, noises: Iterator[np.ndarray]
) -> list[int] | None:
    """Takes next the site that opens the fewest checks and does most to close others, give or take some noise."""
    weights = touches.sum(axis=1).astype(int).tolist()
    scores = [_POINTS - _POINTS // max(weight, 1) for weight in weights]  # What each check adds to its sites' growth.
    growth, ahead, open_count, order = scores @ touches, weights.copy(), 0, list[int]()
    for _ in checks_of:
        site = int((growth + next(noises)).argmin())
        order.append(site)
        growth[site] = np.inf
        for check in checks_of[site]:
            if ahead[check] == weights[check]:
                open_count += 1
            ahead[check] -= 1
            if ahead[check] == 0:
                open_count -= 1
            elif (score := -(_POINTS // ahead[check])) != scores[check]:
                growth += (score - scores[check]) * touches[check]
                scores[check] = score
        if open_count > max_open:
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

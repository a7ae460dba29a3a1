"""The order in which a trellis visits the sites. It keeps few checks *open*, with sites both behind and ahead.

The checks are ordered by King's method for the profile of a sparse matrix (Int. J. Numer. Methods Eng. 2, 523), and the
sites follow their first checks. So the order of a model's detectors hardly matters.
"""

import heapq

import numpy as np
import scipy.sparse.csgraph
import scipy.special

from .... import gf2
from ....gf2 import Matrix
from ....model.decoupled import DecoupledModel, column_flips, count_sites
from ... import tuning


def checks_of_sites(model: DecoupledModel) -> Matrix:
    """Returns a (sites, checks) matrix whose entries mark the checks that see each site."""
    entries = model.check_matrix.tocoo()
    sites = (column_flips(model) >> 2)[entries.col]
    return Matrix(
        (np.ones(len(sites), np.int32), (sites, entries.row)), shape=(count_sites(model), model.num_detectors)
    )


def open_checks(touches: Matrix, order: np.ndarray) -> np.ndarray:
    """Takes `checks_of_sites`, and returns the number of open checks after each step."""
    steps = Matrix(touches[order].T).sorted_indices()
    checks = np.flatnonzero(np.diff(steps.indptr))
    first, last = steps.indices[steps.indptr[checks]], steps.indices[steps.indptr[checks + 1] - 1]
    return np.cumsum(np.bincount(first, minlength=len(order)) - np.bincount(last, minlength=len(order)))


def sweep_order(model: DecoupledModel) -> np.ndarray:
    """Returns the sites in the order, among those tried, whose trellis has the fewest states."""
    touches = checks_of_sites(model)
    if not touches.nnz:
        return np.arange(touches.shape[0])
    light = touches[np.flatnonzero(gf2.weights(touches) <= 2 * tuning.NEIGHBOURS)]  # Keeps this linear.
    links = Matrix(light.T @ light)
    neighbours = gf2.supports(links)
    end_to_end = scipy.sparse.csgraph.reverse_cuthill_mckee(links, symmetric_mode=True).tolist()
    own = list(range(model.num_detectors))
    check_orders = [own, *(_kings_order(neighbours, starts) for starts in (own, end_to_end, end_to_end[::-1]))]
    orders = [_by_first_checks(touches, checks) for checks in check_orders]
    return min(orders, key=lambda order: round(scipy.special.logsumexp(np.log(2) * open_checks(touches, order)), 6))


def _by_first_checks(touches: Matrix, check_order: list[int]) -> np.ndarray:
    supports = gf2.supports(Matrix(touches[:, check_order]).sorted_indices())
    return np.array(sorted(range(len(supports)), key=supports.__getitem__))


def _kings_order(neighbours: list[list[int]], starts: list[int]) -> list[int]:
    """Closes next the open check that opens the fewest others, or of several the one that has been open longest."""
    unopened, opened_at = [len(own) for own in neighbours], dict[int, int]()
    closed, queue = dict[int, None](), list[tuple[int, int, int]]()

    def open_all(checks: list[int]) -> None:
        changed = set[int]()
        for check in checks:
            if check not in opened_at:
                opened_at[check] = len(opened_at)
                changed.update(neighbours[check], [check])
                for other in neighbours[check]:
                    unopened[other] -= 1
        for check in changed:
            if check in opened_at and check not in closed:
                heapq.heappush(queue, (unopened[check], opened_at[check], check))

    for start in starts:
        open_all([start])
        while queue:
            *_, check = heapq.heappop(queue)
            if check not in closed:
                closed[check] = None
                open_all(neighbours[check])
    return list(closed)

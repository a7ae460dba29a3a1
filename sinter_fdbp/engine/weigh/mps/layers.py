"""Cuts a patch of sites into thin layers, from its graph alone. Two sites are neighbours if they share a stabilizer."""

import itertools
from typing import Any

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ....gf2 import Matrix
from ... import tuning

_CORNERS = 4  # Of a rectangular patch. A triangle's three are among them.


def _distances(lengths: Matrix, sources: Any, **how: bool) -> Any:
    """Returns the shortest paths from the sources. Older versions of SciPy take only 32-bit indices."""
    narrow = lengths.copy()
    narrow.indices, narrow.indptr = narrow.indices.astype(np.int32), narrow.indptr.astype(np.int32)
    return dijkstra(narrow, indices=sources, **how)


def may_be_flat(checks: Matrix) -> bool:
    """Returns whether a wave through the checks is about as wide as the root of their number, as in a plane."""
    links = Matrix(checks.astype(np.int32) @ checks.T)
    patch = connected_components(links)[1]
    is_in_largest = patch == np.bincount(patch).argmax()
    depth = _distances(links, is_in_largest.argmax(), unweighted=True)
    depth = _distances(links, np.where(is_in_largest, depth, -1).argmax(), unweighted=True)[is_in_largest]
    return bool(np.bincount(depth.astype(int)).max() <= tuning.WIDEST_WAVE * np.sqrt(len(depth)))


def _layout(links: Matrix) -> np.ndarray:
    """Returns two coordinates a site: the principal axes of its distances from a few scattered sites."""
    # On a square lattice, sites that share one stabilizer lie sqrt(2) times as far apart as those that share two.
    lengths = links.power(-0.5)
    distances = [_distances(lengths, 0)]
    for _ in range(tuning.LANDMARKS):
        distances.append(_distances(lengths, np.min(distances, axis=0).round(9).argmax()))
    squares = np.array(distances).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    return np.linalg.svd(squares, full_matrices=False)[0][:, :2]


def _corners(layout: np.ndarray) -> list[int]:
    """Returns sites far from the middle and from each other. Rounding keeps the choice the same on every machine."""
    clearance, corners = np.linalg.norm(layout, axis=1), []
    for _ in range(_CORNERS):
        corners.append(int(clearance.round(9).argmax()))
        clearance = np.minimum(clearance, np.linalg.norm(layout - layout[corners[-1]], axis=1))
    return corners


def _side(links: Matrix, first: int, last: int) -> list[int]:
    """Returns a path between two corners. Sites with many neighbours are dear, so it keeps to the boundary."""
    tolls = Matrix((np.diff(links.indptr)[links.indices] ** tuning.TOLL_POWER, links.indices, links.indptr))
    previous, path = _distances(tolls, first, return_predecessors=True)[1], [last]
    while path[-1] != first:
        path.append(int(previous[path[-1]]))
    return path


def _waves(links: Matrix, sources: list[int], heights: np.ndarray) -> list[list[int]]:
    depth = _distances(links, sources, unweighted=True, min_only=True)
    order = np.lexsort((heights.round(9), depth))
    return [layer.tolist() for layer in np.split(order, np.flatnonzero(np.diff(depth[order])) + 1)]


def layerings(links: Matrix) -> list[list[list[int]]]:
    """Returns the waves that spread from each corner and side of a connected patch, each ordered from end to end."""
    if links.shape[0] <= 2:
        return [[list(range(links.shape[0]))]]
    layout = _layout(links)
    corners, found = _corners(layout), []
    for corner in corners:
        across = (layout @ [-layout[corner, 1], layout[corner, 0]]).round(9)
        found.append(_waves(links, [corner], across * np.sign(across[np.abs(across).argmax()])))
    for first, last in itertools.combinations(corners, 2):
        found.append(_waves(links, _side(links, first, last), layout @ (layout[last] - layout[first])))
    return found

"""The built-in code families."""

import itertools
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse

from .. import gf2
from ..gf2 import Matrix
from ..inputs import arrays, scalars
from .stabilizer_code import StabilizerCode

Point = tuple[int, int]
Operator = dict[Point, str]

MAX_DISTANCE = 255
MAX_QUBITS = 2 * MAX_DISTANCE**2

# name: (x order, y order, A, B), from Bravyi et al., arXiv:2308.07915.
NAMED_BICYCLE_CODES = {
    "bb72": (6, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
    "bb144": (12, 6, "x^3 + y + y^2", "y^3 + x + x^2"),
}


def _lattice_code(qubits: list[Point], stabilizers: dict[Point, Operator], logicals: list[Operator]) -> StabilizerCode:
    """Builds a code from operators on lattice points; points that hold no qubit are left out."""
    index, n = {point: i for i, point in enumerate(qubits)}, len(qubits)

    def matrix(operators: list[Operator]) -> Matrix:
        rows = [[index[at] + n * (pauli == "Z") for at, pauli in op.items() if at in index] for op in operators]
        return gf2.from_supports(rows, 2 * n)

    return StabilizerCode(matrix(list(stabilizers.values())), logicals=matrix(logicals), coordinates=list(stabilizers))


def _distance(distance: int) -> int:
    return scalars.whole_number("distance", distance, 2, MAX_DISTANCE)


def _check_qubits(qubits: int) -> None:
    if qubits > MAX_QUBITS:
        raise ValueError(f"The code would have {qubits:,} qubits, but the limit is {MAX_QUBITS:,}. Use a smaller one.")


def _rotated_lattice(distance: int, pauli_at: Callable[[str, int, int], str]) -> StabilizerCode:
    d = _distance(distance)

    def operator(pauli: str, cells: list[Point]) -> Operator:
        return {(2 * x + 1, 2 * y + 1): pauli_at(pauli, x, y) for x, y in cells}

    stabilizers = {}
    for y, x in itertools.product(range(d + 1), repeat=2):
        pauli = "XZ"[(x + y) % 2]
        if 0 < (x if pauli == "X" else y) < d:
            stabilizers[2 * x, 2 * y] = operator(pauli, [(x - 1, y - 1), (x, y - 1), (x - 1, y), (x, y)])
    logicals = [operator("X", [(0, y) for y in range(d)]), operator("Z", [(x, 0) for x in range(d)])]
    return _lattice_code([(2 * x + 1, 2 * y + 1) for y in range(d) for x in range(d)], stabilizers, logicals)


def rotated_code(distance: int) -> StabilizerCode:
    """The rotated CSS surface code, [[d^2, 1, d]]."""
    return _rotated_lattice(distance, lambda pauli, x, y: pauli)


def xzzx_code(distance: int) -> StabilizerCode:
    """The rotated XZZX code with open boundaries, [[d^2, 1, d]].

    >>> print(xzzx_code(3).stabilizers[2])
    +XZ_ZX____
    """
    return _rotated_lattice(distance, lambda pauli, x, y: "XZ"[(x + y + (pauli == "Z")) % 2])


def _square_lattice(size: int, period: int, logicals: list[Operator]) -> StabilizerCode:
    points = [(x, y) for y in range(size) for x in range(size)]
    steps = ((0, -1), (-1, 0), (1, 0), (0, 1))
    stabilizers = {
        (x, y): {((x + dx) % period, (y + dy) % period): "XZ"[y % 2] for dx, dy in steps}
        for x, y in points
        if (x + y) % 2
    }
    return _lattice_code([(x, y) for x, y in points if (x + y) % 2 == 0], stabilizers, logicals)


def planar_code(distance: int) -> StabilizerCode:
    """The unrotated CSS surface code, [[2d^2 - 2d + 1, 1, d]]."""
    size = 2 * _distance(distance) - 1
    even = range(0, size, 2)
    return _square_lattice(size, size + 1, [{(0, i): "X" for i in even}, {(i, 0): "Z" for i in even}])


def toric_code(distance: int) -> StabilizerCode:
    """The toric code, [[2d^2, 2, d]], with its two redundant generators."""
    size = 2 * _distance(distance)
    even, odd = range(0, size, 2), range(1, size, 2)
    xs = [{(0, i): "X" for i in even}, {(i, 1): "X" for i in odd}]
    zs = [{(i, 0): "Z" for i in even}, {(1, i): "Z" for i in odd}]
    return _square_lattice(size, size, xs + zs)


def colour_code(distance: int) -> StabilizerCode:
    """The triangular 6.6.6 colour code, [[(3d^2 + 1) / 4, 1, d]], for odd d. Its X checks come first."""
    if _distance(distance) % 2 == 0:
        raise ValueError(f"distance is {distance}, but a colour code's must be odd.")
    side = 3 * (distance - 1) // 2
    points = [(x, y) for y in range(side + 1) for x in range(side + 1 - y)]
    faces = [(x, y) for x, y in points if (x - y) % 3 == 1]
    index = {point: i for i, point in enumerate((x, y) for x, y in points if (x - y) % 3 != 1)}
    around = ((1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1))
    supports = [[index[at] for dx, dy in around if (at := (x + dx, y + dy)) in index] for x, y in faces]
    checks, edge = (gf2.from_supports(rows, len(index)) for rows in (supports, [range(distance)]))
    matrix, logicals = (scipy.sparse.block_diag([half, half]) for half in (checks, edge))
    return StabilizerCode(matrix, logicals=logicals, coordinates=[(2 * x + y, 2 * y) for x, y in faces] * 2)


def hypergraph_product_code(first: Any, second: Any = None) -> StabilizerCode:
    """The hypergraph product of two classical check matrices (0/1, dense or sparse), or of one with itself."""
    a = arrays.binary_matrix("first", first)
    b = a if second is None else arrays.binary_matrix("second", second)
    _check_qubits(a.shape[0] * b.shape[0] + a.shape[1] * b.shape[1])
    kron, eye, hstack = scipy.sparse.kron, scipy.sparse.identity, scipy.sparse.hstack
    hx = hstack([kron(a, eye(b.shape[1])), kron(eye(a.shape[0]), b.T)])
    hz = hstack([kron(eye(a.shape[1]), b), kron(a.T, eye(b.shape[0]))])
    return StabilizerCode.from_css(hx, hz)


def _polynomial_matrix(name: str, polynomial: str, x_order: int, y_order: int) -> Matrix:
    size = x_order * y_order
    x, y = np.divmod(np.arange(size), y_order)
    total = Matrix((size, size), dtype=np.int64)
    for term in re.sub(r"\s", "", str(polynomial)).lower().replace("**", "^").split("+"):
        if not re.fullmatch(r"1|[xy](\^?-?\d+)?(\*?[xy](\^?-?\d+)?)*", term):
            raise ValueError(f"{name} is {polynomial!r}, but must be a sum of terms in x and y, like '1 + x^2*y + y'.")
        powers = {"x": 0, "y": 0}
        for variable, power in re.findall(r"([xy])\^?(-?\d+)?", term):
            powers[variable] += int(power or 1)
        shifted = (x + powers["x"] % x_order) % x_order * y_order + (y + powers["y"] % y_order) % y_order
        total = total + gf2.from_supports(shifted[:, None].tolist(), size)
    return gf2.mod2(total)


def bivariate_bicycle_code(x_order: int, y_order: int, a: str, b: str) -> StabilizerCode:
    """The code with hx = (A | B) and hz = (B^T | A^T), for polynomials in cyclic shifts x and y of the given orders.

    >>> bivariate_bicycle_code(6, 6, "x^3 + y + y^2", "y^3 + x + x^2")
    <StabilizerCode [[72, 12]] with 72 generators>
    """
    orders = scalars.whole_number("x_order", x_order, 1), scalars.whole_number("y_order", y_order, 1)
    _check_qubits(2 * x_order * y_order)
    left, right = _polynomial_matrix("a", a, *orders), _polynomial_matrix("b", b, *orders)
    return StabilizerCode.from_css(scipy.sparse.hstack([left, right]), scipy.sparse.hstack([right.T, left.T]))


def named_code(name: str) -> StabilizerCode:
    """A bivariate bicycle code by name: `"bb72"` is [[72, 12, 6]] and `"bb144"` is [[144, 12, 12]]."""
    return bivariate_bicycle_code(*NAMED_BICYCLE_CODES[scalars.one_of("name", name, NAMED_BICYCLE_CODES)])

"""Small matrices, one in each lane. They are stored column by column, and worked on four columns or rows at a time."""

from ...simd.jit import inlined, routine
from ...simd.vectors import (
    ALL_LANES,
    LANES,
    Array,
    Vector,
    int64,
    load,
    lowest_bit,
    maximum,
    splat,
    square_root,
    store,
    where,
)

_NOISE = 1e-13  # A squared norm, for a matrix of norm 1. What is left below it is float32's rounding.


@inlined
def _four_from(first: int, end: int) -> tuple[int, int, int, int]:
    """Returns four indices. The last is repeated where fewer are left, which only does its work again."""
    return first, min(first + 1, end - 1), min(first + 2, end - 1), min(first + 3, end - 1)


@routine
def absorb(block: Array, rows: int, bond: int, tensor: Array, next_bond: int, product: Array) -> None:
    """product[c, s, r] = sum over b of tensor[b, s, c] * block[b, r], where s is 0 or 1."""
    for first in range(0, rows, 4):
        r0, r1, r2, r3 = _four_from(first, rows)
        for c in range(next_bond):
            off0 = off1 = off2 = off3 = on0 = on1 = on2 = on3 = splat(0.0)
            for b in range(bond):
                off, on = load(tensor, 2 * b * next_bond + c), load(tensor, (2 * b + 1) * next_bond + c)
                x0, x1 = load(block, b * rows + r0), load(block, b * rows + r1)
                x2, x3 = load(block, b * rows + r2), load(block, b * rows + r3)
                off0, off1, off2, off3 = off0 + off * x0, off1 + off * x1, off2 + off * x2, off3 + off * x3
                on0, on1, on2, on3 = on0 + on * x0, on1 + on * x1, on2 + on * x2, on3 + on * x3
            _store_four(product, 2 * c * rows, (r0, r1, r2, r3), (off0, off1, off2, off3))
            _store_four(product, (2 * c + 1) * rows, (r0, r1, r2, r3), (on0, on1, on2, on3))


@inlined
def _store_four(array: Array, offset: int, places: tuple[int, ...], values: tuple[Vector, ...]) -> None:
    store(array, offset + places[0], values[0])
    store(array, offset + places[1], values[1])
    store(array, offset + places[2], values[2])
    store(array, offset + places[3], values[3])


@inlined
def _measure_columns(matrix: Array, rows: int, columns: int, norms: Array) -> Vector:
    """Sets the squared norms, and returns their sum."""
    total = splat(0.0)
    for column in range(columns):
        norm = splat(0.0)
        for row in range(rows):
            norm = norm + load(matrix, column * rows + row) * load(matrix, column * rows + row)
        store(norms, column, norm)
        total = total + norm
    return total


@inlined
def _take_longest(matrix: Array, rows: int, columns: int, norms: Array, floor: Vector, unit: Array) -> int:
    """Sets `unit` to each lane's longest column, normalized. Returns the lanes in which that is above the floor."""
    longest, chosen = floor, splat(0.0)
    for column in range(columns):
        chosen = where(load(norms, column) > longest, column, chosen)
        longest = maximum(longest, load(norms, column))
    store(norms, columns, chosen)
    alive = longest > floor
    scale, waiting = where(alive, 1.0 / square_root(longest), 0.0), ALL_LANES
    while waiting:
        column = int64(norms[LANES * columns + lowest_bit(waiting)])
        lanes = waiting & (chosen > column - 0.5) & (chosen < column + 0.5)
        for row in range(rows):
            store(unit, row, where(lanes, scale * load(matrix, column * rows + row), load(unit, row)))
        waiting ^= lanes
    return alive


@inlined
def _project_out(matrix: Array, rows: int, columns: int, unit: Array, norms: Array, parts: Array, stride: int) -> None:
    """Moves each column's part along `unit` into `parts`, and measures what is left."""
    for first in range(0, columns, 4):
        c0, c1, c2, c3 = _four_from(first, columns)
        starts = c0 * rows, c1 * rows, c2 * rows, c3 * rows
        p0 = p1 = p2 = p3 = n0 = n1 = n2 = n3 = splat(0.0)
        for row in range(rows):
            u = load(unit, row)
            p0, p1 = p0 + u * load(matrix, starts[0] + row), p1 + u * load(matrix, starts[1] + row)
            p2, p3 = p2 + u * load(matrix, starts[2] + row), p3 + u * load(matrix, starts[3] + row)
        for row in range(rows):
            u = load(unit, row)
            x0, x1 = load(matrix, starts[0] + row) - u * p0, load(matrix, starts[1] + row) - u * p1
            x2, x3 = load(matrix, starts[2] + row) - u * p2, load(matrix, starts[3] + row) - u * p3
            _store_four(matrix, row, starts, (x0, x1, x2, x3))
            n0, n1, n2, n3 = n0 + x0 * x0, n1 + x1 * x1, n2 + x2 * x2, n3 + x3 * x3
        _store_four(norms, 0, (c0, c1, c2, c3), (n0, n1, n2, n3))
        _store_four(parts, 0, (c0 * stride, c1 * stride, c2 * stride, c3 * stride), (p0, p1, p2, p3))


@routine
def split(
    matrix: Array, rows: int, columns: int, max_rank: int, norms: Array, basis: Array, rest: Array
) -> tuple[int, Vector]:
    """Factors `matrix`, which it destroys, into an orthonormal `basis` times `rest`.

    Returns their rank, and the share of the squared norm that is discarded.

    This is Gram-Schmidt on the longest column first, which comes near to a truncated SVD at a small part of its cost.
    A lane that needs a lower rank gets exact zeros, so no lane depends on another.
    """
    stride, rank = min(max_rank, rows, columns), 0
    whole = _measure_columns(matrix, rows, columns, norms)
    while rank < stride:
        unit = basis[LANES * rank * rows :]
        if not _take_longest(matrix, rows, columns, norms, _NOISE * whole, unit) and rank:
            break
        _project_out(matrix, rows, columns, unit, norms, rest[LANES * rank :], stride)
        rank += 1
    for column in range(columns if rank < stride else 0):
        for row in range(rank):
            store(rest, column * rank + row, load(rest, column * stride + row))
    left = splat(0.0)
    for column in range(columns):
        left = left + load(norms, column)
    return rank, left / maximum(whole, _NOISE)

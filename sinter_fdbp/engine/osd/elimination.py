"""Incremental Gaussian elimination over GF(2), at the cost of the checks that it touches.

A check gets a bit position when it is first touched. Each position is *free* (it stands for its check) or a
*pivot* (it stands for a basis column). `images` writes every touched check in those terms, so a column is
reduced by XORing the images of its few checks. `holders` is the transpose, so a pivot updates only the images
that hold it. Bit sets are rows of blocks, each as wide as a vector.
"""

from typing import NamedTuple, Protocol

import numpy as np

from ..simd.jit import inlined
from ..simd.vectors import (
    BLOCK_WORDS,
    Array,
    aligned_zeros,
    fill_words,
    int64,
    load,
    lowest_bit,
    nonzero_words,
    store,
    uint32,
    uint64,
)

_BLOCK_BITS = 64 * BLOCK_WORDS


class SparseColumns(Protocol):
    @property
    def start(self) -> Array: ...

    @property
    def checks(self) -> Array: ...


class Basis(NamedTuple):
    stride: int  # Blocks in a row.
    images: Array
    holders: Array
    free: Array  # One row: the free positions.
    reduced: Array  # One row: the column last reduced.
    target: Array  # One row: the syndrome.
    position: Array  # int32 (checks); -1 until touched
    check_at: Array  # uint32 (checks)
    pivot_column: Array  # uint32 (checks)
    weight: Array  # float32 (checks): an upper estimate of a free position's holders
    found: Array  # uint32 (checks): the output of `list_bits`
    touched: Array  # int64 (1)


def new_basis(checks: int) -> Basis:
    stride = max(1, -(-checks // _BLOCK_BITS))
    return Basis(
        stride=stride,
        images=aligned_zeros(checks * stride, np.int64),
        holders=aligned_zeros(checks * stride, np.int64),
        free=aligned_zeros(stride, np.int64),
        reduced=aligned_zeros(stride, np.int64),
        target=aligned_zeros(stride, np.int64),
        position=np.full(checks, -1, np.int32),
        check_at=np.zeros(checks, np.uint32),
        pivot_column=np.zeros(checks, np.uint32),
        weight=np.zeros(checks, np.float32),
        found=np.zeros(checks, np.uint32),
        touched=np.zeros(1, np.int64),
    )


@inlined
def _blocks_in_use(basis: Basis) -> int:
    return int64(uint32(basis.touched[0] + _BLOCK_BITS - 1) // _BLOCK_BITS)


@inlined
def _toggle(rows: Array, first_block: int, bit: int) -> None:
    rows[uint64(BLOCK_WORDS * first_block + (bit >> 6))] ^= 1 << (bit & 63)


@inlined
def _xor_row(rows: Array, first_block: int, source: Array, source_block: int, blocks: int) -> None:
    for block in range(blocks):
        store(rows, first_block + block, load(rows, first_block + block) ^ load(source, source_block + block))


@inlined
def _position_of(basis: Basis, check: int) -> int:
    position = int64(basis.position[check])
    if position < 0:
        position = basis.touched[0]
        basis.touched[0] = position + 1
        basis.position[check] = position
        basis.check_at[position] = check
        basis.weight[position] = 1
        row = position * basis.stride
        for block in range(basis.stride):
            store(basis.images, row + block, 0)
            store(basis.holders, row + block, 0)
        _toggle(basis.images, row, position)
        _toggle(basis.holders, row, position)
    return position


@inlined
def clear_basis(basis: Basis) -> None:
    for position in range(basis.touched[0]):
        basis.position[basis.check_at[position]] = -1
    basis.touched[0] = 0
    for block in range(basis.stride):
        store(basis.free, block, -1)
        store(basis.target, block, 0)


@inlined
def toggle_target(basis: Basis, check: int) -> None:
    """Flips one check of the syndrome. Only before the first pivot."""
    _toggle(basis.target, 0, _position_of(basis, check))


@inlined
def has_free_bits(basis: Basis, row: Array) -> bool:
    """Returns whether a one-row bit set lies outside the span of the basis."""
    words = 0
    for block in range(_blocks_in_use(basis)):
        words |= nonzero_words(load(row, block) & load(basis.free, block))
    return words != 0


@inlined
def reduce_column(basis: Basis, columns: SparseColumns, column: int) -> None:
    """Writes the column into `basis.reduced`, in terms of pivots and free positions."""
    first, end = columns.start[column], columns.start[column + 1]
    for block in range(basis.stride):
        bits = fill_words(0)
        for at in range(first, end if block < max(1, _blocks_in_use(basis)) else first):
            bits = bits ^ load(basis.images, _position_of(basis, columns.checks[at]) * basis.stride + block)
        store(basis.reduced, block, bits)


@inlined
def list_bits(basis: Basis, row: Array, free: bool) -> int:
    """Lists the free positions, or else the pivots, of a one-row bit set in `basis.found`. Returns how many."""
    count, invert = 0, 0 if free else -1
    for block in range(_blocks_in_use(basis)):
        words = nonzero_words(load(row, block) & (load(basis.free, block) ^ invert))
        while words:
            word = uint32(BLOCK_WORDS * block + lowest_bit(words))
            bits = row[word] & (basis.free[word] ^ invert)
            while bits:
                basis.found[uint32(count)] = 64 * word + lowest_bit(bits)
                count += 1
                bits &= bits - 1
            words &= words - 1
    return count


@inlined
def add_to_basis(basis: Basis, column: int) -> bool:
    """Makes the column last reduced a basis column, if it is independent. Returns whether it was."""
    count = list_bits(basis, basis.reduced, True)
    if count == 0:
        return False
    # The pivot with the fewest holders keeps the work small, as union by size does for graphs.
    pivot = basis.found[0]
    for at in range(1, count):
        other = basis.found[at]
        pivot = other if basis.weight[other] < basis.weight[pivot] else pivot
    blocks, holders = _blocks_in_use(basis), pivot * basis.stride
    basis.pivot_column[pivot] = column
    _toggle(basis.free, 0, pivot)
    _toggle(basis.reduced, 0, pivot)
    for block in range(blocks):
        words = nonzero_words(load(basis.holders, holders + block))
        while words:
            word = BLOCK_WORDS * block + lowest_bit(words)
            bits = basis.holders[uint64(BLOCK_WORDS * holders + word)]
            while bits:
                _xor_row(basis.images, (64 * word + lowest_bit(bits)) * basis.stride, basis.reduced, 0, blocks)
                bits &= bits - 1
            words &= words - 1
    for at in range(count):
        other = basis.found[at]
        if other != pivot:
            _xor_row(basis.holders, other * basis.stride, basis.holders, holders, blocks)
            basis.weight[other] += basis.weight[pivot]
    if basis.target[pivot >> 6] >> (pivot & 63) & 1:
        _xor_row(basis.target, 0, basis.reduced, 0, blocks)
    return True

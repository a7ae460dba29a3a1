"""Linear algebra over GF(2) for set-up work: sparse matrices, and rows held as Python integers."""

import functools
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
import scipy.sparse

Matrix: TypeAlias = scipy.sparse.csr_array


def mod2(matrix: Matrix) -> Matrix:
    result = Matrix(matrix, dtype=np.int64, copy=True)
    result.data &= 1
    result.eliminate_zeros()
    result.sort_indices()
    return result.astype(np.uint8)


def product(left: Matrix, right: Matrix) -> Matrix:
    return mod2(left.astype(np.int64) @ right.astype(np.int64))


def column_weights(matrix: Matrix) -> np.ndarray:
    return np.bincount(matrix.indices, minlength=matrix.shape[1])


def from_supports(supports: Sequence[Iterable[int]], width: int) -> Matrix:
    """The matrix whose rows have ones at the given, distinct positions."""
    rows = [tuple(support) for support in supports]
    start = np.cumsum([0, *map(len, rows)])
    indices = np.fromiter(itertools.chain.from_iterable(rows), np.int64, start[-1])
    matrix = Matrix((np.ones(len(indices), np.uint8), indices, start), shape=(len(rows), width))
    matrix.sort_indices()
    return matrix


def from_entries(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> Matrix:
    """Equal entries cancel."""
    matrix = Matrix((np.ones(len(rows), np.uint8), (rows, columns)), shape=shape)
    matrix.data &= 1
    matrix.eliminate_zeros()
    return matrix


def distinct_rows(matrix: Matrix) -> tuple[Matrix, np.ndarray]:
    """Those rows in the dictionary order of their supports, and each row's place among them."""
    matrix.sort_indices()
    bits, entries = max(1, matrix.shape[1]).bit_length(), np.append(matrix.indices, 0) + 1
    ranks, tied, depth = np.zeros(matrix.shape[0], np.int64), np.arange(matrix.shape[0]), 0
    while len(tied):  # Each pass sorts the rows that are still tied by as many more entries as fit in one key.
        keys, starts, ends = ranks[tied], matrix.indptr[tied], matrix.indptr[tied + 1]
        for _ in range((63 - int(keys.max()).bit_length()) // bits):
            keys, depth = keys << bits | entries.take(starts + depth, mode="clip") * (starts + depth < ends), depth + 1
        order = np.argsort(keys)
        tied, keys, goes_on = tied[order], keys[order], (starts + depth <= ends)[order]
        ranks[tied] += places_in_runs(ranks[tied]) - places_in_runs(keys)
        is_like_next = np.append(keys[1:] == keys[:-1], False)
        tied = tied[goes_on & (is_like_next | np.roll(is_like_next, 1))]
    examples = np.full(len(ranks), -1)
    examples[ranks] = np.arange(len(ranks))
    return matrix[examples[examples >= 0]], (np.cumsum(examples >= 0) - 1)[ranks]


def places_in_runs(values: np.ndarray) -> np.ndarray:
    """How many equal values come directly before each."""
    at = np.arange(len(values))
    return at - np.maximum.accumulate(at * (values != np.roll(values, 1)))


def stacked(matrices: Sequence[Matrix]) -> Matrix:
    return Matrix(scipy.sparse.vstack(matrices, format="csr"))


def weights(matrix: Matrix) -> np.ndarray:
    return np.diff(Matrix(matrix).indptr)


def supports(matrix: Matrix) -> list[list[int]]:
    matrix = Matrix(matrix)
    indices = matrix.indices.tolist()
    return [indices[first:end] for first, end in itertools.pairwise(matrix.indptr.tolist())]


def hash_keys(width: int) -> np.ndarray:
    """What each position adds to the hash of a row."""
    return _drawn_keys(1 << int(width).bit_length())[:width].copy()


@functools.cache  # Seeding the generator takes longer than hashing a small matrix.
def _drawn_keys(count: int) -> np.ndarray:
    return np.random.RandomState(0).randint(-(2**63), 2**63 - 1, count, dtype=np.int64)


def hash_rows(matrix: Matrix, keys: np.ndarray | None = None) -> np.ndarray:
    """A linear 64-bit hash of each row: rows that XOR to nothing have hashes that do."""
    keys = hash_keys(matrix.shape[1]) if keys is None else keys
    running = np.concatenate([np.zeros(1, np.int64), np.bitwise_xor.accumulate(keys[matrix.indices])])
    return running[matrix.indptr[1:]] ^ running[matrix.indptr[:-1]]


def as_integers(matrix: Matrix) -> list[int]:
    return [sum(1 << bit for bit in support) for support in supports(matrix)]


def set_bits(row: int) -> Iterator[int]:
    while row:
        bit = row.bit_length() - 1
        yield bit
        row ^= 1 << bit


class Span:
    """The span of the rows added so far."""

    def __init__(self, rows: Iterable[int] = ()) -> None:
        self._by_leading_bit: dict[int, int] = {}
        for row in rows:
            self.add(row)

    @property
    def rank(self) -> int:
        return len(self._by_leading_bit)

    def reduce(self, row: int) -> int:
        while pivot := self._by_leading_bit.get(row.bit_length()):
            row ^= pivot
        return row

    def add(self, row: int) -> bool:
        """Returns whether the row was independent."""
        row = self.reduce(row)
        if row:
            self._by_leading_bit[row.bit_length()] = row
        return row != 0


def null_space(matrix: Matrix) -> list[int]:
    """A basis of the vectors that the matrix maps to zero."""
    width, span, basis = matrix.shape[1], Span(), []
    for index, column in enumerate(as_integers(matrix.T)):
        # The low bits record which columns were added up.
        reduced = span.reduce(column << width | 1 << index)
        if reduced >> width:
            span.add(reduced)
        else:
            basis.append(reduced)
    return basis

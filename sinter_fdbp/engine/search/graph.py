"""The check matrix, by rows and by columns, as flat arrays for the search's kernels."""

from typing import NamedTuple

from ..columns import Columns
from ..simd.vectors import Array

UNIT = 32  # Steps to a nat, wherever LLRs are 16-bit integers.


class Graph(NamedTuple):
    columns: Columns
    order: Array  # uint32 (columns): each column's place in the model, which has another order
    row_start: Array  # uint32 (checks + 1), into `row_columns`
    row_columns: Array  # uint32
    block_start: Array  # uint32 (checks + 1), into `row_blocks`
    row_blocks: Array  # int64: the rows again, as a vector's number among the columns, and under it a mask of its lanes
    classes: Array  # int64 (columns): a linear hash of the observables that it flips
    class_bits: int  # The OR of those.

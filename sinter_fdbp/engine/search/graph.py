"""The check matrix, by rows and by columns, as flat arrays for the search's kernels."""

from typing import NamedTuple

from ..columns import Columns
from ..simd.vectors import Array

UNIT = 32  # Steps to a nat, wherever LLRs are 16-bit integers.


class Graph(NamedTuple):
    columns: Columns
    row_start: Array  # uint32 (checks + 1), into `row_columns`
    row_columns: Array  # uint32
    classes: Array  # int64 (columns): a linear hash of the observables that it flips
    class_bits: int  # The OR of those.

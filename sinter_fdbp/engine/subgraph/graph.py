"""The model, as flat arrays for the subgraph's kernels. Here every column counts as an independent error."""

from typing import NamedTuple

from ..simd.vectors import Array

UNIT = 32  # Steps to a nat, wherever LLRs are 16-bit integers.


class Graph(NamedTuple):
    row_start: Array  # uint32 (checks + 1), into `row_columns`
    row_columns: Array  # uint32
    column_start: Array  # uint32 (columns + 1), into `column_checks`
    column_checks: Array  # uint16, with a run of spare entries
    classes: Array  # int64 (columns): a linear hash of the observables that it flips

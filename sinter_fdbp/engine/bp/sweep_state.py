"""What one BP iteration works on."""

from typing import NamedTuple

from ..simd.jit import inlined
from ..simd.vectors import Array, Vector, load, splat, uint64
from .graph import TannerGraph


class Sweep(NamedTuple):
    graph: TannerGraph
    fired: Array  # uint16 (checks): the lanes in which each check has fired
    messages: Array  # A vector an edge, from check to column.
    beliefs: Array  # A vector a column.
    priors: Array  # See `lane_values`.
    complements: Array  # 1 - p; see `lane_values`.
    scratch: Array
    per_shot: bool
    serial: bool
    scaling: float


class Check(NamedTuple):
    fired: int
    first: int  # Its first edge.
    tied: int  # How many of its edges, the first ones, belong to qubits.
    edges: int


@inlined
def column_of(sweep: Sweep, edge: int) -> int:
    return sweep.graph.edge_column[uint64(edge)]


@inlined
def lane_values(values: Array, column: int, per_shot: bool) -> Vector:
    """Returns a column's prior in each lane.

    Priors are one number a column when all shots share them, which spares the cache, or else one vector.
    """
    return load(values, column) if per_shot else splat(values[column])

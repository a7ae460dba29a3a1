"""Finds exact ties: an *erased* column costs nothing, so a logical error of such columns leads to an equal rival."""

from ..simd.jit import routine
from ..simd.shorts import LANES
from ..simd.vectors import Array, boolean, int64, load, lowest_bit, uint32
from .descent import narrowed, num_moves, price_move, price_moves, read_columns, solve
from .graph import Graph
from .local_graph import connect, num_checks, num_columns
from .memory import Memory
from .prices import Prices


@routine
def has_erased_logical(graph: Graph, prices: Prices, memory: Memory, stop: Array) -> bool:
    """Whether some erased columns together flip an observable and no check. Gaussian elimination decides it."""
    local, descent, erased, count = memory.local, memory.descent, memory.active.columns, 0
    for block in range((len(graph.classes) + LANES - 1) // LANES):
        lanes = load(prices.weights, block) == 0
        while lanes and LANES * block + lowest_bit(lanes) < len(graph.classes):
            erased[uint32(count)] = LANES * block + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    local.counts[0] = 0
    connect(graph, erased, count, local, memory.scratch, boolean(True), int64(0))
    if num_columns(local) == 0 or num_checks(local) > len(memory.basis.position):
        return False
    basis = narrowed(memory.basis, local)
    read_columns(graph, prices, local, descent)
    for column in range(num_columns(local)):
        descent.ranks[column] = 0
    solve(local, basis, descent, num_columns(local), stop)
    price_moves(basis, descent, int64(0))
    for move in range(num_moves(descent)):
        price_move(descent, move)
        if descent.changes[move]:
            return True
    return False

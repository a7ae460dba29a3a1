"""Finds exact ties: an *erased* column costs nothing, so a logical error of such columns leads to an equal rival."""

from ..osd.elimination import Basis
from ..simd.jit import kernel
from ..simd.shorts import LANES
from ..simd.vectors import Array, load, lowest_bit, uint32
from .activation import Active
from .costs import Costs
from .descent import Descent, narrowed, num_moves, prepare_steps, read_columns, solve, work_out_step
from .graph import Graph
from .local_graph import LocalGraph, Scratch, connect, num_checks, num_columns


@kernel
def has_erased_logical(
    graph: Graph,
    costs: Costs,
    active: Active,
    local: LocalGraph,
    scratch: Scratch,
    whole_basis: Basis,
    descent: Descent,
    stop: Array,
) -> bool:
    """Returns whether some erased columns together flip an observable and no check. Gaussian elimination decides it."""
    erased, count = active.columns, 0
    for block in range((len(graph.classes) + LANES - 1) // LANES):
        lanes = load(costs.rounded, block) == 0
        while lanes and LANES * block + lowest_bit(lanes) < len(graph.classes):
            erased[uint32(count)] = LANES * block + lowest_bit(lanes)
            count += 1
            lanes &= lanes - 1
    local.counts[0] = 0
    connect(graph, active, count, local, scratch, True, 0)
    if num_columns(local) == 0 or num_checks(local) > len(whole_basis.position):
        return False
    basis = narrowed(whole_basis, local)
    read_columns(graph, costs, local, descent)
    for column in range(num_columns(local)):
        descent.ranks[column] = 0
    solve(local, basis, descent, num_columns(local), stop)
    prepare_steps(basis, descent, 0)
    for move in range(num_moves(descent)):
        work_out_step(descent, move)
        if descent.changes[move]:
            return True
    return False

"""Notices a syndrome that no error has, without taking in the whole model.

A set of checks is *closed* if every possible column flips an even number of them. No error has a syndrome that fires an
odd number. Where OSD fails, each check that it leaves over names a set that is closed for the active columns.
"""

from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, kernel
from ..simd.vectors import BLOCK_WORDS, Array, int64, lowest_bit, uint32
from .components import Components
from .costs import NEVER, Costs
from .descent import narrowed
from .graph import Graph
from .local_graph import LocalGraph
from .widening import seed_residual
from .zone import Zone, add_seed


@inlined
def _list_set(local: LocalGraph, basis: Basis, position: int, listed: Array) -> int:
    """Lists the model's checks in the set that a free position stands for. Returns how many there are."""
    count, first_word = 0, BLOCK_WORDS * basis.stride * position
    for word in range((basis.touched[0] + 63) // 64):
        bits = basis.holders[first_word + word]
        while bits:
            listed[uint32(count)] = local.model_check[basis.check_at[64 * word + lowest_bit(bits)]]
            count += 1
            bits &= bits - 1
    return count


@inlined
def _is_closed(graph: Graph, costs: Costs, checks: Array, count: int, is_member: Array) -> bool:
    for at in range(count):
        for entry in range(graph.row_start[checks[at]], graph.row_start[checks[at] + 1]):
            column, flipped = graph.row_columns[entry], 0
            for edge in range(graph.columns.start[column], graph.columns.start[column + 1]):
                flipped += is_member[graph.columns.checks[edge]]
            if flipped % 2 == 1 and costs.reduced[column] < NEVER:
                return False
    return True


@kernel
def look_at_residual(
    graph: Graph, costs: Costs, local: LocalGraph, whole_basis: Basis, zone: Zone, components: Components, misses: int
) -> None:
    """Deals with the checks that OSD has left over, so that the next attempt does better. They all become seeds.

    More columns cannot help where such a check's set is closed. If the shot fires an odd number of that set, the check
    is flipped and the shot is marked as altered. If it fires an even number, the partner lies outside the zone, so all
    the set's detection events become seeds.
    """
    basis, is_member = narrowed(whole_basis, local), components.parity  # It is zero between calls.
    seed_residual(costs, local, basis, zone, misses)
    for leftover in range(list_bits(basis, basis.target, True)):
        position = int64(basis.found[leftover])
        count, fired = _list_set(local, basis, position, zone.members), 0
        for at in range(count):
            is_member[zone.members[at]] = 1
            fired += zone.fired[zone.members[at]]
        is_closed = _is_closed(graph, costs, zone.members, count, is_member)
        for at in range(count):
            is_member[zone.members[at]] = 0
            if is_closed and zone.fired[zone.members[at]]:
                add_seed(zone, int64(zone.members[at]))
        if is_closed and fired % 2 == 1:
            zone.fired[local.model_check[basis.check_at[position]]] ^= 1
            zone.is_altered[0] = True

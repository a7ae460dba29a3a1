"""Notices a syndrome that no error has, without taking in the whole model.

A set of checks is *closed* if every possible column flips an even number of them. No error has a syndrome that fires an
odd number. Where OSD fails, each check that it leaves over names a set that is closed for the active columns.
"""

from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, routine
from ..simd.vectors import BLOCK_WORDS, Array, int64, lowest_bit, uint32
from .graph import Graph
from .local_graph import LocalGraph
from .prices import NEVER, Prices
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
def _is_closed(graph: Graph, prices: Prices, checks: Array, count: int, is_member: Array) -> bool:
    for at in range(count):
        for entry in range(graph.row_start[checks[at]], graph.row_start[checks[at] + 1]):
            column, flipped = graph.row_columns[entry], 0
            for edge in range(graph.columns.start[column], graph.columns.start[column + 1]):
                flipped += is_member[graph.columns.checks[edge]]
            if flipped % 2 == 1 and prices.reduced[column] < NEVER:
                return False
    return True


@routine
def settle_closed_sets(
    graph: Graph, prices: Prices, local: LocalGraph, basis: Basis, zone: Zone, is_member: Array
) -> None:
    """Deals with the checks that OSD has left over, where more columns could not help.

    If the shot fires an odd number of a closed set, one check is flipped and the shot is marked as altered. If it fires
    an even number, the partner lies outside the zone, so all the set's fired checks become seeds.

    `is_member` is working memory: uint8 (checks), zero between calls.
    """
    for leftover in range(list_bits(basis, basis.target, True)):
        position = int64(basis.found[leftover])
        count, fired = _list_set(local, basis, position, zone.members), 0
        for at in range(count):
            is_member[zone.members[at]] = 1
            fired += zone.fired[zone.members[at]]
        is_closed = _is_closed(graph, prices, zone.members, count, is_member)
        for at in range(count):
            is_member[zone.members[at]] = 0
            if is_closed and zone.fired[zone.members[at]]:
                add_seed(zone, int64(zone.members[at]))
        if is_closed and fired % 2 == 1:
            zone.fired[local.model_check[basis.check_at[position]]] ^= 1
            zone.is_altered[0] = True

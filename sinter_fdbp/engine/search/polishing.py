"""Ends a screen by BP: takes its answer as the best error, and descends from it on all columns."""

from ..simd.jit import inlined, steppable
from ..simd.vectors import Array, uint32
from .activation import Active
from .candidates import BEST, Candidates, promote_cheapest, toggle
from .costs import NEVER, Costs
from .descent import descend_and_offer, read_columns
from .graph import Graph
from .local_graph import connect
from .memory import Memory
from .ranks import put_best_first, rank_by_posteriors
from .settings import Settings


@inlined
def _take_answer(graph: Graph, states: Array, candidates: Candidates) -> None:
    for site in range(len(states)):
        if states[site]:
            toggle(candidates, BEST, graph.columns.column_of_flip[uint32(4 * site + states[site])])


@inlined
def _activate_all(graph: Graph, costs: Costs, active: Active) -> int:
    """Lists every column that is possible and flips a check. Returns how many there are."""
    count = 0
    for column in range(len(graph.classes)):
        active.columns[uint32(count)] = column
        count += costs.reduced[column] < NEVER
    return count


@steppable
@inlined
def polish(
    graph: Graph, costs: Costs, settings: Settings, memory: Memory, states: Array, llrs: Array, stop: Array
) -> None:
    """Takes a shot's states and posterior LLRs. It does a round's work, with those LLRs in place of the ensemble's."""
    local, descent, candidates = memory.local, memory.descent, memory.candidates
    _take_answer(graph, states, candidates)
    connect(graph, memory.active, _activate_all(graph, costs, memory.active), local, memory.scratch, False, 0)
    read_columns(graph, costs, local, descent)
    rank_by_posteriors(graph, local, llrs, descent.ranks)
    put_best_first(local, candidates, descent.ranks)
    if descend_and_offer(graph, costs, settings, local, memory.basis, descent, candidates, stop):
        promote_cheapest(graph, costs, candidates)

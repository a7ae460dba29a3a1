"""A *forced* round has one more check, which makes BP and OSD find an error in another class than the best's.

This is Wills, Yoder and Chuang's forced gap (arXiv:2605.20346).
"""

from ..simd.jit import inlined
from ..simd.vectors import int64
from .candidates import BEST, FROZEN, Candidates, class_of
from .graph import Graph
from .local_graph import LocalGraph, fired_checks, forcing_check


@inlined
def class_bit(graph: Graph, seed: int) -> int:
    """Returns the next bit, from the seed on, that any column's class has; or 0 if none has any.

    Classes are hashes, so each bit stands for a random sum of the observables.
    """
    for shift in range(64):
        if graph.class_bits >> (seed + shift) % 64 & 1:
            return int64(1) << (seed + shift) % 64
    return int64(0)


@inlined
def force_other_class(graph: Graph, candidates: Candidates, local: LocalGraph, bit: int) -> None:
    """Fires the forcing check, unless the best error's columns within the zone flip it."""
    within_zone = class_of(graph, candidates, BEST) ^ class_of(graph, candidates, FROZEN)
    if within_zone & bit == 0:
        local.model_check[fired_checks(local)] = forcing_check(graph)
        local.counts[0] += 1

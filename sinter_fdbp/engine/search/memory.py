"""One thread's working memory. It has room for the whole model, but pages that no shot reaches are never touched."""

from typing import NamedTuple

import numpy as np

from ...model.limits import MAX_ELIMINATED
from ..osd.elimination import Basis, new_basis
from .activation import Active, new_active
from .candidates import Candidates, new_candidates
from .descent import Descent, new_descent
from .ensemble import Ensemble, new_ensemble
from .graph import Graph
from .local_graph import LocalGraph, Scratch, new_local_graph
from .screening import Screened, new_screened
from .single_faults import Lookup, Tally, new_tally
from .zone import Zone, new_zone


class Memory(NamedTuple):
    active: Active
    local: LocalGraph
    scratch: Scratch
    ensemble: Ensemble
    screened: Screened
    candidates: Candidates
    zone: Zone
    basis: Basis
    descent: Descent
    lookup: Lookup  # Shared by all threads.
    tally: Tally


def new_memory(graph: Graph, neighbours: np.ndarray, lookup: Lookup) -> Memory:
    checks, columns = len(graph.row_start), len(graph.classes)  # With room for a forcing check.
    return Memory(
        new_active(columns),
        *new_local_graph(graph),
        new_ensemble(graph),
        new_screened(graph),
        new_candidates(graph),
        new_zone(neighbours),
        new_basis(min(checks, MAX_ELIMINATED + 1)),
        new_descent(checks, columns),
        lookup,
        new_tally(),
    )

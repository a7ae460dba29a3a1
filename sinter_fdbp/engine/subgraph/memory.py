"""One thread's working memory. It has room for the whole model, but pages that no shot reaches are never touched."""

from typing import NamedTuple

import numpy as np

from ..osd.elimination import Basis, new_basis
from .descent import Descent, new_descent
from .ensemble import Ensemble, new_ensemble
from .graph import Graph
from .local_graph import LocalGraph, Workshop, new_local_graph
from .plain import Lookup, Tally, new_tally
from .solutions import Solutions, new_solutions
from .triage import Clusters, new_clusters
from .waking import Alarm, new_alarm
from .zone import Zone, new_zone


class Memory(NamedTuple):
    alarm: Alarm
    local: LocalGraph
    shop: Workshop
    ensemble: Ensemble
    clusters: Clusters
    held: Solutions
    zone: Zone
    basis: Basis
    descent: Descent
    lookup: Lookup  # Shared by all threads.
    tally: Tally


def new_memory(graph: Graph, nearest: np.ndarray, lookup: Lookup) -> Memory:
    checks, columns, basis = len(nearest), len(graph.classes), new_basis(len(nearest))
    return Memory(
        new_alarm(checks, columns),
        *new_local_graph(graph),
        new_ensemble(graph),
        new_clusters(graph),
        new_solutions(graph),
        new_zone(nearest),
        basis,
        new_descent(checks, columns, basis.stride),
        lookup,
        new_tally(),
    )

"""Puts the active columns in the order in which OSD takes them. The likeliest has the lowest rank."""

from typing import Any

import numpy as np

from ..simd.jit import inlined
from ..simd.shorts import LANES, MAX_SHORT, lane_minimum
from ..simd.vectors import Array, load, lowest_bit
from ..tuning import HIGHEST_RANKED_LLR, LOWEST_RANKED_LLR, RANKS_PER_NAT
from .candidates import BEST, Candidates, holds
from .ensemble import Ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, num_columns

RANKS = RANKS_PER_NAT * (HIGHEST_RANKED_LLR - LOWEST_RANKED_LLR)


@inlined
def _rank(llr: Any) -> Any:
    """Returns the rank of an LLR. Rank 0 is left free, for the best error."""
    rank = llr * np.float32(RANKS_PER_NAT) + np.float32(-LOWEST_RANKED_LLR * RANKS_PER_NAT)
    return np.int32(min(max(rank, np.float32(1)), np.float32(RANKS - 1)))


@inlined
def rank_by_next_run(local: LocalGraph, ensemble: Ensemble, iterations: int, ranks: Array) -> None:
    """Ranks by the mean beliefs of the ensemble's best run that has not been used yet."""
    scores = load(ensemble.scores, 0)
    lane = lowest_bit(~(scores > lane_minimum(scores)))
    ensemble.scores[lane] = MAX_SHORT
    scale = np.float32(1 / (UNIT * iterations))
    for column in range(num_columns(local)):
        ranks[column] = _rank(np.float32(ensemble.belief_sums[LANES * column + lane]) * scale)


@inlined
def rank_by_posteriors(graph: Graph, local: LocalGraph, llrs: Array, ranks: Array) -> None:
    """Ranks by LLRs that are in the model's order of columns."""
    for column in range(num_columns(local)):
        ranks[column] = _rank(llrs[graph.order[local.model_column[column]]])


@inlined
def put_best_first(local: LocalGraph, candidates: Candidates, ranks: Array) -> None:
    """Makes OSD's solution the best error itself, in a basis that the other ranks complete."""
    for column in range(num_columns(local)):
        ranks[column] *= 1 - holds(candidates, BEST, local.model_column[column])

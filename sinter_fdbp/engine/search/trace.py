"""For developers: follows the search round by round, and checks its invariants. See docs/developing.md.

The loops over shots and rounds then run as Python, and call the same kernels. The results stay the same.
"""

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..simd.jit import stepping
from . import invariants
from .candidates import BEST, columns_of, nearest_gap
from .costs import Costs, CostSources
from .graph import Graph
from .memory import Memory
from .observing import reporting_to


class Step(NamedTuple):
    """The state of a shot's search after one step."""

    what: str
    columns: tuple[int, ...]  # Of the best error, as the model numbers them.
    cost: float  # Of those columns, in nats.
    unexplained: int  # How many detection events the best error still misses or adds.
    gap: float  # To the nearest rival; infinite if there is none.

    def __str__(self) -> str:
        state = f"{len(self.columns)} columns cost {self.cost:.2f}, gap {self.gap:.2f}, {self.unexplained} unexplained"
        return f"{state:<58}{self.what}"


_traces: list[list[list[Step]]] = []  # Of the open `tracing` blocks. Any thread may add, since long work has its own.


@contextlib.contextmanager
def tracing() -> Iterator[list[list[Step]]]:
    """Yields a list, which gets the steps of each shot that reaches the search within the block.

    Raises:
        BrokenInvariantError: From the call that decodes, at the first step that breaks an invariant.
    """
    _traces.append([])
    try:
        yield _traces[-1]
    finally:
        _traces.pop()


def is_on() -> bool:
    return bool(_traces)


@contextlib.contextmanager
def following(
    graph: Graph, costs: Costs, sources: CostSources, memory: Memory, syndromes: np.ndarray
) -> Iterator[None]:
    """Makes this thread step through the search that works on this memory, and record it."""
    with stepping(), reporting_to(_Recorder(graph, costs, sources, memory, syndromes)):
        yield


class _Recorder:
    def __init__(self, graph: Graph, costs: Costs, sources: CostSources, memory: Memory, syndromes: np.ndarray) -> None:
        self._graph, self._costs, self._sources, self._memory = graph, costs, sources, memory
        self._syndromes = syndromes
        self._events: set[int] = set()
        self._steps: list[Step] = []
        self._solution_cost = np.inf

    def after_screen(self, shot: int) -> None:
        invariants.check_input(self._graph, self._costs, self._syndromes[shot])
        self._events = set(np.flatnonzero(np.unpackbits(self._syndromes[shot], bitorder="little")).tolist())
        self._steps, self._solution_cost = [], np.inf
        _traces[-1].append(self._steps)
        suspects = np.count_nonzero(self._memory.zone.suspects)
        self._record(f"screen: {len(self._events)} detection events, {suspects} suspect checks")

    def after_attempt(
        self, rounds: int, is_forced: bool, misses: int, columns: int, converged_runs: int, is_solved: bool
    ) -> None:
        remarks = [f"zone of {np.count_nonzero(self._memory.zone.inside)} checks", f"{columns} active columns"]
        remarks.append(f"{converged_runs} runs converged")
        if misses:
            remarks.append(f"widened {misses} times")
        if is_forced:
            remarks.append("forced into another class")
        if not is_solved:
            remarks.append("not solved")
        self._record(f"round {rounds + 1}: {', '.join(remarks)}")

    def after_shot(self) -> None:
        self._record("end")

    def _record(self, what: str) -> None:
        graph, costs, candidates = self._graph, self._costs, self._memory.candidates
        best = columns_of(candidates, BEST)
        cost, unexplained = float(costs.in_nats[best].sum()), invariants.flipped_checks(graph, best) ^ self._events
        columns = tuple(sorted(graph.order[best].tolist()))
        self._steps.append(Step(what, columns, cost, len(unexplained), nearest_gap(candidates)))

        invariants.check_rivals(graph, costs, candidates)
        invariants.check_progress(self._solution_cost, cost, not unexplained)
        invariants.check_memory(self._sources, self._memory)
        if not unexplained:
            self._solution_cost = cost

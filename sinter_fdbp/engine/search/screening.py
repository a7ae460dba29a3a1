"""The ensemble as a screen: takes each component's cheapest answer, and marks as suspect those that are surprising.

Here a component is a connected set of the columns that any run has set. Its surprise is that of its cheapest answer,
plus a little for each run that fails it. That is infinite if no run solves it, or if runs solve it in different
classes.
"""

from typing import NamedTuple

import numpy as np

from ..simd.jit import inlined
from ..simd.shorts import ALL_LANES, MAX_SHORT, choose, count_bits, lane_minimum
from ..simd.vectors import Array, int64, lowest_bit, uint32
from .candidates import BEST, Candidates, toggle
from .components import root_of
from .costs import Costs
from .ensemble import Ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, fired_checks, num_checks, num_columns
from .settings import Settings
from .surprise import noisiness, paired, surprise_of
from .zone import Zone, reset_zone


class Screened(NamedTuple):
    """The components, in the local graph's numbers. Each goes by its lowest check, which has fired if any has."""

    parent: Array  # uint32 (checks): a union-find forest
    failing: Array  # uint32 (checks): a mask of the runs that fail the check, and then any check of its component
    first: Array  # int32 (checks): the component's first column, or -1
    following: Array  # int32 (columns): the next column of the component, or -1
    chosen: Array  # uint32 (columns): a list of the columns that any run has set
    surprise: Array  # float64 (checks)


def new_screened(graph: Graph) -> Screened:
    checks, columns = len(graph.row_start) - 1, len(graph.classes) + 1
    return Screened(
        parent=np.zeros(checks, np.uint32),
        failing=np.zeros(checks, np.uint32),
        first=np.zeros(checks, np.int32),
        following=np.zeros(columns, np.int32),
        chosen=np.zeros(columns, np.uint32),
        surprise=np.zeros(checks),
    )


@inlined
def _find_components(local: LocalGraph, answers: Array, screened: Screened) -> None:
    """`answers` has, for each column, a mask of the runs that set it."""
    parent, count = screened.parent, 0
    for check in range(num_checks(local)):
        parent[check], screened.first[check] = check, -1
        screened.failing[check] = ALL_LANES if check < fired_checks(local) else 0
    for column in range(num_columns(local)):
        screened.chosen[uint32(count)] = column
        count += answers[column] != 0
    for at in range(count):
        column = screened.chosen[at]
        root = root_of(parent, local.checks[local.start[column]])
        for edge in range(local.start[column], local.start[column + 1]):
            other = root_of(parent, local.checks[edge])
            parent[max(root, other)] = min(root, other)
            root = min(root, other)
            screened.failing[local.checks[edge]] ^= answers[column]
    for at in range(count):
        column = screened.chosen[at]
        root = root_of(parent, local.checks[local.start[column]])
        screened.following[column], screened.first[root] = screened.first[root], column
    for check in range(num_checks(local)):
        root = parent[check] = root_of(parent, check)
        screened.failing[root] |= screened.failing[check]


@inlined
def _cheapest_run(costs: Costs, local: LocalGraph, answers: Array, screened: Screened, root: int, runs: int) -> int:
    """Returns the one among a mask of runs whose answer to a component is cheapest."""
    totals, column = choose(runs, 0, MAX_SHORT), screened.first[root]
    while column >= 0:
        totals = totals + choose(answers[column], costs.rounded[local.model_column[column]], 0)
        column = screened.following[column]
    return lowest_bit(runs & ~(totals > lane_minimum(totals)))


@inlined
def _is_contested(
    graph: Graph, local: LocalGraph, answers: Array, screened: Screened, root: int, run: int, others: int
) -> bool:
    """Returns whether any of a mask of other runs answers a component in another class than `run` does."""
    while others:
        other, change, column = lowest_bit(others), int64(0), screened.first[root]
        while column >= 0:
            differs = (answers[column] >> run ^ answers[column] >> other) & 1
            change ^= graph.classes[local.model_column[column]] * differs
            column = screened.following[column]
        if change:
            return True
        others &= others - 1
    return False


@inlined
def take_cheapest_answers(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    local: LocalGraph,
    ensemble: Ensemble,
    screened: Screened,
    zone: Zone,
    candidates: Candidates,
) -> bool:
    """Adds each component's cheapest answer to the best error, and sets its surprise. Returns whether all have one."""
    tuned, answers, all_solved = settings.tuned, ensemble.answers, True
    allowance = int64(UNIT * noisiness(costs, settings))  # The runs of a noisy shot join unrelated faults.
    _find_components(local, answers, screened)
    for root in range(fired_checks(local)):
        if screened.parent[root] != root:
            screened.surprise[root] = 0.0
            continue
        screened.surprise[root], solving = np.inf, ALL_LANES & ~int64(screened.failing[root])
        if not solving:
            all_solved = False
            continue
        run = _cheapest_run(costs, local, answers, screened, root, solving)
        surprise, column = tuned.failed_run_surprise * count_bits(ALL_LANES ^ solving), screened.first[root]
        dissenting = 0  # The runs that differ from that one in a column which flips an observable.
        while column >= 0:
            model_column, is_set = local.model_column[column], int64(answers[column] >> run & 1)
            if is_set:
                toggle(candidates, BEST, model_column)
                surprise += surprise_of(graph, costs, zone, tuned.dual_credit, allowance, model_column)
            if graph.classes[model_column]:
                dissenting |= ~int64(answers[column]) if is_set else int64(answers[column])
            column = screened.following[column]
        if not _is_contested(graph, local, answers, screened, root, run, solving & dissenting):
            screened.surprise[root] = surprise
    return all_solved


@inlined
def mark_suspects(settings: Settings, local: LocalGraph, screened: Screened, zone: Zone) -> tuple[bool, float]:
    """Marks the detection events of the surprising components.

    Returns whether there are any. If not, it also returns the surprise of the two rarest components, and else 0.
    """
    first = second = 0.0
    for root in range(fired_checks(local)):
        first, second = max(first, screened.surprise[root]), max(second, min(first, screened.surprise[root]))
    limit = settings.tuned.suspect_surprise / settings.scale ** (1 / settings.tuned.rarity_power)
    if first + second <= limit:
        if settings.confirming_rounds > 0:  # Otherwise no round will read the zone.
            reset_zone(zone)
        return False, first + second
    reset_zone(zone)
    for place in range(fired_checks(local)):
        zone.suspects[local.model_check[place]] = paired(screened.surprise[screened.parent[place]], second) > limit
    return True, 0.0

"""Turns priors into costs and dual variables, from which each column's reduced cost follows.

A column's *cost* is its prior LLR. A check's *dual variable* is -ln of the sum of its columns' odds: about what it
costs to explain that check by an error that is not in view. A column's *reduced cost* is its cost plus the dual
variables of all its checks but an average one. In a shot, the checks then lower it: see `activation.py`.

A shot's own priors take only the work around the sites that have changed. Before the next shot, whatever they have
touched is copied back from the model's own costs.
"""

from typing import NamedTuple

import numpy as np

from ..priors import IMPOSSIBLE_COST
from ..simd.jit import inlined, kernel
from ..simd.shorts import LANES, MAX_SHORT, choose, fill, lane_minimum, scaled, short_zeros
from ..simd.vectors import Array, int64, load, maximum, minimum, store, uint32
from .graph import UNIT, Graph
from .listing import list_above
from .odds import ChangedOdds
from .settings import Settings

NEVER = MAX_SHORT  # The reduced cost of an error that is impossible, or that no check sees.
# These limits leave room in 16 bits, which hold 1024 nats, for the sums that the search makes of them.
MAX_REDUCED_COST, _MAX_ROUNDED_COST, _MAX_DUAL = 400 * UNIT, 100 * UNIT, 50.0
_NEXT_TO_NOTHING = 1e-300  # Keeps a sum of odds away from 0, so that it has a logarithm.
_CANCELLED = 1e-6  # A sum that changes have brought down to this share has lost its digits, and is added up again.
_SLIGHT = 1 / (2 * UNIT)  # A smaller change in the odds is within the rounding of all costs that are integers.
_COLUMNS, _CHECKS, _BLOCKS = range(3)


class Costs(NamedTuple):
    """Those of one shot. The integers are in units of 1 / UNIT nats."""

    in_nats: Array  # float64 (columns): each column's cost; none is negative
    rounded: Array  # int16 (columns, and a few more): the same
    reduced: Array  # int16, likewise
    duals: Array  # int16 (checks)
    typical_dual: Array  # int64 (1): the mean among the checks that fire
    mean_events: Array  # float64 (1): about how many detection events a shot has
    lowest_reduced: Array  # int64 (1): no reduced cost is lower


class Sums(NamedTuple):
    """What costs rest on."""

    odds: Array  # float64 (columns)
    merged: Array  # float64 (columns): the same, but the likelier of two twins stands for both
    floors: Array  # int16, like `Costs.reduced`: NEVER where that must be so, and else 0
    dual_sums: Array  # int16, likewise: over a column's checks. One that saturates can only err low.
    rates: Array  # float64 (checks): the sum of its columns' odds
    totals: Array  # float64 (2): of the rates, and of the rates times the dual variables


class CostSources(NamedTuple):
    """A *block* is the columns of one vector."""

    own: ChangedOdds  # The model's, as one row with every site.
    twins: Array  # uint32 (columns): another column with the same effect, or else the column itself
    shares: Array  # int16, like `Costs.reduced`: -32768 over the number of its checks
    sums: Sums
    own_costs: Costs
    own_sums: Sums
    is_ready: Array  # bool (1): whether those two have been worked out, by the first call
    is_stale: Array  # int16 (checks); zero after a call
    is_block_stale: Array  # int16 (blocks); likewise
    columns: Array  # uint32: a list of those that the last changes have touched
    checks: Array  # uint32: likewise
    blocks: Array  # uint32: likewise
    lengths: Array  # int64 (3): of those lists


def column_zeros(columns: int) -> Array:
    """Returns int16 zeros for the columns, in whole vectors, whose number in turn fills whole vectors."""
    return short_zeros(columns | LANES**2 - 1)


def new_costs(graph: Graph) -> Costs:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    reduced = column_zeros(columns)
    reduced[:] = NEVER
    return Costs(
        in_nats=np.zeros(columns),
        rounded=column_zeros(columns),
        reduced=reduced,
        duals=np.zeros(checks, np.int16),
        typical_dual=np.zeros(1, np.int64),
        mean_events=np.ones(1),
        lowest_reduced=np.full(1, NEVER, np.int64),
    )


def _new_sums(graph: Graph) -> Sums:
    checks, columns = len(graph.row_start) - 1, len(graph.classes)
    floors = column_zeros(columns)
    floors[:] = NEVER
    return Sums(np.zeros(columns), np.zeros(columns), floors, column_zeros(columns), np.zeros(checks), np.zeros(2))


def new_cost_sources(graph: Graph, own: ChangedOdds, twins: Array) -> CostSources:
    checks, columns, shares = len(graph.row_start) - 1, len(twins), column_zeros(len(twins))
    shares[:columns] = -((MAX_SHORT + 1) // np.maximum(1, np.diff(graph.columns.start).astype(np.int64)))
    blocks, is_stale = len(shares) // LANES, short_zeros(checks)
    is_stale[:checks] = 1  # Even a check with no column needs a dual variable.
    return CostSources(
        own=own,
        twins=twins,
        shares=shares,
        sums=_new_sums(graph),
        own_costs=new_costs(graph),
        own_sums=_new_sums(graph),
        is_ready=np.zeros(1, bool),
        is_stale=is_stale,
        is_block_stale=short_zeros(blocks - 1),
        columns=np.zeros(2 * columns, np.uint32),  # Twins are listed twice.
        checks=np.zeros(checks, np.uint32),
        blocks=np.zeros(blocks, np.uint32),
        lengths=np.zeros(3, np.int64),
    )


@inlined
def _set_cost(graph: Graph, costs: Costs, sources: CostSources, column: int, odds: float, count: int) -> int:
    """Adds the column to a list of `count`, and marks its checks and its block as stale. Returns the new length."""
    sums, first, end = sources.sums, graph.columns.start[column], graph.columns.start[column + 1]
    rise, own = odds - sums.merged[column], sources.own_sums.merged[column]
    sources.columns[uint32(count)] = column
    if sums.merged[column] == own and abs(rise) < _SLIGHT * own:  # Analog readout makes many such changes.
        share = rise / own
        costs.in_nats[column] = max(0.0, sources.own_costs.in_nats[column] - share + share * share / 2)
        return count + 1
    sums.merged[column] = odds
    costs.in_nats[column] = cost = -np.log(odds) if odds else IMPOSSIBLE_COST
    costs.rounded[column] = round(min(UNIT * cost, _MAX_ROUNDED_COST))
    sums.floors[column] = 0 if odds and first < end else NEVER
    for at in range(first, end):
        sums.rates[graph.columns.checks[at]] += rise
        sources.is_stale[graph.columns.checks[at]] = 1
    sources.is_block_stale[column // LANES] = 1
    return count + 1


@inlined
def _odds_of_changes(x: float, z: float, y: float, presumed: int) -> tuple[float, float, float]:
    """Takes the rates of the states 1 to 3. Returns the odds of those changes to the presumed state."""
    none = max(0.0, 1 - (x + z + y))
    if presumed & 1:
        none, x, z, y = x, none, y, z
    if presumed & 2:
        none, x, z, y = z, y, none, x
    return x / none, z / none, y / none


@inlined
def _set_odds(graph: Graph, costs: Costs, sources: CostSources, column: int, odds: float, count: int) -> int:
    """Takes and returns the length of the list of columns."""
    twin, sources.sums.odds[column] = sources.twins[column], odds
    if twin != column:
        first, second, own = min(column, twin), max(column, twin), sources.sums.odds
        column, rarer = (first, second) if own[first] >= own[second] else (second, first)
        odds, count = own[first] + own[second], _set_cost(graph, costs, sources, rarer, 0.0, count)
    return _set_cost(graph, costs, sources, column, min(odds, 1.0), count)


@inlined
def _set_site(graph: Graph, costs: Costs, sources: CostSources, changes: ChangedOdds, at: int, count: int) -> int:
    """Makes one change. Takes and returns the length of the list of columns."""
    x, z, y = _odds_of_changes(changes.rates[at, 0], changes.rates[at, 1], changes.rates[at, 2], changes.presumed[at])
    first = uint32(4 * changes.sites[at] + 1)
    for flip in range(first, uint32(first + 3)):
        column = graph.columns.column_of_flip[flip]
        if graph.columns.flip[column] != flip:  # The site is a single column.
            break
        count = _set_odds(graph, costs, sources, column, x, count)
        x, z = z, y
    return count


@inlined
def _renew_dual(graph: Graph, least_dual: float, costs: Costs, sources: CostSources, check: int) -> None:
    """Works out the dual variable of a stale check. If it has changed, the blocks of its columns become stale."""
    sums = sources.sums
    if sums.rates[check] < _CANCELLED * sources.own_sums.rates[check]:
        sums.rates[check] = 0.0
        for at in range(graph.row_start[check], graph.row_start[check + 1]):
            sums.rates[check] += sums.merged[graph.row_columns[at]]
    dual = min(max(-np.log(max(sums.rates[check], _NEXT_TO_NOTHING)), least_dual), _MAX_DUAL)
    rise = round(UNIT * dual) - costs.duals[check]
    costs.duals[check], sources.is_stale[check] = costs.duals[check] + rise, 0
    if rise:
        for at in range(graph.block_start[check], graph.block_start[check + 1]):
            block = uint32(graph.row_blocks[at] >> LANES)
            store(sums.dual_sums, block, load(sums.dual_sums, block) + choose(graph.row_blocks[at], rise, 0))
            sources.is_block_stale[block] = 1


@inlined
def _renew_totals(costs: Costs, sources: CostSources) -> None:
    rates, own_rates, own_duals = sources.sums.rates, sources.own_sums.rates, sources.own_costs.duals
    events, total = sources.own_sums.totals[0], sources.own_sums.totals[1]
    for place in range(sources.lengths[_CHECKS]):
        check = sources.checks[place]
        events += rates[check] - own_rates[check]
        total += rates[check] * costs.duals[check] - own_rates[check] * own_duals[check]
    if events <= _CANCELLED * sources.own_sums.totals[0]:
        events, total = _NEXT_TO_NOTHING, 0.0
        for check in range(len(rates)):
            rate = max(rates[check], _NEXT_TO_NOTHING)
            events, total = events + rate, total + rate * costs.duals[check]
    sources.sums.totals[0], sources.sums.totals[1] = events, total
    costs.typical_dual[0], costs.mean_events[0] = round(total / events), events


@inlined
def _renew_reduced_costs(threshold: int, costs: Costs, sources: CostSources) -> None:
    sums, lowest = sources.sums, fill(sources.own_costs.lowest_reduced[0])
    for place in range(sources.lengths[_BLOCKS]):
        block = sources.blocks[place]
        total = maximum(load(sums.dual_sums, block), 0)
        above = total + 1
        less_mean = above + scaled(above + above, load(sources.shares, block))  # The mean is rounded down.
        highest = total + total + (threshold - 1)  # However rare an error is, it is active when all its checks fire.
        reduced = minimum(minimum(load(costs.rounded, block) + less_mean, highest), MAX_REDUCED_COST)
        reduced = maximum(reduced, load(sums.floors, block))
        store(costs.reduced, block, reduced)
        lowest, sources.is_block_stale[block] = minimum(lowest, reduced), 0
    costs.lowest_reduced[0] = lane_minimum(lowest)


@inlined
def _apply_changes(
    graph: Graph, settings: Settings, changes: ChangedOdds, row: int, costs: Costs, sources: CostSources
) -> None:
    """Makes one row's changes to the model's own costs, and lists all that they touch."""
    count, lengths = 0, sources.lengths
    for at in range(changes.start[row], changes.start[row + 1]):
        count = _set_site(graph, costs, sources, changes, uint32(at), count)
    lengths[_COLUMNS] = count
    lengths[_CHECKS] = list_above(sources.is_stale, 0, len(sources.is_stale) // LANES, 0, sources.checks)
    for place in range(lengths[_CHECKS]):
        _renew_dual(graph, settings.tuned.least_dual, costs, sources, sources.checks[place])
    _renew_totals(costs, sources)
    lengths[_BLOCKS] = list_above(sources.is_block_stale, 0, len(sources.is_block_stale) // LANES, 0, sources.blocks)
    _renew_reduced_costs(int64(UNIT * settings.tuned.threshold), costs, sources)


@inlined
def _copy_listed(sources: CostSources, costs: Costs, sums: Sums, to_costs: Costs, to_sums: Sums) -> None:
    """Copies all that the last changes have touched, and empties the lists."""
    for place in range(sources.lengths[_COLUMNS]):
        column = sources.columns[place]
        to_costs.in_nats[column], to_costs.rounded[column] = costs.in_nats[column], costs.rounded[column]
        to_sums.floors[column] = sums.floors[column]
        to_sums.odds[column], to_sums.merged[column] = sums.odds[column], sums.merged[column]
    for place in range(sources.lengths[_CHECKS]):
        check = sources.checks[place]
        to_costs.duals[check], to_sums.rates[check] = costs.duals[check], sums.rates[check]
    for place in range(sources.lengths[_BLOCKS]):
        block = sources.blocks[place]
        store(to_costs.reduced, block, load(costs.reduced, block))
        store(to_sums.dual_sums, block, load(sums.dual_sums, block))
    to_costs.typical_dual[0], to_costs.mean_events[0] = costs.typical_dual[0], costs.mean_events[0]
    to_costs.lowest_reduced[0] = costs.lowest_reduced[0]
    to_sums.totals[0], to_sums.totals[1] = sums.totals[0], sums.totals[1]
    sources.lengths[_COLUMNS] = sources.lengths[_CHECKS] = sources.lengths[_BLOCKS] = 0


@kernel
def set_costs(
    graph: Graph, settings: Settings, changes: ChangedOdds, row: int, costs: Costs, sources: CostSources
) -> None:
    """Sets `costs` to the model's, with one row of `changes`. The first call must be for `sources.own`."""
    _copy_listed(sources, sources.own_costs, sources.own_sums, costs, sources.sums)
    if changes.start[row] < changes.start[row + 1] or not sources.is_ready[0]:
        _apply_changes(graph, settings, changes, row, costs, sources)
    if not sources.is_ready[0]:
        _copy_listed(sources, costs, sources.sums, sources.own_costs, sources.own_sums)
        sources.is_ready[0] = True

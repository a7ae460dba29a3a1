"""Chooses a round's active columns, by BP's last messages. Their number grows with the rounds and with the surprise."""

import numpy as np

from ..osd.elimination import Basis, list_bits
from ..simd.jit import inlined, kernel
from ..simd.shorts import LANES, MAX_SHORT, lane_minimum, lane_sum
from ..simd.vectors import int64, load, uint32
from ..tuning import THRESHOLD_GROWTH
from .activation import Active, activate, force_active, keep_cheapest, prefetch_row, reduce_row
from .candidates import Candidates, is_in_a_candidate
from .costs import MAX_REDUCED_COST, Costs
from .ensemble import Ensemble
from .graph import UNIT, Graph
from .local_graph import LocalGraph, num_checks
from .settings import Settings
from .surprise import noisiness
from .variety import OPTIMISM, varied
from .zone import Zone, add_seed, list_in_span, touches_zone

_FRACTION_BITS = 8  # Of the factors in `_lower_reduced_costs`, whose loop works in integers.


@inlined
def keep_messages(local: LocalGraph, ensemble: Ensemble, seed: int, zone: Zone) -> None:
    """Stores what each check would tell an inactive column: between the runs' mean and the most hopeful run's."""
    optimism = varied(seed, OPTIMISM)
    for place in range(num_checks(local)):
        sums = load(ensemble.message_sums, place)
        mean, least = lane_sum(sums) / LANES, lane_minimum(sums)
        zone.messages[local.model_check[place]] = int64((mean + optimism * (least - mean)) / ensemble.updates[place])


@inlined
def seed_residual(costs: Costs, local: LocalGraph, basis: Basis, zone: Zone, misses: int) -> None:
    """Makes seeds of the checks that OSD could not explain. With each miss they draw in costlier columns."""
    for at in range(list_bits(basis, basis.target, True)):
        check = local.model_check[basis.check_at[basis.found[at]]]
        add_seed(zone, int64(check))
        zone.messages[check] = min(zone.messages[check], -(1 + misses) * costs.duals[check])


@inlined
def _lower_reduced_costs(
    graph: Graph, costs: Costs, settings: Settings, dual_scale: float, zone: Zone, active: Active
) -> None:
    """Each check in the zone takes off its columns what its message falls short of its dual variable.

    A check that must be flipped always offers a small gain.
    """
    gain = np.int32(-(1 << _FRACTION_BITS) * settings.tuned.event_gain)
    scale = np.int32((1 << _FRACTION_BITS) * dual_scale)
    first, end = uint32(LANES * zone.span[0]), uint32(min(LANES * zone.span[1], len(costs.duals)))
    for check in range(first, end):  # It has no branch, so that it runs on vectors.
        most = np.int32(costs.duals[check] * gain) >> _FRACTION_BITS if zone.target[check] else np.int32(MAX_SHORT)
        reduction = (np.int32(costs.duals[check] * scale) >> _FRACTION_BITS) - min(zone.messages[check], most)
        zone.reductions[check] = reduction * (zone.inside[check] | zone.target[check])
    count = list_in_span(zone, zone.reductions, int64(UNIT * settings.tuned.least_reduction), zone.members)
    for at in range(count):
        prefetch_row(graph, zone.members[at])
    for at in range(count):
        reduce_row(graph, active, zone.members[at], zone.reductions[zone.members[at]])


@inlined
def _plain_threshold(settings: Settings, misses: int) -> int:
    """Returns the threshold for the columns that no check has made cheaper. It about doubles with each miss."""
    return int64(UNIT * (settings.tuned.threshold + 2**misses - 1))


@inlined
def takes_all_columns(settings: Settings, misses: int) -> bool:
    return _plain_threshold(settings, misses) > MAX_REDUCED_COST


@kernel
def choose_columns(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    candidates: Candidates,
    zone: Zone,
    active: Active,
    events: int,
    rounds: int,
    misses: int,
    surprise: float,
) -> int:
    """Lists the active columns for a zone, and returns how many there are.

    Args:
        events: How many checks the active columns must flip.
        rounds: How many rounds the shot has had.
        misses: How often OSD has found no solution in this round. Each miss doubles the columns.
        surprise: That of the answer so far.
    """
    tuned, dual_scale = settings.tuned, 1.0
    if rounds % 2 == 1 and misses == 0:  # This favours long, thin chains over bushy errors near the detection events.
        dual_scale = tuned.dual_scale
    _lower_reduced_costs(graph, costs, settings, dual_scale, zone, active)
    for at in range(candidates.length[0]):
        column = candidates.listed[at]
        if is_in_a_candidate(candidates, column) and touches_zone(graph, zone, column):
            force_active(active, column)

    growth, plain_threshold = min(rounds, tuned.widest_round), _plain_threshold(settings, misses)
    threshold = plain_threshold + int64(UNIT * tuned.threshold * (1 + THRESHOLD_GROWTH * growth))
    count = activate(graph, costs, active, dual_scale, threshold, plain_threshold)
    if takes_all_columns(settings, misses):
        return count
    # A lighter error may lie as far from the detection events as the answer's surprise for each of them allows.
    for_surprise = growth * surprise**2 / (1 + events)
    most = tuned.columns_per_event * events + tuned.columns_per_round * (1 + growth) + for_surprise
    if rounds == 0:
        most /= 1 + tuned.columns_per_noisiness * noisiness(costs, settings)
    return keep_cheapest(active, count, int64(min(most, count)) << misses, tuned.most_ties)

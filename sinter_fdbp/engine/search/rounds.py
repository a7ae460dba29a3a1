"""Searches around a shot's suspect checks, round after round. A round goes through these steps:

zone.py -> widening.py -> ensemble.py -> descent.py -> candidates.py -> surprise.py
where      which columns  16 runs of BP  OSD, moves    best and rivals  where next
"""

from ..simd.jit import inlined, kernel, steppable
from ..simd.shorts import LANES
from ..simd.vectors import Array, int64, is_raised
from ..tuning import MOST_ATTEMPTS
from .candidates import promote_cheapest
from .costs import Costs
from .descent import descend_and_offer, read_columns
from .ensemble import run_ensemble
from .forcing import class_bit, force_other_class
from .graph import Graph
from .local_graph import connect, fired_checks, num_checks, num_columns
from .memory import Memory
from .observing import observe_attempt
from .ranks import put_best_first, rank_by_next_run
from .settings import Settings
from .surprise import noisiness, renew_suspects
from .unexplainable import look_at_residual
from .widening import choose_columns, keep_messages, takes_all_columns
from .zone import freeze_outside, spread_zone, suspect_all_events, take_suspects

NO_SOLUTION = -1


@inlined
def _radius(costs: Costs, settings: Settings, rounds: int) -> int:
    """Returns the steps by which a round's zone reaches beyond the suspects."""
    tuned = settings.tuned
    if rounds == 0:  # In a noisy shot, a wide zone would take in nearly all detection events.
        return max(1, tuned.radius - round(tuned.radius_per_noisiness * noisiness(costs, settings)))
    return tuned.radius * (1 + min(rounds, tuned.widest_round))


@steppable
@inlined
def _solve(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    memory: Memory,
    solves: int,
    polishes: bool,
    iterations: int,
    stop: Array,
) -> bool:
    """Descends from OSD's solution for each of the ensemble's best `solves` runs. Returns whether OSD finds any.

    If it `polishes`, it then descends from the best error too.
    """
    local, descent, candidates = memory.local, memory.descent, memory.candidates
    read_columns(graph, costs, local, descent)
    for turn in range(solves + 1 if polishes else solves):
        rank_by_next_run(local, memory.ensemble, iterations, descent.ranks)
        if turn == solves:
            put_best_first(local, candidates, descent.ranks)
        if not descend_and_offer(graph, costs, settings, local, memory.basis, descent, candidates, stop):
            return False
        promote_cheapest(graph, costs, candidates)
    return True


@steppable
@inlined
def _search_zone(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    memory: Memory,
    rounds: int,
    surprise: float,
    is_forced: bool,
    stop: Array,
) -> int:
    """Runs one round around the zone's seeds, with more columns until OSD solves it.

    Returns how many of the ensemble's runs have converged, or NO_SOLUTION.
    """
    tuned, local, zone, candidates = settings.tuned, memory.local, memory.zone, memory.candidates
    seed, misses, forced_bit = 1 + rounds, int64(0), int64(0)
    if is_forced:
        forced_bit = class_bit(graph, seed)
    for _ in range(MOST_ATTEMPTS):
        spread_zone(zone, _radius(costs, settings, rounds) + misses)
        freeze_outside(graph, candidates, zone, local)
        count = choose_columns(
            graph, costs, settings, candidates, zone, memory.active, fired_checks(local), rounds, misses, surprise
        )
        if forced_bit:
            force_other_class(graph, candidates, local, forced_bit)
        connect(graph, memory.active, count, local, memory.scratch, settings.drops_dangling and misses == 0, forced_bit)
        if num_checks(local) > len(memory.basis.position):  # They are too many for OSD.
            return NO_SOLUTION if rounds == 0 else 0  # An earlier round's solution stands.

        iterations, converged_runs = run_ensemble(local, costs, memory.ensemble, settings, seed, stop)
        keep_messages(local, memory.ensemble, seed, zone)
        solves, polishes = min(1 + rounds, tuned.solves), rounds > 0 and forced_bit == 0
        is_solved = _solve(graph, costs, settings, memory, solves, polishes, iterations, stop)
        observe_attempt(rounds, forced_bit != 0, misses, num_columns(local), converged_runs, is_solved)
        if is_solved or forced_bit != 0:  # The active columns need not hold another class.
            return converged_runs
        if is_raised(stop):
            break
        if not takes_all_columns(settings, misses):
            misses += 1
        look_at_residual(graph, costs, local, memory.basis, zone, candidates.components, misses)
    return NO_SOLUTION


@steppable
@kernel
def search(
    graph: Graph,
    costs: Costs,
    settings: Settings,
    memory: Memory,
    rounds: int,
    surprise: float,
    least_rounds: int,
    most_rounds: int,
    always_forces: bool,
    stop: Array,
) -> tuple[int, float]:
    """The one way into the search. It improves `memory.candidates`, starting at `memory.zone.suspects`.

    Args:
        rounds: How many rounds the shot has had.
        surprise: That of the answer so far.
        least_rounds: Until it has had so many, every detection event is suspect.
        most_rounds: It ends there, or as soon as no check is suspect.
        always_forces: Whether every round is forced into another class, and not only every few.

    Returns:
        How many rounds the shot has had now, or NO_SOLUTION; and the answer's surprise.
    """
    zone, window = memory.zone, LANES * max(1, settings.tuned.window // LANES)
    while rounds < most_rounds and not is_raised(stop):
        if rounds < least_rounds:
            suspect_all_events(zone)
        is_forced = always_forces or (1 + rounds) % settings.tuned.forcing_period == 0
        has_searched, highest_surprise = False, 0.0
        for first_check in range(0, len(zone.neighbours), window):
            if not take_suspects(zone, first_check, window):
                continue
            converged_runs = _search_zone(graph, costs, settings, memory, rounds, surprise, is_forced, stop)
            if converged_runs == NO_SOLUTION:
                return NO_SOLUTION, surprise
            # A round on fewer detection events than a mean shot has takes few columns, so it counts as less than one.
            share = min(1.0, (1 + fired_checks(memory.local)) / min(settings.full_round, 1 + costs.mean_events[0]))
            own = renew_suspects(graph, costs, settings, memory.candidates, zone, (rounds + 1) * share, converged_runs)
            has_searched, highest_surprise = True, max(highest_surprise, own)
        if not has_searched:
            break
        rounds, surprise = rounds + 1, highest_surprise
    return rounds, surprise

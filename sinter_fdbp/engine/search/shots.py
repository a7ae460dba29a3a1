"""Takes shots one by one through a screen, the search, and a look for further rivals."""

import numpy as np

from ..observables import Observables
from ..simd.jit import inlined, kernel, steppable
from ..simd.vectors import Array, int64, is_raised, lowest_bit, uint32
from .activation import Active, activate, prefetch_row, reduce_row
from .candidates import BEST, class_of, clear_candidates, nearest_gap
from .costs import Costs, CostSources, set_costs
from .ensemble import run_ensemble, write_posteriors
from .erasures import has_erased_logical
from .findings import Findings, write_candidates
from .graph import UNIT, Graph
from .local_graph import LocalGraph, connect, fired_checks
from .memory import Memory
from .observing import observe_prediction, observe_screen, observe_shot
from .odds import ChangedOdds
from .polishing import polish
from .rounds import NO_SOLUTION, search
from .screening import mark_suspects, take_cheapest_answers
from .settings import Settings
from .single_faults import Lookup, find_short_logicals, weigh_single_faults
from .surprise import renew_suspects
from .widening import keep_messages
from .zone import Zone, clear, reset_zone


@inlined
def _load_shot(syndrome: Array, lookup: Lookup, local: LocalGraph, zone: Zone) -> int:
    """Marks the detection events in the zone, and lists them in the local graph. Returns the syndrome's hash."""
    clear(zone.fired)
    count, fingerprint = 0, int64(0)
    for byte in range(len(syndrome)):
        bits = int64(syndrome[byte])
        while bits:
            check = local.model_check[uint32(count)] = uint32(8 * byte + lowest_bit(bits))
            zone.fired[check] = 1
            fingerprint ^= lookup.check_keys[check]
            count += 1
            bits &= bits - 1
    local.counts[0], zone.is_altered[0] = count, False
    return fingerprint


@inlined
def _activate_near_events(graph: Graph, costs: Costs, settings: Settings, local: LocalGraph, active: Active) -> int:
    """Lists the columns that the detection events make cheap, and returns how many there are."""
    for place in range(fired_checks(local)):
        prefetch_row(graph, local.model_check[place])
    for place in range(fired_checks(local)):  # A check that has fired turns its dual variable into a gain.
        reduce_row(graph, active, local.model_check[place], 2 * costs.duals[local.model_check[place]])
    threshold = int64(UNIT * settings.tuned.threshold)
    return activate(graph, costs, active, 1.0, threshold, threshold)


@steppable
@inlined
def _screen_by_ensemble(
    graph: Graph, costs: Costs, settings: Settings, memory: Memory, found: Findings, shot: int, stop: Array
) -> tuple[bool, float]:
    """Sets the best error and the suspect checks. Returns whether there are any, and else the answer's surprise."""
    local, ensemble, zone, answers = memory.local, memory.ensemble, memory.zone, found.answers
    count = _activate_near_events(graph, costs, settings, local, memory.active)
    connect(graph, memory.active, count, local, memory.scratch, True, 0)
    answers.iterations[shot], _ = run_ensemble(local, costs, ensemble, settings, 0, stop)
    if answers.posteriors.shape[1] > 0:
        write_posteriors(graph, costs, local, ensemble, answers.posteriors[shot])
    answers.converged[shot] = take_cheapest_answers(
        graph, costs, settings, local, ensemble, memory.screened, zone, memory.candidates
    )
    has_suspects, surprise = mark_suspects(settings, local, memory.screened, zone)
    if has_suspects or settings.confirming_rounds > 0:  # Only then will a round follow.
        keep_messages(local, ensemble, 0, zone)
    return has_suspects, surprise


@steppable
@inlined
def _finish_screen_by_bp(
    graph: Graph, costs: Costs, settings: Settings, memory: Memory, found: Findings, shot: int, stop: Array
) -> tuple[bool, float]:
    """Sets the best error and the suspect checks. Returns whether any round may follow, and the answer's surprise."""
    reset_zone(memory.zone)
    polish(graph, costs, settings, memory, found.answers.states[shot], found.answers.posteriors[shot], stop)
    surprise = renew_suspects(graph, costs, settings, memory.candidates, memory.zone, 1.0, 0)
    return settings.most_rounds > 1 or found.answers.is_suspect[shot], surprise


@steppable
@inlined
def _look_for_rivals(graph: Graph, costs: Costs, settings: Settings, memory: Memory, rounds: int, stop: Array) -> float:
    """Runs forced rounds all over a shot whose answer is written, so that a confidence changes no prediction.

    Returns the gap to the nearest rival if that is nearer than any before, 0 if one is cheaper, and else infinity.
    """
    own_class, gap = class_of(graph, memory.candidates, BEST), nearest_gap(memory.candidates)
    wanted = settings.confirming_rounds
    if rounds >= wanted or gap < settings.tuned.near_gap:
        return np.inf
    first_round = max(int(wanted * (1 - settings.tuned.confirming_share)), rounds)
    search(graph, costs, settings, memory, first_round, 0.0, wanted, wanted, True, stop)
    if class_of(graph, memory.candidates, BEST) != own_class:
        return 0.0
    if nearest_gap(memory.candidates) < gap:
        return nearest_gap(memory.candidates)
    return np.inf


@steppable
@kernel
def decode_shots(
    graph: Graph,
    observables: Observables,
    settings: Settings,
    changes: ChangedOdds,
    costs: Costs,
    sources: CostSources,
    memory: Memory,
    syndromes: Array,
    is_screened: bool,
    found: Findings,
    stop: Array,
) -> None:
    """Decodes the shots into `found`.

    Args:
        syndromes: uint8 (shots, ceil(checks / 8)), bit-packed, with the spare bits clear.
        is_screened: Whether `found.answers` holds the answers of a screen by BP. Otherwise the ensemble screens.
        stop: uint8 (1); another thread sets it to abandon the batch.
    """
    candidates, zone, answers = memory.candidates, memory.zone, found.answers
    if not sources.is_ready[0]:
        set_costs(graph, settings, sources.own, 0, costs, sources)
    set_costs(graph, settings, changes, 0, costs, sources)
    find_short_logicals(graph, costs, memory.lookup, memory.tally, stop)
    for shot in range(len(syndromes)):
        if is_raised(stop):
            return
        if 0 < shot < len(changes.start) - 1:  # Each shot has priors of its own.
            set_costs(graph, settings, changes, shot, costs, sources)
        clear_candidates(candidates)
        found.differences[shot] = _load_shot(syndromes[shot], memory.lookup, memory.local, zone)

        if is_screened:
            has_suspects, surprise = _finish_screen_by_bp(graph, costs, settings, memory, found, shot, stop)
        else:
            has_suspects, surprise = _screen_by_ensemble(graph, costs, settings, memory, found, shot, stop)
        observe_screen(shot, is_screened)

        rounds = 1 if is_screened else 0  # The polish counts as one.
        if has_suspects:
            least_rounds = settings.suspect_rounds if answers.is_suspect[shot] else 0
            most_rounds = max(least_rounds, settings.most_rounds)
            rounds, _ = search(graph, costs, settings, memory, rounds, surprise, least_rounds, most_rounds, False, stop)

        has_solution = rounds != NO_SOLUTION
        answers.solved[shot] = has_solution and not zone.is_altered[0]
        found.has_run_out[shot] = has_suspects and rounds >= settings.most_rounds
        if has_solution:
            found.later_gaps[shot] = weigh_single_faults(graph, costs, memory.lookup, memory.tally, candidates)
        write_candidates(graph, observables, memory.lookup, candidates, found, shot)
        observe_prediction()
        if has_solution and settings.confirming_rounds > 0:
            found.is_tied[shot] = has_erased_logical(
                graph, costs, memory.active, memory.local, memory.scratch, memory.basis, memory.descent, stop
            )
            gap = 0.0 if found.is_tied[shot] else _look_for_rivals(graph, costs, settings, memory, rounds, stop)
            found.later_gaps[shot] = min(found.later_gaps[shot], gap)
        observe_shot()

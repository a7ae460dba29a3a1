"""Decides how shots are decoded. `make_plan` holds every such decision; the stages and `describe()` only read its plan.

docs/method.md explains the choices.
"""

import dataclasses
import enum
import math

from ..model.decoupled import count_sites
from ..model.limits import MAX_ELIMINATED
from ..options import DEFAULT_STARTS, MAX_DEFAULT_ITERATIONS, MAX_TRELLIS_BITS, Options
from . import tuning
from .bp import fixed_point
from .screen import Doubt
from .search.ceiling import CeilingRule
from .search.settings import MAX_ITERATIONS, Settings
from .structure import Structure, Zeros
from .traits import Noise, Traits
from .weigh.bethe.weigher import BetheWeigher
from .weigh.mps.weigher import MpsWeigher
from .weigh.stage import Weighing
from .weigh.trellis.plan import states_per_site
from .weigh.trellis.weigher import TrellisWeigher

_NO_DOUBT = Doubt(least=0)


class ScreenKind(enum.Enum):
    BP = "BP and OSD on the whole model"
    BP_IN_16_BITS = "the same, faster and a little less exact"
    ENSEMBLE = "a short run of the search's ensemble, near the detection events"


class Confidence(enum.Enum):
    NONE = "there is none"
    EXACT = "the trellis's log-odds"
    WEIGHED = "the log-odds by the last weigher asked, under the ceiling unless that has summed every class"
    GAP = "the gap to the nearest rival, under the ceiling"


@dataclasses.dataclass(frozen=True)
class Plan:
    screen: ScreenKind
    max_iter: int  # Of BP on the whole model.
    doubt: Doubt = _NO_DOUBT  # The rounds of search that a screen by BP grants.
    search: Settings | None = None
    weighers: tuple[Weighing, ...] = ()
    confidence: Confidence = Confidence.NONE
    ceiling: CeilingRule | None = None

    @property
    def most_rounds(self) -> int:
        """Of search, for one shot, before its prediction is fixed."""
        if self.search is None:
            return 0
        return max(self.doubt.least, self.doubt.rounds, self.search.most_rounds)


def full_iterations(structure: Structure, options: Options) -> int:
    """The option `max_iter`, or its default."""
    return options.max_iter or min(max(1, count_sites(structure.model)), MAX_DEFAULT_ITERATIONS)


def plain_plan(structure: Structure, options: Options) -> Plan:
    """BP and OSD alone, whatever the priors. This is the plan of the paper's decoders."""
    return Plan(ScreenKind.BP, full_iterations(structure, options))


def make_plan(structure: Structure, traits: Traits, options: Options) -> Plan:
    """The plan for priors with these traits. It depends on nothing else."""
    if options.effort is None:
        return plain_plan(structure, options)
    if options.osd_method == "classes":
        return _plan_with_confidence(structure, traits, options, options.effort)
    return _quick_plan(structure, traits, options, options.effort)


def _plan_with_confidence(structure: Structure, traits: Traits, options: Options, effort: float) -> Plan:
    """As for fdbp-best."""
    screen, max_iter = _bp_screen(structure, traits, options)
    trellis_key = options.max_trellis_bits or 0, traits.zeros
    if _trellis_states(structure, trellis_key) <= effort * tuning.CHEAP_STATES:
        exact = Weighing(TrellisWeigher, math.inf, trellis_key)
        return Plan(screen, max_iter, weighers=(exact,), confidence=Confidence.EXACT)

    weighers = _weighers_of_close_calls(structure, traits, options, effort, trellis_key)
    confidence = Confidence.WEIGHED if weighers else Confidence.GAP
    # A model with fewer columns than a wide round takes has cheap rounds, and so can afford more.
    scale = effort * max(1, _wide_round() / max(1, structure.model.num_columns))
    search = _search(options, effort, scale, math.ceil(effort * (options.max_starts or DEFAULT_STARTS)))
    summed_reach = max((entry.reach for entry in weighers if entry.weigher.sums_every_class), default=0.0)
    is_sparse = traits.noise in (Noise.LOW, Noise.MIDDLE)
    if options.adaptive and (is_sparse or structure.model.num_detectors > MAX_ELIMINATED):
        ceiling = CeilingRule(may_share_all=False, bonus=math.log(effort), least=summed_reach)
        search = _for_ensemble(search, structure)
        return Plan(ScreenKind.ENSEMBLE, max_iter, _NO_DOUBT, search, weighers, confidence, ceiling)
    if summed_reach > 0:  # The search need only tell which calls are close.
        search = search._replace(most_rounds=min(search.most_rounds, math.floor(effort)))
    ceiling = CeilingRule(may_share_all=True, bonus=math.log(effort), least=summed_reach)
    return Plan(screen, max_iter, Doubt(least=1), search, weighers, confidence, ceiling)


def _quick_plan(structure: Structure, traits: Traits, options: Options, effort: float) -> Plan:
    """As for fdbp-fast."""
    screen, max_iter = _bp_screen(structure, traits, options)
    doubt, suits_bp = _doubt(structure, traits, effort), _suits_bp(structure, traits)

    # A trellis replaces the search, if it costs less than the rounds would.
    if suits_bp or traits.noise is Noise.LOW:
        rounds_saved = effort - 1  # Few shots are searched there, unless more effort is asked for.
    else:
        rounds_saved = effort + doubt.least * doubt.rounds
    if rounds_saved > 0:
        most_states = rounds_saved * tuning.CHEAP_STATES
        trellis_key = min(MAX_TRELLIS_BITS, int(4 * most_states).bit_length()), traits.zeros
        if _trellis_states(structure, trellis_key) <= most_states:
            return Plan(screen, max_iter, weighers=(Weighing(TrellisWeigher, math.inf, trellis_key),))

    scale = effort * tuning.QUICK_EFFORT
    prefers_bp = structure.is_code or (suits_bp and not _is_large(structure))
    is_sparse = traits.noise is Noise.LOW or (traits.noise is Noise.MIDDLE and not prefers_bp)
    if is_sparse or structure.model.num_detectors > MAX_ELIMINATED:
        search = _search(options, effort, scale, math.ceil(scale * DEFAULT_STARTS))
        return Plan(ScreenKind.ENSEMBLE, max_iter, _NO_DOUBT, _for_ensemble(search, structure))
    if doubt.least == 0 and doubt.rounds == 0:
        return Plan(screen, max_iter)
    return Plan(screen, max_iter, doubt, _search(options, effort, scale, most_rounds=0))  # None beyond the screen's.


def _wide_round() -> float:
    """The columns that a late round takes, however few checks have fired."""
    return tuning.SEARCH.columns_per_round * (1 + tuning.SEARCH.widest_round)


def _is_large(structure: Structure) -> bool:
    """Whether a round on the whole model is slow."""
    return structure.model.num_columns > _wide_round()


def _suits_bp(structure: Structure, traits: Traits) -> bool:
    """Whether BP is reliable: there are qubits with several Paulis, whose stabilizers overlap loosely."""
    return structure.model.num_qubits > 0 and not traits.is_pure and not traits.is_tight


def _bp_screen(structure: Structure, traits: Traits, options: Options) -> tuple[ScreenKind, int]:
    """Which BP screens the whole model, and its most iterations."""
    model, how = structure.model, (options.bp_rule, options.bp_method, options.schedule, options.average_posteriors)
    fits_16_bits = (
        how == ("exact", "product_sum", "serial", True)
        and (options.max_iter or math.inf) <= fixed_point.MAX_ITERATIONS
        and model.num_columns == 3 * model.num_qubits
        and structure.heaviest_column <= fixed_point.MAX_COLUMN_WEIGHT
    )
    if options.adaptive and fits_16_bits and _suits_bp(structure, traits):
        return ScreenKind.BP_IN_16_BITS, traits.useful_iterations
    return ScreenKind.BP, full_iterations(structure, options)


def _doubt(structure: Structure, traits: Traits, effort: float) -> Doubt:
    """Which of BP's answers fdbp-fast searches, and for how many rounds."""
    care = math.sqrt(effort)
    if _suits_bp(structure, traits):
        return Doubt(0, math.inf, tuning.SUITED_EXCESS / care, math.ceil(tuning.DENSE_ROUNDS * effort))
    is_tight_by_bias = traits.is_tight and structure.overlaps.tight_share <= tuning.TIGHT_SHARE
    if is_tight_by_bias and _is_large(structure):
        # Nearly every shot is in doubt, and rounds correct few. So only the effort beyond 1 is spent on them.
        return Doubt(0, math.inf, tuning.SUITED_EXCESS / care, math.ceil(tuning.DENSE_ROUNDS * max(0, effort - 1)))
    least = 1 if traits.is_tight else 0
    return Doubt(least, tuning.DISBELIEF / care, tuning.EXCESS / care, 2 * math.ceil(tuning.DENSE_ROUNDS * effort))


def _search(options: Options, effort: float, scale: float, most_rounds: int) -> Settings:
    tuned, max_iter = tuning.SEARCH, min(options.max_iter or MAX_ITERATIONS, MAX_ITERATIONS)
    scaling = options.ms_scaling_factor if options.bp_method == "minimum_sum" else tuned.scaling
    return Settings(
        tuned=tuned,
        scale=float(scale),
        most_rounds=most_rounds,
        confirming_rounds=max(1, round(tuned.confirming_rounds * math.sqrt(effort))),
        most_moves=1 << 40 if options.osd_order is None else options.osd_order,
        iterations=max_iter * tuned.iteration_share,
        shrink=round((1 - scaling) * (1 << 16)),
    )


def _for_ensemble(search: Settings, structure: Structure) -> Settings:
    """Where a check has fewer columns than a round takes for one, rounds are cheap but see little beyond the answer.

    There a dangling column stays, since its messages are the only lead to the next link of a chain. It also stays
    where a column is as wide as a burst, since they are the only lead to a fault that hides among that column's checks.

    A round is cheap too if it has fewer fired checks than would fill half of a wide round.
    """
    model, columns_per_event = structure.model, search.tuned.columns_per_event
    thinness = columns_per_event * model.num_detectors / max(1, model.num_columns)
    has_burst = structure.heaviest_column > tuning.NEIGHBOURS
    return search._replace(
        scale=search.scale * max(1, thinness),
        full_round=_wide_round() / 2 / columns_per_event,
        drops_dangling=thinness <= 1 and not has_burst,
    )


def _trellis_states(structure: Structure, key: tuple[int, Zeros]) -> float:
    """For each site; infinite if there is no such trellis."""
    trellis = structure.trellis(*key)
    return math.inf if trellis is None else states_per_site(trellis)


def _weighers_of_close_calls(
    structure: Structure, traits: Traits, options: Options, effort: float, trellis_key: tuple[int, Zeros]
) -> tuple[Weighing, ...]:
    """Those that are valid for the model, in the order in which a shot meets them."""
    weighers, care, states = [], math.sqrt(effort), _trellis_states(structure, trellis_key)
    trellis_margin = mps_margin = tuning.SEARCH.reach  # With no estimate to go by, any rival makes a close call.
    if _suits_bethe(structure, traits):
        weighers.append(Weighing(BetheWeigher, tuning.SEARCH.reach))
        trellis_margin, mps_margin = tuning.TRELLIS_MARGIN, tuning.MPS_MARGIN
    if options.max_bond and states > tuning.MPS_OVER_STATES and structure.mps is not None:
        weighers.append(Weighing(MpsWeigher, care * mps_margin, (options.max_bond,)))
    elif states < math.inf:
        weighers.append(Weighing(TrellisWeigher, care * trellis_margin, trellis_key))
    return tuple(weighers)


def _suits_bethe(structure: Structure, traits: Traits) -> bool:
    """BP over the stabilizers overcounts where they form short loops: tight pairs, or the triangles of a 3D code."""
    if not structure.is_code or traits.is_tight or structure.model.num_detectors > MAX_ELIMINATED:
        return False
    return structure.triangle_share <= tuning.TIGHT_SHARE

"""Drives the search's kernel on a chunk of shots."""

import numpy as np

from ...model.decoupled import DecoupledModel
from ..answers import Answers, new_answers
from ..borrowing import Pool
from ..interrupt import raise_if_stopped
from ..observables import lay_out_observables
from ..one_shot import Bound
from ..outcome import Wanted
from ..priors import Priors
from ..simd.jit import bind
from ..simd.vectors import Array
from . import trace
from .costs import Costs, CostSources, new_cost_sources, new_costs
from .findings import Findings, new_findings
from .layout import find_twins, in_local_order, lay_out, neighbours_of_checks, new_lookup
from .memory import Memory, new_memory
from .odds import ChangedOdds, OddsMaker
from .settings import Settings
from .shots import decode_shots


class Search:
    """A model laid out for the search. It serves any effort and any priors."""

    def __init__(self, model: DecoupledModel) -> None:
        self.model, self.odds_maker = model, OddsMaker(model)
        own, order = in_local_order(model)
        self._graph, self._observables = lay_out(own, order), lay_out_observables(own)
        self._neighbours, self._lookup, self._twins = neighbours_of_checks(own), new_lookup(own), find_twins(own)
        self._memory = Pool(self._new_memory)

    def _new_memory(self) -> tuple[Costs, CostSources, Memory]:
        sources = new_cost_sources(self._graph, self.odds_maker.own, self._twins)
        return new_costs(self._graph), sources, new_memory(self._graph, self._neighbours, self._lookup)

    def _decode(
        self,
        settings: Settings,
        changes: ChangedOdds,
        syndromes: Array,
        is_screened: bool,
        found: Findings,
        stop: Array,
        is_traced: bool = False,
    ) -> None:
        memory = self._memory.take()
        arguments = self._graph, self._observables, settings, changes, *memory, syndromes, is_screened, found, stop
        if is_traced:
            with trace.following(self._graph, *memory, syndromes):
                decode_shots(*arguments)
        else:
            decode_shots(*arguments)
        self._memory.give_back(memory)
        raise_if_stopped(stop)

    def presumes_errors(self, priors: Priors) -> bool:
        """Returns whether some error is likelier than none. The findings' own predictions then leave those out."""
        return len(priors.form(self.odds_maker.odds).presumed) > 0

    def bind(self, settings: Settings, syndromes: Array, priors: Priors) -> Bound | None:
        """Returns a call that screens and searches the one shot in `syndromes`."""
        if self.presumes_errors(priors):
            return None
        found, changes = new_findings(self.model, new_answers(1, 0, 0), 0), priors.form(self.odds_maker.odds).changes
        model = self._graph, self._observables, settings._replace(confirming_rounds=0), changes
        search = bind(decode_shots, *model, *self._new_memory(), syndromes, False, found, np.zeros(1, np.uint8))
        prediction, solved, differences = found.predictions[0], found.answers.solved, found.differences

        def decode() -> np.ndarray | None:
            if trace.is_on():
                return None
            prediction.fill(0)
            search()
            return prediction if solved[0] and not differences[0] else None

        return decode

    def run(
        self,
        settings: Settings,
        syndromes: Array,
        priors: Priors,
        stop: Array,
        screened: Answers | None,
        places: int,
        wanted: Wanted,
    ) -> Findings:
        """Searches bit-packed syndromes, and returns the findings.

        `screened` holds the answers of a screen by BP; with None, the ensemble screens. `places` says how many of a
        shot's candidates are written out as states.
        """
        odds = priors.form(self.odds_maker.odds)
        answers = screened or new_answers(len(syndromes), 0, self.model.num_columns * wanted.details)
        if len(odds.presumed):
            syndromes = np.ascontiguousarray(syndromes ^ self.odds_maker.presumed_syndromes(odds))
            answers.states[:] ^= odds.presumed if screened else 0
            places = max(1, places)
        found = new_findings(self.model, answers, places)
        if not wanted.confidence:
            settings = settings._replace(confirming_rounds=0)
        self._decode(settings, odds.changes, syndromes, screened is not None, found, stop, trace.is_on())
        if len(odds.presumed):
            found.errors[:] ^= odds.presumed
            if wanted.details:
                answers.posteriors[:] = self.odds_maker.posteriors(answers.posteriors, odds)
        return found

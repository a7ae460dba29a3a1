"""Drives the search's kernel on a chunk of shots."""

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites
from ..answers import Answers, new_answers
from ..borrowing import Pool
from ..interrupt import raise_if_stopped
from ..observables import lay_out_observables
from ..outcome import Wanted
from ..priors import Priors
from ..simd.vectors import Array
from .candidates import RIVALS
from .effort import Effort
from .layout import find_twins, in_local_order, lay_out, neighbours_of_checks, new_lookup
from .memory import Memory, new_memory
from .odds import ChangedOdds, OddsMaker
from .prices import Prices, Pricing, new_prices, new_pricing
from .shots import Findings, decode_shots


class Search:
    """A model laid out for the search. It serves any effort and any priors."""

    def __init__(self, model: DecoupledModel) -> None:
        self.model, self.odds_maker = model, OddsMaker(model)
        own, order = in_local_order(model)
        self._graph, self._observables = lay_out(own, order), lay_out_observables(own)
        self._neighbours, self._lookup, self._twins = neighbours_of_checks(own), new_lookup(own), find_twins(own)
        self._memory = Pool(self._new_memory)

    def _new_findings(self, answers: Answers, is_screened: bool, places: int) -> Findings:
        shots = len(answers.solved)
        return Findings(
            answers=answers,
            is_screened=is_screened,
            predictions=np.zeros((shots, self._observables.bytes), np.uint8),
            differences=np.zeros(shots, np.int64),
            costs=np.zeros(shots),
            errors=np.zeros((max(1, places), shots, count_sites(self.model) * (places > 0)), np.uint8),
            gaps=np.zeros((1 + RIVALS, shots)),
            changes=np.zeros((1 + RIVALS, shots), np.int64),
            surprises=np.zeros(shots),
            shared=np.zeros(shots),
            later_gaps=np.zeros(shots),
            is_tied=np.zeros(shots, bool),
        )

    def _new_memory(self) -> tuple[Prices, Pricing, Memory]:
        pricing = new_pricing(self._graph, self.odds_maker.own, self._twins)
        return new_prices(self._graph), pricing, new_memory(self._graph, self._neighbours, self._lookup)

    def _decode(self, effort: Effort, changes: ChangedOdds, syndromes: Array, found: Findings, stop: Array) -> None:
        memory = self._memory.take()
        decode_shots(self._graph, self._observables, effort, changes, *memory, syndromes, found, stop)
        self._memory.give_back(memory)
        raise_if_stopped(stop)

    def run(
        self,
        effort: Effort,
        syndromes: Array,
        priors: Priors,
        stop: Array,
        screened: Answers | None,
        places: int,
        wanted: Wanted,
    ) -> Findings:
        """Finds that many errors a shot. Unless the shots are `screened`, its own first round screens them."""
        odds = priors.form(self.odds_maker.odds)
        answers = screened or new_answers(len(syndromes), 0, self.model.num_columns * wanted.details)
        if len(odds.presumed):
            syndromes = np.ascontiguousarray(syndromes ^ self.odds_maker.presumed_syndromes(odds))
            answers.states[:] ^= odds.presumed if screened else 0
            places = max(1, places)
        found = self._new_findings(answers, screened is not None, places)
        if not wanted.confidence:
            effort = effort._replace(confirming_rounds=0)
        self._decode(effort, odds.changes, syndromes, found, stop)
        if len(odds.presumed):
            found.errors[:] ^= odds.presumed
            if wanted.details:
                answers.posteriors[:] = self.odds_maker.posteriors(answers.posteriors, odds)
        return found

    def lowest_costs(self, effort: Effort, syndrome: Array, changes: ChangedOdds, stop: Array) -> np.ndarray:
        """For each row of `changes`, the cost of the cheapest error found for one syndrome; infinite if it has none."""
        rows = len(changes.start) - 1
        found = self._new_findings(new_answers(rows, 0, 0), False, 0)
        self._decode(effort._replace(confirming_rounds=0), changes, np.tile(syndrome, (rows, 1)), found, stop)
        return np.where(found.answers.solved, found.costs, np.inf)

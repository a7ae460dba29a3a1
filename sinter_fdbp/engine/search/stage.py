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
from .odds import OddsMaker
from .prices import Prices, Pricing, new_prices, new_pricing
from .shots import Findings, decode_shots


class Search:
    def __init__(self, model: DecoupledModel, effort: Effort) -> None:
        self.model, self.effort, self._maker = model, effort, OddsMaker(model)
        own, order = in_local_order(model)
        self._graph, self._observables = lay_out(own, order), lay_out_observables(own)
        self._neighbours, self._lookup, self._twins = neighbours_of_checks(own), new_lookup(own), find_twins(own)
        self._memory = Pool(self._new_memory)
        self.work_a_shot = float(model.check_matrix.nnz * effort.iterations * max(1, effort.most_rounds))

    def _new_findings(self, answers: Answers, is_screened: bool, places: int) -> Findings:
        shots = len(answers.solved)
        return Findings(
            answers=answers,
            is_screened=is_screened,
            predictions=np.zeros((shots, self._observables.bytes), np.uint8),
            errors=np.zeros((max(1, places), shots, count_sites(self.model) * (places > 0)), np.uint8),
            gaps=np.zeros((1 + RIVALS, shots)),
            changes=np.zeros((1 + RIVALS, shots), np.int64),
            surprises=np.zeros(shots),
            shared=np.zeros(shots),
            later_gaps=np.zeros(shots),
        )

    def _new_memory(self) -> tuple[Prices, Pricing, Memory]:
        pricing = new_pricing(self._graph, self._maker.own, self._twins)
        return new_prices(self._graph), pricing, new_memory(self._graph, self._neighbours, self._lookup)

    def run(
        self, syndromes: Array, priors: Priors, stop: Array, screened: Answers | None, places: int, wanted: Wanted
    ) -> Findings:
        """Finds that many errors a shot. Unless the shots are `screened`, its own first round screens them."""
        odds = priors.form(self._maker.odds)
        answers = screened or new_answers(len(syndromes), 0, self.model.num_columns * wanted.details)
        if len(odds.presumed):
            syndromes, places = np.ascontiguousarray(syndromes ^ self._maker.presumed_syndromes(odds)), max(1, places)
            answers.states[:] ^= odds.presumed if screened else 0
        found = self._new_findings(answers, screened is not None, places)
        effort = self.effort if wanted.confidence else self.effort._replace(confirming_rounds=0)
        memory = self._memory.take()
        decode_shots(self._graph, self._observables, effort, odds.changes, *memory, syndromes, found, stop)
        self._memory.give_back(memory)
        raise_if_stopped(stop)
        if len(odds.presumed):
            found.errors[:] ^= odds.presumed
            if wanted.details:
                answers.posteriors[:] = self._maker.posteriors(answers.posteriors, odds)
        return found

"""Drives the search's kernel on a chunk of shots."""

import functools
from typing import Any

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
from .layout import lay_out, neighbours_of_checks, new_lookup
from .memory import new_memory
from .odds import OddsMaker
from .prices import Prices, new_prices
from .shots import Findings, decode_shots


class Search:
    def __init__(self, model: DecoupledModel, effort: Effort) -> None:
        self.model, self.effort, self._maker = model, effort, OddsMaker(model)
        self._graph, self._observables = lay_out(model), lay_out_observables(model)
        self._memory = Pool(functools.partial(new_memory, self._graph, neighbours_of_checks(model), new_lookup(model)))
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

    def _call(self, effort: Effort, odds: np.ndarray, prices: Prices, *arguments: Any) -> None:
        memory = self._memory.take()
        decode_shots(self._graph, self._observables, effort, odds, prices, memory, *arguments)
        self._memory.give_back(memory)

    def _prices(self, priors: Priors) -> Prices:
        """With no shots, the kernel only sets them."""
        prices, found = new_prices(self._graph), self._new_findings(new_answers(0, 0, 0), False, 0)
        odds, no_shots = priors.form(self._maker.odds), found.answers.states
        self._call(self.effort, odds.values, prices, no_shots, found, np.zeros(1, np.uint8))
        return prices

    def run(
        self, syndromes: Array, priors: Priors, stop: Array, screened: Answers | None, places: int, wanted: Wanted
    ) -> Findings:
        """Finds that many errors a shot. Unless the shots are `screened`, its own first round screens them."""
        odds = priors.form(self._maker.odds)
        answers = screened or new_answers(len(syndromes), 0, self.model.num_columns * wanted.details)
        if odds.has_presumed:
            syndromes, places = np.ascontiguousarray(syndromes ^ self._maker.presumed_syndromes(odds)), max(1, places)
            answers.states[:] ^= odds.presumed if screened else 0
        if wanted.details:
            answers.posteriors[:] = self._maker.prior_llrs(odds)
        found = self._new_findings(answers, screened is not None, places)
        effort = self.effort if wanted.confidence else self.effort._replace(confirming_rounds=0)
        if len(odds.values) == 1:
            self._call(effort, odds.values[:0], priors.form(self._prices), syndromes, found, stop)
        else:
            self._call(effort, odds.values, new_prices(self._graph), syndromes, found, stop)
        raise_if_stopped(stop)
        if odds.has_presumed:
            found.errors[:] ^= odds.presumed
            if wanted.details:
                answers.posteriors[:] = self._maker.posteriors(answers.posteriors, odds)
        return found

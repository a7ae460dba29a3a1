"""Drives the search's kernel on a chunk of shots."""

import functools
from typing import Any

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites
from ..borrowing import Pool
from ..bp.output import BpOutput
from ..interrupt import raise_if_stopped
from ..observables import lay_out_observables
from ..priors import Priors
from .candidates import RIVALS
from .effort import Effort
from .layout import lay_out, neighbours_of_checks, new_lookup
from .memory import new_memory
from .odds import OddsMaker
from .prices import Prices, new_prices
from .shots import Findings, Starts, decode_shots

_NO_STARTS = Starts(np.zeros((0, 0), np.uint8), np.zeros((0, 0), np.float32), np.zeros(0, np.int64))


class Search:
    def __init__(self, model: DecoupledModel, effort: Effort) -> None:
        self.model, self.effort, self._maker = model, effort, OddsMaker(model)
        self._graph, self._observables = lay_out(model), lay_out_observables(model)
        self._memory = Pool(functools.partial(new_memory, self._graph, neighbours_of_checks(model), new_lookup(model)))
        self.work_a_shot = float(model.check_matrix.nnz * effort.iterations * max(1, effort.most_rounds))

    def _new_findings(self, shots: int, places: int, with_posteriors: bool) -> Findings:
        return Findings(
            predictions=np.zeros((shots, self._observables.bytes), np.uint8),
            converged=np.zeros(shots, bool),
            solved=np.zeros(shots, bool),
            iterations=np.zeros(shots, np.int32),
            posteriors=np.zeros((shots, self.model.num_columns * with_posteriors), np.float32),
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
        odds, prices, found = priors.form(self._maker.odds), new_prices(self._graph), self._new_findings(0, 0, False)
        self._call(self.effort, odds.values, prices, _NO_STARTS.states, _NO_STARTS, found, np.zeros(1, np.uint8))
        return prices

    def run(
        self,
        syndromes: np.ndarray,
        priors: Priors,
        stop: np.ndarray,
        *,
        places: int,
        screened: tuple[BpOutput, np.ndarray] | None = None,
        with_posteriors: bool = False,
        confirms: bool = False,
    ) -> Findings:
        """Finds that many errors a shot. Unless the shots are `screened`, its own first round screens them."""
        odds = priors.form(self._maker.odds)
        if odds.has_presumed:
            syndromes, places = np.ascontiguousarray(syndromes ^ self._maker.presumed_syndromes(odds)), max(1, places)
        found, starts = self._new_findings(len(syndromes), places, with_posteriors), _NO_STARTS
        if screened is not None:
            starts = Starts(screened[0].states ^ odds.presumed, screened[0].posteriors, screened[1])
            found.converged[:] = screened[0].converged
        if with_posteriors:
            found.posteriors[:] = self._maker.prior_llrs(odds)
        effort = self.effort if confirms else self.effort._replace(confirming_rounds=0)
        if len(odds.values) == 1:
            self._call(effort, odds.values[:0], priors.form(self._prices), syndromes, starts, found, stop)
        else:
            self._call(effort, odds.values, new_prices(self._graph), syndromes, starts, found, stop)
        raise_if_stopped(stop)
        if odds.has_presumed:
            found.errors[:] ^= odds.presumed
            if with_posteriors:
                found.posteriors[:] = self._maker.posteriors(found.posteriors, odds)
        return found

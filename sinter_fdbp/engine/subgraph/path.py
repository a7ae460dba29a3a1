"""The path that decodes each shot on its own subgraph."""

import dataclasses
import functools

import numpy as np

from ...model.decoupled import DecoupledModel
from ...options import Options
from .. import tuning
from ..borrowing import Pool
from ..chunks import chunks
from ..interrupt import run_interruptibly
from ..outcome import Outcome, Path, new_outcome
from .effort import Effort, Run
from .graph import UNIT
from .layout import lay_out, nearest_checks, new_lookup
from .memory import new_memory
from .odds import Odds, OddsMaker
from .prices import Prices, new_prices
from .shots import shot_decoder


def plan_effort(options: Options, observables: int, *, searches: bool) -> Effort:
    """It stands apart from the kernels' files, so that tuning a search recompiles nothing."""
    tuned = tuning.DEEP_SEARCH if options.osd_method == "classes" else tuning.QUICK_SEARCH
    if not searches:
        tuned = dataclasses.replace(tuned, doubt=tuning.SCREENING_DOUBT)
    scaling = options.ms_scaling_factor if options.bp_method == "minimum_sum" else tuning.ENSEMBLE_SCALING
    shrink = round((1 - scaling) * (1 << 16))
    max_iter = options.max_iter or tuning.MAX_ITERATIONS
    first = min(max_iter, tuned.first_iterations)
    later = min(max(1, round(max_iter * tuned.share_of_iterations)), tuning.MAX_ITERATIONS)
    return Effort(
        first=Run(min(first, tuning.FEWEST_FIRST_ITERATIONS), first, tuned.enough_lanes, tuning.RETIRE_AFTER, shrink),
        later=Run(min(later, tuning.FEWEST_LATER_ITERATIONS), later, tuning.ENOUGH_LANES, 0, shrink),
        credit=float(tuned.credit),
        doubt=round(UNIT * tuned.doubt),
        rounds=(options.max_starts or tuning.QUICK_ROUNDS) if searches else 0,
        fewest_rounds=tuned.fewest_rounds if observables > tuning.MANY_OBSERVABLES else 1,
        threshold=round(UNIT * tuned.threshold),
        widening=round(UNIT * tuned.widening),
        optimism=float(tuned.optimism),
        columns_a_check=tuned.columns_a_check,
        solves=tuned.solves,
        moves_a_check=float(tuned.moves_a_check) if options.osd_order is None else float(options.osd_order),
        most_moves=1 << 40 if options.osd_order is None else options.osd_order,
        risk=float(tuned.risk),
        margin=float(tuned.margin),
        margin_a_round=float(tuned.margin_a_round),
        gives_confidence=options.osd_method == "classes",
    )


class SubgraphPath:
    def __init__(self, model: DecoupledModel, options: Options, *, for_doubtful: Path | None = None) -> None:
        """Given a path `for_doubtful` shots, it keeps only those that its first round settles."""
        self._model, self._for_doubtful = model, for_doubtful
        self._effort = plan_effort(options, model.num_observables, searches=for_doubtful is None)
        self._kernel = shot_decoder(for_doubtful is None)
        self._graph, self._observables = lay_out(model)
        self._maker = OddsMaker(model)
        self._odds, self._prices = self._maker.odds(model.priors[None]), new_prices(self._graph)
        self._memory = Pool(functools.partial(new_memory, self._graph, nearest_checks(model), new_lookup(model)))
        # With no shots, this compiles the kernel and sets the model's own prices.
        syndromes = np.zeros((0, -(-model.num_detectors // 8)), np.uint8)
        self._call(self._odds.values, self._prices, syndromes, new_outcome(model, 0, False), np.zeros(1, np.uint8))

    def run(self, syndromes: np.ndarray, priors: np.ndarray | None = None, *, details: bool = False) -> Outcome:
        outcome = new_outcome(self._model, len(syndromes), details)
        per_shot = priors is not None and len(priors) != 1
        shared = self._odds if priors is None or per_shot else self._maker.odds(priors)
        width = self._model.num_columns if per_shot or details else self._model.num_detectors // 8
        for rows in chunks(len(syndromes), width, with_priors=per_shot):
            odds = self._maker.odds(priors[rows]) if priors is not None and per_shot else shared
            outcome.put(rows, self._decode_chunk(syndromes[rows], odds, details))
        if self._for_doubtful is not None:
            outcome.retry_unsolved(self._for_doubtful, syndromes, priors)
        return outcome

    def _decode_chunk(self, syndromes: np.ndarray, odds: Odds, details: bool) -> Outcome:
        found = new_outcome(self._model, len(syndromes), details)
        if odds.presumed.any():
            detectors, found.predictions[:] = self._maker.presumed_flips(odds)
            syndromes = np.ascontiguousarray(syndromes ^ detectors)
        if details:
            found.posteriors[:] = self._maker.prior_llrs(odds)
        if odds is self._odds:
            work = functools.partial(self._call, odds.values[:0], self._prices, syndromes, found)
        else:
            work = functools.partial(self._call, odds.values, new_prices(self._graph), syndromes, found)
        edge_updates = len(self._graph.row_columns) * self._effort.later.iterations * max(1, self._effort.rounds)
        run_interruptibly(work, may_take_long=len(syndromes) * edge_updates > tuning.SHORT_WORK)
        if not details:
            return found
        errors, posteriors = self._maker.errors(found.errors, odds), self._maker.posteriors(found.posteriors, odds)
        return found._replace(errors=errors, posteriors=posteriors)

    def _call(self, odds: np.ndarray, prices: Prices, syndromes: np.ndarray, found: Outcome, stop: np.ndarray) -> None:
        memory = self._memory.take()
        self._kernel(self._graph, self._observables, self._effort, odds, prices, memory, syndromes, found, stop)
        self._memory.give_back(memory)

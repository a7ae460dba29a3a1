"""Decodes each shot by the plan for its own priors, whatever priors the decoder was built with."""

import functools

import numpy as np

from ..model.stabilizers import independent_rows
from ..options import Options
from .bp.stage import BpStage, FixedPointStage
from .outcome import Outcome, Wanted, new_outcome
from .path import decode_in_chunks
from .plan import Confidence, Method, Plan, ScreenKind, Weighing, full_iterations, make_plan
from .priors import Priors
from .report import Reporter
from .screen import Screen
from .search.ceiling import Ceiling
from .search.stage import Search
from .structure import Structure
from .three_steps import ThreeSteps
from .traits import TraitFinder, Traits
from .weigh.bethe.weigher import BetheWeigher
from .weigh.contest import Weigher
from .weigh.mps.weigher import MpsWeigher
from .weigh.pauli_descent import PauliDescent
from .weigh.trellis.weigher import TrellisWeigher


class PlannedStage:
    """Builds the steps of each plan when a shot first needs them. Plans share the parts that are slow to build."""

    def __init__(self, structure: Structure, options: Options) -> None:
        self.model, self._structure, self._options = structure.model, structure, options
        self._finder = TraitFinder(structure, full_iterations(structure, options))
        self._reporter, self._descent = Reporter(self.model), PauliDescent(self.model, structure.stabilizers)
        self._plans: dict[Traits, Plan] = {}
        self._steps: dict[Plan, ThreeSteps] = {}
        (own_traits,), _ = self._finder.traits_of(self.model.priors[None])
        self.own = self._steps_for(own_traits)  # For the model's own priors.
        self.plan, self.bytes_a_shot, self.work_a_shot = self.own.plan, self.own.bytes_a_shot, self.own.work_a_shot

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        if priors.is_lasting:
            return self.own.decode(syndromes, priors, wanted, stop)
        shots_of = self._shots_by_steps(priors)
        if len(shots_of) == 1:
            return decode_in_chunks(self.model, next(iter(shots_of)), syndromes, priors, wanted, stop)
        outcome = new_outcome(self.model, len(syndromes), wanted.details)
        for steps, is_chosen in shots_of.items():
            shots = np.flatnonzero(is_chosen)
            outcome.put(
                shots, decode_in_chunks(self.model, steps, syndromes[shots], priors.of_shots(shots), wanted, stop)
            )
        return outcome

    def _shots_by_steps(self, priors: Priors) -> dict[ThreeSteps, np.ndarray | bool]:
        """A mask over the rows for each plan. The changes that heralds make do not count, so they cost no new plan."""
        rows = priors.distinct_bases
        if len(rows) == 1 and np.array_equal(rows[0], self.model.priors):
            return {self.own: True}
        distinct, places = self._finder.traits_of(rows)
        shots_of: dict[ThreeSteps, np.ndarray | bool] = {}
        for place, traits in enumerate(distinct):
            steps = self._steps_for(traits)
            shots_of[steps] = shots_of.get(steps, False) | (places == place)
        return shots_of

    def _steps_for(self, traits: Traits) -> ThreeSteps:
        if traits not in self._plans:
            self._plans[traits] = make_plan(self._structure, traits, self._options)
        plan = self._plans[traits]
        if plan not in self._steps:
            self._steps[plan] = ThreeSteps(
                plan,
                self._screen(plan),
                None if plan.search is None else self._search,
                [self._weigher(weighing) for weighing in plan.weighers],
                self._ceiling if plan.confidence in (Confidence.GAP, Confidence.WEIGHED) else None,
                self._descent,
                self._reporter,
            )
        return self._steps[plan]

    @functools.cached_property
    def _search(self) -> Search:
        return Search(self.model)

    @functools.cached_property
    def _ceiling(self) -> Ceiling:
        return Ceiling(self._search, self._options.effort or 1)

    def _screen(self, plan: Plan) -> Screen | None:
        if plan.screen is ScreenKind.ENSEMBLE:
            return None
        bp = FixedPointStage if plan.screen is ScreenKind.BP_IN_16_BITS else BpStage
        return Screen(self.model, self._options, bp(self.model, self._options, plan.max_iter), plan.doubt)

    def _weigher(self, weighing: Weighing) -> Weigher:
        if weighing.method is Method.BETHE:
            return BetheWeigher(self.model, independent_rows(self._structure.stabilizers))
        if weighing.method is Method.MPS:
            assert self._structure.mps is not None and self._options.max_bond
            return MpsWeigher(self._structure.mps, self._options.max_bond, self._descent)
        assert weighing.trellis is not None
        max_bits, zeros = weighing.trellis
        trellis = self._structure.trellis(max_bits, zeros)
        assert trellis is not None
        return TrellisWeigher(self.model, trellis, self._structure.allowed_columns(zeros))

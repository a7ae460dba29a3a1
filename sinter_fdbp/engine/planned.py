"""Decodes each shot by the plan for its own priors, whatever priors the decoder was built with."""

import numpy as np

from ..options import Options
from .one_shot import Bound
from .outcome import Outcome, Wanted, new_outcome
from .parts import Parts
from .path import decode_in_chunks
from .plan import Plan, full_iterations, make_plan
from .priors import Priors
from .structure import Structure
from .three_steps import ThreeSteps
from .traits import TraitFinder, Traits


class PlannedStage:
    """Builds the steps of each plan when a shot first needs them."""

    reads_all_priors = False  # Where its steps do, it cuts the shots into chunks itself.

    def __init__(self, structure: Structure, options: Options) -> None:
        self.model, self._structure, self._options = structure.model, structure, options
        self._finder, self._parts = (
            TraitFinder(structure, full_iterations(structure, options)),
            Parts(structure, options),
        )
        self._plans: dict[Traits, Plan] = {}
        self._steps: dict[Plan, ThreeSteps] = {}
        (own_traits,), _ = self._finder.traits_of(Priors(self.model.priors[None], self.model.num_qubits))
        self.own = self._steps_for(own_traits)  # For the model's own priors.
        self.plan, self.bytes_per_shot, self.work_per_shot = (
            self.own.plan,
            self.own.bytes_per_shot,
            self.own.work_per_shot,
        )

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

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        return self.own.bind(syndromes, priors)

    def _shots_by_steps(self, priors: Priors) -> dict[ThreeSteps, np.ndarray | bool]:
        """Returns a mask over the rows for each plan.

        The changes that heralds make do not count, so they cost no new plan.
        """
        if priors.before_heralds.is_lasting:
            return {self.own: True}
        distinct, places = self._finder.traits_of(priors.before_heralds)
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
            self._steps[plan] = ThreeSteps(plan, self._parts)
        return self._steps[plan]

"""Carries out one plan on a chunk of shots: screen, search, weigh. It takes every decision from that plan."""

import numpy as np

from ..model.decoupled import count_sites
from .answers import Answers
from .outcome import Outcome, Wanted
from .parts import Parts
from .plan import Confidence, Plan, ScreenKind
from .priors import Priors
from .report import Summary
from .search.candidates import RIVALS
from .search.findings import Findings
from .weigh.contest import Contest, Verdict
from .weigh.stage import WeighingStage


class ThreeSteps:
    def __init__(self, plan: Plan, parts: Parts) -> None:
        self.plan, self.parts = plan, parts
        self.screen = None if plan.screen is ScreenKind.ENSEMBLE else parts.screen(plan)
        self.weighing = WeighingStage(parts.structure, plan.weighers)
        model = parts.structure.model

        self._places = 0  # How many of a shot's errors the search must write out, even if no details are wanted.
        if plan.weighers:
            self._places = 1 + RIVALS
        elif self.screen is not None:
            self._places = 1

        self.bytes_per_shot, self.work_per_shot = 2 * self._places * count_sites(model), self.weighing.work_per_shot
        if self.screen is not None:
            self.bytes_per_shot += self.screen.bytes_per_shot
            self.work_per_shot += self.screen.work_per_shot
        if plan.search is not None:
            rounds = max(plan.search.most_rounds, plan.search.suspect_rounds)
            self.work_per_shot += model.check_matrix.nnz * plan.search.iterations * rounds

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        if self.plan.confidence is Confidence.NONE:
            wanted = wanted._replace(confidence=False)
        summary = None
        if self.screen is None:  # The search's own kernel screens each shot, just before it searches it.
            found = self._search(syndromes, priors, None, wanted, stop)
            states, confidence, is_possible = self._conclude(found, priors, wanted, stop)
            answers = found.answers._replace(states=states, solved=found.answers.solved & is_possible)
            if states.shape[1] == 0:  # In a circuit, writing every site of every error would take too long.
                summary = Summary(found.predictions, found.differences)
        else:
            answers = self.screen.solve(syndromes, priors, wanted.details, stop)
            confidence = self._improve(answers, syndromes, priors, wanted, stop)
        if wanted.details and not self.plan.weighers:  # A contest has done this already.
            self.parts.structure.pauli_descent.mend(answers.states, priors)
        return self.parts.reporter.outcome(
            syndromes, answers, wanted, confidence if wanted.confidence else np.nan, summary
        )

    def _going_on(self, answers: Answers) -> np.ndarray:
        """Returns the shots that do not pass a screen by BP."""
        test = self.plan.test
        if test.passes_none:
            return np.arange(len(answers.solved))
        if test.trusted_iterations is not None:
            return np.flatnonzero(~answers.converged | (answers.iterations > test.trusted_iterations))
        return np.flatnonzero(answers.goes_on)

    def _improve(
        self, answers: Answers, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray
    ) -> np.ndarray:
        """Searches and weighs the answers that go on from a screen by BP, in place. Returns each shot's margin."""
        shots, margins = self._going_on(answers), np.zeros(len(syndromes))
        if self.plan.search is None and not self.plan.weighers:
            return margins
        if len(shots) == 0 and len(syndromes) > 0:  # A call with no shots goes on, to compile the kernels.
            return margins
        own, screened = priors.of_shots(shots), Answers._make(array[shots] for array in answers)
        if self.plan.search is None:
            (weigher,) = self.weighing.weighers  # With no rivals to go by, it takes every shot.
            verdict = weigher.weigh(Contest.of_one(screened.states, own), own, wanted, stop)
        else:
            explained, unsolved = syndromes[shots], np.flatnonzero(~screened.solved)
            if len(unsolved):  # The part of such a shot that has an explanation deserves the best one.
                explained[unsolved] = self.parts.reporter.syndromes(screened.states[unsolved])
            found = self._search(explained, own, screened, wanted._replace(details=False), stop)
            verdict = self._conclude(found, own, wanted, stop)
            answers.solved[shots] &= found.answers.solved  # BP may have left out an error that is certain.
        answers.states[shots], margins[shots] = verdict.errors, verdict.margins
        answers.solved[shots] &= verdict.is_possible
        return margins

    def _search(
        self, syndromes: np.ndarray, priors: Priors, screened: Answers | None, wanted: Wanted, stop: np.ndarray
    ) -> Findings:
        assert self.plan.search is not None
        places = max(1, self._places) if wanted.details else self._places
        return self.parts.search.run(self.plan.search, syndromes, priors, stop, screened, places, wanted)

    def _conclude(self, found: Findings, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        """Weighs what the search has found. If a confidence is wanted, the verdict's margins are that confidence."""
        if self.plan.weighers:
            descent = self.parts.structure.pauli_descent
            contest = Contest.of_columns(found.errors, found.gaps, found.changes, priors, descent)
            is_untested = ~found.answers.converged & self.plan.sums_untested
            verdict, is_summed = self.weighing.weigh(contest, is_untested, priors, wanted, stop)
        else:
            verdict = Verdict(found.errors[0], found.gaps[1:].min(axis=0).clip(0))
            is_summed = np.zeros(len(verdict.margins), bool)
        if wanted.confidence:
            self._limit_margins(verdict.margins, is_summed, found, priors, stop)
        return verdict

    def _limit_margins(
        self, margins: np.ndarray, is_summed: np.ndarray, found: Findings, priors: Priors, stop: np.ndarray
    ) -> None:
        """Lowers the margins to what is known of other rivals, and to what has been ruled out."""
        assert self.plan.search is not None and self.plan.ceiling is not None
        if not any(entry.weigher.is_exact for entry in self.plan.weighers):
            margins[found.is_tied] = 0  # Even a nearly exact sum may split an exact tie.
        margins[~is_summed] = np.minimum(margins, found.later_gaps.clip(0))[~is_summed]
        shots = np.flatnonzero(found.answers.solved & ~is_summed & (margins > 0))
        ceilings = self.parts.ceiling.of(self.plan.ceiling, self.plan.search, found, shots, priors, stop)
        margins[shots] = np.minimum(margins[shots], ceilings)

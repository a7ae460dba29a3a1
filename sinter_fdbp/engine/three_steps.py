"""Carries out one plan on a chunk of shots: screen, search, weigh. It takes every decision from that plan."""

import numpy as np

from ..model.decoupled import count_sites
from .answers import Answers
from .one_shot import Bound
from .outcome import Outcome, Wanted
from .parts import Parts
from .plan import Confidence, Plan, ScreenKind, Untested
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
        self.reads_all_priors, model = self.screen is not None, parts.structure.model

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
        summary, verdict = None, None
        if self.screen is None:  # The search's own kernel screens each shot, just before it searches it.
            found = self._search(syndromes, priors, None, wanted, stop)
            if self._weighs_few(priors, wanted):
                return self._weigh_close_calls(syndromes, found, priors, stop)
            verdict = self._conclude(found, priors, wanted, stop)
            answers = found.answers._replace(states=verdict.errors, solved=found.answers.solved & verdict.is_possible)
            if verdict.errors.shape[1] == 0:  # In a circuit, writing every site of every error would take too long.
                summary = Summary(found.predictions, found.differences)
        else:
            answers = self.screen.solve(syndromes, priors, wanted.details, stop)
            verdict = self._improve(answers, syndromes, priors, wanted, stop)
        if wanted.details and not self.plan.weighers:  # A contest has done this already.
            self.parts.structure.pauli_descent.mend(answers.states, priors)
        if not wanted.confidence:
            return self.parts.reporter.outcome(syndromes, answers, wanted, np.nan, summary)
        assert verdict is not None
        return self.parts.reporter.outcome(
            syndromes, answers, wanted, verdict.margins, summary, verdict.observable_margins
        )

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        if self.screen is None:
            assert self.plan.search is not None
            return None if self.plan.weighers else self.parts.search.bind(self.plan.search, syndromes, priors)
        if self.plan.test.passes_none:
            return None
        solve, answers = self.screen.bind(syndromes, priors)
        predict = self.parts.reporter.bind(syndromes, answers)
        is_final = self.plan.search is None and not self.plan.weighers

        def decode() -> np.ndarray | None:
            solve()
            return predict() if answers.solved[0] and (is_final or not len(self._going_on(answers))) else None

        return decode

    def _weighs_few(self, priors: Priors, wanted: Wanted) -> bool:
        """Returns whether the search's own predictions can stand for the shots that have no rival."""
        has_close_calls = bool(self.plan.weighers) and self.plan.weighers[0].reach < np.inf
        return has_close_calls and wanted == Wanted() and not self.parts.search.presumes_errors(priors)

    def _weigh_close_calls(self, syndromes: np.ndarray, found: Findings, priors: Priors, stop: np.ndarray) -> Outcome:
        """Returns the outcome. To go through every site of every shot would take as long as the search."""
        shots = np.flatnonzero(np.isfinite(found.gaps[1:]).any(axis=0) | self._untested(found))
        close, report = found.of_shots(shots), self.parts.reporter.outcome
        verdict = self._conclude(close, priors.of_shots(shots), Wanted(), stop)
        answers = close.answers._replace(states=verdict.errors, solved=close.answers.solved & verdict.is_possible)
        outcome = report(syndromes, found.answers, Wanted(), summary=Summary(found.predictions, found.differences))
        outcome.put(shots, report(syndromes[shots], answers, Wanted()))
        return outcome

    def _untested(self, found: Findings) -> np.ndarray:
        """Marks the shots that the last weigher takes, whatever their margins are."""
        if self.plan.untested is Untested.UNCONVERGED:
            return ~found.answers.converged & np.isinf(found.gaps[1:]).all(axis=0)
        if self.plan.untested is Untested.OUT_OF_ROUNDS:
            return found.has_run_out
        return np.zeros(len(found.has_run_out), bool)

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
    ) -> Verdict | None:
        """Searches and weighs the answers that go on from a screen by BP, in place.

        Returns the verdict on those, if there are any. In a plan that gives a confidence, all answers go on.
        """
        shots = self._going_on(answers)
        if self.plan.search is None and not self.plan.weighers:
            return None
        if len(shots) == 0 and len(syndromes) > 0:  # A call with no shots goes on, to compile the kernels.
            return None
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
        answers.states[shots] = verdict.errors
        answers.solved[shots] &= verdict.is_possible
        return verdict

    def _search(
        self, syndromes: np.ndarray, priors: Priors, screened: Answers | None, wanted: Wanted, stop: np.ndarray
    ) -> Findings:
        assert self.plan.search is not None
        places = max(1, self._places) if wanted.details else self._places
        return self.parts.search.run(self.plan.search, syndromes, priors, stop, screened, places, wanted)

    def _conclude(self, found: Findings, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        """Weighs what the search has found. If a confidence is wanted, the verdict's margins are that confidence."""
        if not self.plan.weighers:  # With a confidence, that means that the model has only one class.
            return Verdict(found.errors[0], np.full(len(found.differences), np.inf))
        descent = self.parts.structure.pauli_descent
        contest = Contest.of_columns(found.errors, found.gaps, found.changes, priors, descent)
        verdict = self.weighing.weigh(contest, self._untested(found), found.later_gaps, priors, wanted, stop)
        if self.plan.confidence not in (Confidence.EXACT, Confidence.SUMMED):  # Any other sum may split an exact tie.
            verdict.margins[found.is_tied] = 0
            if verdict.observable_margins is not None:
                verdict.observable_margins[found.is_tied] = 0
        return verdict

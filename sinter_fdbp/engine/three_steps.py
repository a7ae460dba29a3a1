"""Carries out one plan: screen, search, weigh."""

import numpy as np

from ..model.decoupled import count_sites
from .answers import Answers
from .outcome import Outcome, Wanted
from .plan import Confidence, Method, Plan
from .priors import Priors
from .report import Reporter, Summary
from .screen import Screen
from .search.candidates import RIVALS
from .search.ceiling import Ceiling
from .search.findings import Findings
from .search.stage import Search
from .weigh.contest import Contest, Verdict, Weigher
from .weigh.pauli_descent import PauliDescent


class ThreeSteps:
    def __init__(
        self,
        plan: Plan,
        screen: Screen | None,
        search: Search | None,
        weighers: list[Weigher],
        ceiling: Ceiling | None,
        descent: PauliDescent,
        reporter: Reporter,
    ) -> None:
        """Takes the parts that the plan names. With no `screen`, the search's ensemble screens."""
        self.plan, self.screen, self.search, self.weighers = plan, screen, search, weighers
        self._ceiling, self.descent, self._reporter = ceiling, descent, reporter
        model = reporter.model
        self._places = 0  # How many of a shot's errors the search must write out.
        if weighers:
            self._places = 1 + RIVALS
        elif screen is not None:
            self._places = 1
        self.bytes_a_shot = 2 * self._places * count_sites(model) + (screen.bytes_a_shot if screen else 0)
        self.work_a_shot = sum(weigher.work_a_shot for weigher in weighers)
        if plan.search is not None:
            self.work_a_shot += model.check_matrix.nnz * plan.search.iterations * max(1, plan.search.most_rounds)
        elif screen is not None:
            self.work_a_shot += screen.work_a_shot

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        if self.plan.confidence is Confidence.NONE:
            wanted = wanted._replace(confidence=False)
        summary = None
        if self.screen is None:
            found = self._search(syndromes, priors, None, wanted, stop)
            states, confidence, is_possible = self._conclude(found, priors, wanted, stop)
            answers = found.answers._replace(states=states, solved=found.answers.solved & is_possible)
            if states.shape[1] == 0:
                summary = Summary(found.predictions, found.differences)
        else:
            answers = self.screen.solve(syndromes, priors, wanted.details, stop)
            confidence = self._improve(answers, syndromes, priors, wanted, stop)
        if wanted.details and not self.weighers:
            self.descent.mend(answers.states, priors)
        return self._reporter.outcome(syndromes, answers, wanted, confidence if wanted.confidence else np.nan, summary)

    def _in_doubt(self, answers: Answers) -> np.ndarray:
        """The shots that go on from a screen by BP."""
        if self.plan.confidence is not Confidence.NONE or self.plan.doubt.least > 0:
            return np.arange(len(answers.solved))
        if self.weighers:  # BP needs more than one iteration to count evidence twice.
            return np.flatnonzero(~answers.converged | (answers.iterations > 1))
        return np.flatnonzero(answers.rounds)

    def _improve(
        self, answers: Answers, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray
    ) -> np.ndarray:
        """Searches and weighs those of the screen's answers that are in doubt, in place. Returns the confidences."""
        shots, confidence = self._in_doubt(answers), np.zeros(len(syndromes))
        is_needed = len(shots) > 0 or len(syndromes) == 0  # A call with no shots compiles the kernels.
        if not is_needed or (self.search is None and not self.weighers):
            return confidence
        own, screened = priors.of_shots(shots), Answers._make(array[shots] for array in answers)
        if self.search is None:
            verdict = self.weighers[0].weigh(Contest.of_one(screened.states, own), own, wanted, stop)
        else:
            screened.rounds[:] = np.maximum(screened.rounds, self.plan.doubt.least)
            explained, unsolved = syndromes[shots], np.flatnonzero(~screened.solved)
            if len(unsolved):  # The part of such a shot that has an explanation deserves the best one.
                explained[unsolved] = self._reporter.syndromes(screened.states[unsolved])
            found = self._search(explained, own, screened, wanted._replace(details=False), stop)
            verdict = self._conclude(found, own, wanted, stop)
            answers.solved[shots] &= found.answers.solved  # BP may have left out an error that is certain.
        answers.states[shots], confidence[shots] = verdict.errors, verdict.margins
        answers.solved[shots] &= verdict.is_possible
        return confidence

    def _search(
        self, syndromes: np.ndarray, priors: Priors, screened: Answers | None, wanted: Wanted, stop: np.ndarray
    ) -> Findings:
        assert self.search is not None and self.plan.search is not None
        places = max(1, self._places) if wanted.details else self._places
        return self.search.run(self.plan.search, syndromes, priors, stop, screened, places, wanted)

    def _conclude(self, found: Findings, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Verdict:
        """Weighs what the search has found. If a confidence is wanted, the verdict's margins are that confidence."""
        if self.weighers:
            verdict, is_summed = self._weigh(found, priors, wanted, stop)
        else:
            verdict = Verdict(found.errors[0], found.gaps[1:].min(axis=0).clip(0))
            is_summed = np.zeros(len(verdict.margins), bool)
        if wanted.confidence:
            assert self._ceiling is not None and self.plan.search is not None
            margins = verdict.margins
            if any(weighing.method is Method.MPS for weighing in self.plan.weighers):
                margins[found.is_tied] = 0  # Its truncation may split an exact tie.
            margins[~is_summed] = np.minimum(margins, found.later_gaps.clip(0))[~is_summed]
            shots = np.flatnonzero(found.answers.solved & ~is_summed & (margins > 0))
            # A call that is too clear to be summed counts as no closer than those that are.
            least = max((weighing.reach for weighing in self.plan.weighers if weighing.sums_every_class), default=0)
            shared = found.costs if self.screen else self.plan.search.tuned.shared_surprise * found.surprises
            ceilings = self._ceiling.of(self.plan.search, found, shots, shared, priors, least, stop)
            margins[shots] = np.minimum(margins[shots], ceilings)
        return verdict

    def _weigh(self, found: Findings, priors: Priors, wanted: Wanted, stop: np.ndarray) -> tuple[Verdict, np.ndarray]:
        """Each shot goes from weigher to weigher while its call is close. Also returns which shots have been summed."""
        contest = Contest.of_columns(found.errors, found.gaps, found.changes, priors, self.descent)
        errors, margins = contest.errors[0].copy(), contest.gaps[1:].min(axis=0)
        is_summed, is_possible = np.zeros(len(margins), bool), np.ones(len(margins), bool)
        # Where BP on the whole model has not converged, one round that meets no rival proves little.
        is_untested = ~found.answers.converged & np.isinf(margins) & (self.screen is not None)
        for weighing, weigher in zip(self.plan.weighers, self.weighers, strict=True):
            is_close = margins <= weighing.reach
            if weighing.sums_every_class:
                is_close |= is_untested
            shots = np.flatnonzero(is_close & ~is_summed)
            verdict = weigher.weigh(contest.of_shots(shots), priors.of_shots(shots), wanted, stop)
            errors[shots], margins[shots], is_possible[shots] = verdict
            is_summed[shots] = weighing.sums_every_class
        return Verdict(errors, margins, is_possible), is_summed

"""Our presets' way with a shot: screen, search, weigh."""

import numpy as np

from ..model.decoupled import count_sites
from .bp.output import BpOutput
from .outcome import Outcome, Reporter, Wanted
from .priors import Priors
from .screen import Screen
from .search.candidates import RIVALS
from .search.ceiling import Ceiling
from .search.shots import Findings
from .search.stage import Search
from .weigh.contest import Contest, Weigher, settle


class ThreeSteps:
    def __init__(self, screen: Screen | None, search: Search, weighers: list[Weigher], ceiling: Ceiling | None) -> None:
        """With no `screen`, the search's first round is the screen. With no `ceiling`, there is no confidence."""
        self.screen, self.search, self.weighers, self._ceiling = screen, search, weighers, ceiling
        self._reporter = Reporter(search.model)
        self._places = 1 + RIVALS if weighers else int(screen is not None)
        self.bytes_a_shot = 2 * self._places * count_sites(search.model) + (screen.bp_osd.bytes_a_shot if screen else 0)
        self.work_a_shot = search.work_a_shot + sum(weigher.work_a_shot for weigher in weighers)

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        confirms = wanted.confidence and self._ceiling is not None
        if self.screen is None:
            places = max(self._places, int(wanted.details))
            found = self.search.run(
                syndromes, priors, stop, places=places, with_posteriors=wanted.details, confirms=confirms
            )
            states, confidence = self._weigh(found, priors, confirms, stop)
            first_round = BpOutput(states, found.posteriors, found.iterations, found.converged)
            predictions = None if states.shape[1] else found.predictions
            return self._reporter.outcome(first_round, found.solved, wanted, confidence, predictions)

        bp, solved, shots, rounds = self.screen.run(syndromes, priors, wanted.details, stop)
        confidence = np.full(len(solved), np.nan)
        if len(shots) or not len(syndromes):
            own, screened = priors.of_shots(shots), BpOutput(*(array[shots] for array in bp))
            found = self.search.run(
                syndromes[shots], own, stop, places=self._places, screened=(screened, rounds), confirms=confirms
            )
            bp.states[shots], confidence[shots] = self._weigh(found, own, confirms, stop)
        return self._reporter.outcome(bp, solved, wanted, confidence)

    def _weigh(
        self, found: Findings, priors: Priors, confirms: bool, stop: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns each shot's states, and its confidence or NaN."""
        is_untested = ~found.converged & np.isinf(found.gaps[1:]).all(axis=0) & (self.screen is not None)
        contest = Contest(found.errors, found.gaps, found.changes, found.solved, is_untested)
        ceiling = self._ceiling.of(found, stop) if confirms and self._ceiling else np.full(len(found.solved), np.nan)
        states, confidence = settle(contest, ceiling, self.weighers, priors, stop)
        return states, confidence if confirms else ceiling

"""All that is known of one decoder's failure rate, and the estimate that follows from it."""

import collections
import math

import numpy as np

from . import light, tuning
from .faults import Faults, sizes, stacked
from .intervals import Bracket, Interval, sampled
from .result import FailureRateEstimate

_ROUNDING = 1e-13  # Of a sum of chances near 1.
_CURVE = [("noise_scale", float), ("rate", float), ("low", float), ("high", float), ("trusted", bool)]


def scale_of(level: float) -> float:
    """Level 0 is the model's own noise."""
    return float(2 ** (level / tuning.LEVELS_A_DOUBLING))


class Evidence:
    def __init__(self, faults: Faults) -> None:
        self.faults, self.decodes = faults, 0
        self.failures: collections.Counter[int] = collections.Counter()  # Of plain sampling, by level.
        self.shots: collections.Counter[int] = collections.Counter()
        self.brackets: list[Bracket] = []  # By level, of the longest runs that passed it.
        self.light_sets = stacked([])  # That fail.
        self.listed, self._listed_chance, self._failing_chance = 0, 0.0, 0.0  # Of the likeliest sets.

    @property
    def core(self) -> int:
        """The fewest faults that are known to fail."""
        return int(sizes(self.light_sets).min()) if len(self.light_sets) else 0

    @property
    def has_listed_all(self) -> bool:
        return self.listed.bit_length() > len(self.faults)

    def add_failing(self, *sets: np.ndarray) -> None:
        self.light_sets = light.lightest(self.faults, stacked([self.light_sets, *sets]), tuning.LIGHT_SETS)

    def add_listed(self, sets: np.ndarray, fails: np.ndarray) -> None:
        chances = self.faults.chances(sets)
        self.listed += len(sets)
        self._listed_chance += math.fsum(chances)
        self._failing_chance += math.fsum(chances[fails])
        self.add_failing(sets[fails])

    def sampled_at(self, level: int) -> Interval:
        return sampled(self.failures[level], self.shots[level])

    def _proved(self) -> Interval:
        unlisted = 0 if self.has_listed_all else max(0, 1 - self._listed_chance) + _ROUNDING
        low = min(1, self._failing_chance)
        return Interval(low, low, min(1, low + unlisted))

    def _objection(self) -> str | None:
        """Why the runs give no figure."""
        if not self.brackets and not len(self.light_sets):
            return f"The decoder never failed, in {self.decodes:,} decodes. So there is only an upper bound."
        if not self.brackets:
            return "Failures never became common enough to follow, within max_shots and at any level of noise."
        runs = self.brackets[0]
        if not runs.interval.meets(self._proved()):
            return (
                f"The runs give {runs.interval.rate:.2g}, but the likeliest sets of faults prove a rate from "
                f"{self._proved().low:.2g} to {self._proved().high:.2g}. The runs miss a kind of failure."
            )
        if not runs.interval.meets(sampled(self.failures[0], self.shots[0], tuning.CONTRADICTION)):
            return f"The runs give {runs.interval.rate:.2g}, which plain sampling contradicts."
        if not runs.has_mixed:
            return (
                f"The runs have not mixed: those from high noise give {runs.down:.2g}, and those from the lightest "
                f"failures {runs.up:.2g}. A higher max_shots may help, unless the decoder has a weak spot."
            )
        return None

    def _own_noise(self) -> tuple[Interval, bool, str]:
        proved, plain, objection = self._proved(), self.sampled_at(0), self._objection()
        sources = [(proved, f"Proved by decoding the {self.listed:,} likeliest sets of faults.")]
        if plain.meets(proved):
            sources.append((plain.within(proved), f"Sampled: {self.failures[0]:,} of {self.shots[0]:,} shots failed."))
        bounds = Interval(0, max(own.low for own, _ in sources), min(own.high for own, _ in sources))
        if objection is None:
            sentence = "The runs from high noise and those from the lightest failures agree."
            sources.append((self.brackets[0].interval.within(proved), sentence))
        best, verdict = min(sources, key=lambda source: source[0].width)
        if best.width <= tuning.WIDEST:
            return best, True, verdict
        guess, floor = (self.brackets[0].down, self.brackets[0].floor) if self.brackets else (plain.rate, 0)
        return Interval(max(guess, floor), floor, 1).within(bounds), False, f"Not to be trusted. {objection}"

    def _higher_noise(self) -> list[tuple[float, float, float, float, bool]]:
        """Where the runs have not mixed, the rate is taken to be at most that of the next level up."""
        rows, ceiling = [], 1.0
        for level in range(max([len(self.brackets) - 1, *self.shots]), 0, -1):
            found = [self.sampled_at(level)] * (level in self.shots)
            runs = self.brackets[level : level + 1]
            found += [own.interval for own in runs if own.has_mixed]
            found = found or [Interval(own.down, min(own.floor, ceiling), ceiling) for own in runs]
            if found:
                best = min(found, key=lambda interval: interval.width)
                is_trusted = best.width <= tuning.WIDEST and (level in self.shots or runs[0].has_mixed)
                rows.append((scale_of(level), *best.within(best), is_trusted))
                ceiling = best.high
        return rows[::-1]

    def estimate(self) -> FailureRateEstimate:
        interval, trusted, verdict = self._own_noise()
        curve = np.array([(1, *interval, trusted), *self._higher_noise()], _CURVE).view(np.recarray)
        lightest = self.faults.as_error_model(self.light_sets[0]) if len(self.light_sets) else None
        rate, low, high = map(float, interval)
        return FailureRateEstimate(rate, low, high, trusted, verdict, self.decodes, lightest, curve)

"""Takes each shot from weigher to weigher, for as long as its call is close."""

from typing import Any, NamedTuple

import numpy as np

from ..outcome import Wanted
from ..priors import Priors
from ..structure import Structure
from .contest import Contest, Verdict
from .weigher import Weigher


class Weighing(NamedTuple):
    """An entry of a plan."""

    weigher: type[Weigher]
    reach: float  # Nats. It gets the shots whose margin is at most this.
    arguments: tuple[Any, ...] = ()


class WeighingStage:
    def __init__(self, structure: Structure, entries: tuple[Weighing, ...]) -> None:
        self._reaches = [entry.reach for entry in entries]
        builders: list[Any] = [entry.weigher for entry in entries]
        self.weighers: list[Weigher] = [
            build(structure, *own.arguments) for build, own in zip(builders, entries, strict=True)
        ]
        self.work_per_shot = sum(weigher.work_per_shot for weigher in self.weighers)

    def weigh(
        self, contest: Contest, is_untested: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray
    ) -> tuple[Verdict, np.ndarray]:
        """Returns the verdict for all shots, and which of them have had every class summed."""
        errors, margins = contest.errors[0].copy(), contest.gaps[1:].min(axis=0, initial=np.inf)
        is_summed, is_possible = np.zeros(len(margins), bool), np.ones(len(margins), bool)
        for weigher, reach in zip(self.weighers, self._reaches, strict=True):
            is_close = margins <= reach
            if weigher.sums_every_class:
                is_close |= is_untested & np.isinf(contest.gaps[1:].min(axis=0, initial=np.inf))
            shots = np.flatnonzero(is_close & ~is_summed)
            verdict = weigher.weigh(contest.of_shots(shots), priors.of_shots(shots), wanted, stop)
            errors[shots], margins[shots], is_possible[shots] = verdict
            is_summed[shots] = weigher.sums_every_class
        return Verdict(errors, margins, is_possible), is_summed

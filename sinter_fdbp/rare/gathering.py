"""What the rounds and the checks share: a budget, and the plainest ways to add to the evidence.

Nothing here decodes. *Work* is a generator, which yields steps that may run side by side and is sent their results. It
reads no clock, so the same seed gives the same steps.
"""

import itertools
import math
from collections.abc import Generator, Iterable
from typing import Any, TypeVar

import numpy as np

from . import tuning
from .evidence import Evidence, scale_of
from .faults import stacked
from .likeliest import likeliest_sets
from .steps import Result, Step

Value = TypeVar("Value")
Work = Generator[list[Step], list[Result], Value]


def pieces(count: int) -> list[int]:
    return [min(tuning.STEP_DECODES, count - first) for first in range(0, count, tuning.STEP_DECODES)]


class Gatherer:
    """Gathers the evidence on a whole model, or on one `part` of it."""

    def __init__(self, evidence: Evidence, precision: float, seed: int, part: tuple[int, ...] = ()) -> None:
        self.evidence, self._faults, self._part, self._max_shots = evidence, evidence.faults, part, 0
        self._wanted_width = 2 * math.log1p(precision)
        # The checks count their seeds apart from the rounds, whose steps thus stay the same whatever is checked.
        self._seeds = ((seed, count, *part) for count in itertools.count())
        self._check_seeds = ((seed, count, *part, 1) for count in itertools.count())
        self._sampled_failures = stacked([])  # At the model's own noise.

    @property
    def _left(self) -> int:
        return self._max_shots - self.evidence.decodes

    def _is_precise(self) -> bool:
        interval, is_trusted, _ = self.evidence.finding()
        return is_trusted and math.log(interval.width) <= self._wanted_width

    def _do(self, name: str, all_arguments: Iterable[tuple[Any, ...]], is_check: bool = False) -> Work[list[Result]]:
        seeds = self._check_seeds if is_check else self._seeds
        steps = [Step(name, next(seeds), arguments, self._part) for arguments in all_arguments]
        results = (yield steps) if steps else []
        self.evidence.decodes += sum(int(result[0]) for result in results)
        return [result[1:] for result in results]

    def _try_sets(self, sets: np.ndarray, is_check: bool) -> Work[np.ndarray]:
        """Returns whether each fails."""
        batches = [(sets[first : first + tuning.STEP_DECODES],) for first in range(0, len(sets), tuning.STEP_DECODES)]
        results = yield from self._do("try_sets", batches, is_check)
        return np.concatenate([np.zeros(0, bool), *(fails for (fails,) in results)])

    def _sample(
        self, level: int, shots: int, most: int = tuning.LIGHT_SETS, is_check: bool = False
    ) -> Work[np.ndarray]:
        results = yield from self._do("sample", [(scale_of(level), piece, most) for piece in pieces(shots)], is_check)
        if results:
            self.evidence.shots[level] += shots
            self.evidence.failures[level] += sum(int(failures) for failures, _ in results)
        failing = stacked(sets for _, sets in results)
        if level == 0:
            self._sampled_failures = stacked([self._sampled_failures, failing])[: tuning.RUNS * tuning.MOST_WALKERS]
        self.evidence.add_failing(failing[:most])
        return failing[:most]

    def _list_likeliest(self, count: int, is_check: bool = False) -> Work[None]:
        listed = self.evidence.listed
        if listed < tuning.MOST_LISTED and count > 0:
            sets = likeliest_sets(self._faults, min(listed + count, tuning.MOST_LISTED))[listed:]
            self.evidence.add_listed(sets, (yield from self._try_sets(sets, is_check)))

    def _ask_again(self, decodes: int) -> Work[None]:
        """Decodes known failures again, in other company. Every method but plain sampling needs them to fail again."""
        known = stacked([self.evidence.light_sets, self.evidence.listed_failures[: tuning.LIGHT_SETS]])
        if len(known):
            fails = yield from self._try_sets(
                known[np.arange(min(decodes, tuning.REPEATS)) % len(known)], is_check=True
            )
            self.evidence.has_changed_answer |= not fails.all()

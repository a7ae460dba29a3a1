"""What to decode next: first the rounds, and then checks and deeper probes with what those have left."""

import math

import numpy as np

from . import tuning
from .evidence import Evidence
from .gathering import Work, pieces
from .probes import grown, single_faults
from .rounds import ROUND, Rounds


class Plan(Rounds):
    def __init__(self, evidence: Evidence, precision: float, seed: int, part: tuple[int, ...] = ()) -> None:
        super().__init__(evidence, precision, seed, part)
        self._connected: np.ndarray | None = single_faults(self._faults)  # The next size; None if they are too many.

    def fails_often(self) -> Work[bool]:
        ((failures, _),) = yield from self._do("sample", [(1.0, tuning.BATCH_SHOTS, 0)], is_check=True)
        return bool(failures >= tuning.CLIMB_FAILURES)

    def narrow(self, decodes: int) -> Work[None]:
        """Spends up to so many on the interval, and on the error budget."""
        self._max_shots = self.evidence.decodes + decodes
        yield from self._try_every_target()
        length = min(tuning.FIRST_LENGTH, int(self._left / ROUND))
        if length >= tuning.LEAST_LENGTH:
            self._top, self._rate = yield from self._climb(0, length)
        self._length = min(length, int(self._left / ROUND))
        if self._length < tuning.LEAST_LENGTH:
            yield from self._list_likeliest(self._left // 2)
            yield from self._ask_again(self._left // 4)
            yield from self._sample(0, self._left)
        else:
            yield from self._rounds()
        yield from self._count_faults()

    def probe(self, decodes: int) -> Work[None]:
        """Spends up to so many on looking for what the rounds may have missed."""
        self._max_shots = self.evidence.decodes + decodes
        yield from self._sample_as_a_check(self._left // 4)
        for share in (0.5, 1):  # Half is kept back at first, for runs from any lighter failure.
            yield from self._probe_deeper(int(share * (self._left - min(self._left // 4, tuning.REPEATS))))
            yield from self._ask_again(self._left)
            if self.evidence.has_stale_runs and self._left >= ROUND * self._length and self._needs_probes:
                yield from self._rounds()
                yield from self._count_faults()
        yield from self._sample_a_doubtful_decoder()

    def check_whole(self, decodes: int) -> Work[None]:
        """For a model whose parts have been estimated."""
        self._max_shots = self.evidence.decodes + decodes
        yield from self._sample_as_a_check(self._left // 4)
        yield from self._list_likeliest(self._left - min(self._left // 4, tuning.REPEATS))
        yield from self._ask_again(self._left)
        yield from self._sample_a_doubtful_decoder()

    def _try_every_target(self) -> Work[None]:
        """A round tries only two observables. With a single one, that is enough."""
        targets, room = len(self._faults.targets), self._left // 4
        if targets > 1:
            each = int(np.clip(room // targets, tuning.SETS_A_LOGICAL, tuning.SETS_PER_TARGET))
            steps = [(target, each, tuning.LIGHT_SETS) for target in range(min(targets, room // each))]
            self.evidence.add_failing(*(sets for (sets,) in (yield from self._do("try_target", steps, is_check=True))))
            self.evidence.unprobed = targets - len(steps)

    def _sample_as_a_check(self, decodes: int) -> Work[None]:
        """A decoder that is wrong at random, however seldom, shows only in this."""
        if self.evidence.failures[0] < tuning.FEWEST_FAILURES:
            rate = self.evidence.finding().interval.rate
            enough = min(tuning.MOST_CHECKING_SHOTS, tuning.FEWEST_FAILURES / rate / 2 if rate else math.inf)
            yield from self._sample(0, int(min(decodes, enough)), is_check=True)

    def _sample_a_doubtful_decoder(self) -> Work[None]:
        if self.evidence.doubt_of_decoder():
            while self._left and not self._is_precise():
                yield from self._sample(
                    0, min(self._left, max(tuning.STEP_DECODES, self.evidence.shots[0])), is_check=True
                )
            yield from self._count_faults()

    @property
    def _needs_probes(self) -> bool:
        """Plain sampling and a tight proof both see every kind of failure."""
        evidence = self.evidence
        counts_sampling = evidence.failures[0] >= (tuning.FEWEST_FAILURES if evidence.brackets else 1)
        is_sampled = counts_sampling and math.log(evidence.sampled_at(0).width) <= self._wanted_width
        return not (is_sampled or math.log(evidence.proved.width) <= self._wanted_width or evidence.doubt_of_decoder())

    def _probe_deeper(self, decodes: int) -> Work[None]:
        evidence, end = self.evidence, self.evidence.decodes + decodes
        all_sets = 1 << min(len(self._faults), 62)
        if self._needs_probes and all_sets <= min(evidence.listed + decodes, tuning.MOST_LISTED):
            yield from self._list_likeliest(all_sets, is_check=True)
        if not self._needs_probes:
            return
        while self._connected is not None and self._could_matter(self._connected):
            if len(self._connected) > end - evidence.decodes:
                break
            evidence.add_connected(self._connected, (yield from self._try_sets(self._connected, is_check=True)))
            self._connected = grown(self._faults, self._connected)
        has_gaps, left = self._connected is None or self._could_matter(self._connected), end - evidence.decodes
        yield from self._list_likeliest(left // 2 if has_gaps else left, is_check=True)
        if has_gaps:
            sizes = evidence.connected_size + 1, max(evidence.connected_size + 1, evidence.core)
            steps = [(piece, *sizes, tuning.LIGHT_SETS) for piece in pieces(end - evidence.decodes)]
            evidence.add_failing(*(sets for (sets,) in (yield from self._do("try_connected", steps, is_check=True))))
            evidence.random_probes += sum(piece for piece, *_ in steps)

    def _could_matter(self, sets: np.ndarray) -> bool:
        """Returns whether they would add to the rate if they all failed, whatever other faults occur."""
        return bool(np.exp(-self._faults.costs(sets)).sum() > tuning.NEGLIGIBLE * self.evidence.finding().interval.low)

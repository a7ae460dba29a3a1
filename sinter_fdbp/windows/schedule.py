"""The windows of a model of any length, in order. Within a long `repeat` block, the same few come round again."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import stim

from ..options import Options
from .cutting import Window, cut
from .folding import Fold, fold

_SPARE_ITERATIONS = 4  # Beyond those that the windows of a cycle cover. The errors at a block's two ends differ.


class Placed(NamedTuple):
    """A window of the shortened model, at its place in the whole one."""

    window: Window
    detector_shift: int
    error_shift: int
    committed_rounds: int
    first_needed: int  # No later window has a detector before this one.

    @property
    def end(self) -> int:
        """How many detectors must have arrived for it."""
        return int(self.window.detectors[-1]) + 1 + self.detector_shift if len(self.window.detectors) else 0


class _Cycle(NamedTuple):
    windows: range  # After these they come again, `fold.cycles` more times.
    fold: Fold


class Schedule:
    def __init__(self, dem: stim.DetectorErrorModel, options: Options) -> None:
        assert options.window is not None
        self._step, cycles = options.committed_per_window, None
        iterations = options.window + 2 * self._step + _SPARE_ITERATIONS
        while cycles is None:  # It ends at the latest when nothing is left out, or the model is too large.
            short, folds = fold(dem, iterations, self._step)
            self.windows, self.shapes = cut(short, options)
            is_whole = (
                short.num_detectors + sum(own.cycles * own.detectors_per_cycle for own in folds) == dem.num_detectors
            )
            cycles, iterations = _find_cycles(self.windows, folds) if is_whole else None, 2 * iterations
        self._cycles = cycles
        firsts = [window.detectors.min(initial=short.num_detectors) for window in self.windows[1:]]
        self._first_needed = np.minimum.accumulate([*firsts, short.num_detectors][::-1])[::-1].tolist()
        self.num_windows = len(self.windows) + sum(len(own.windows) * own.fold.cycles for own in cycles)
        self.num_rounds = self.windows[-1].committed_rounds + self._step * (self.num_windows - len(self.windows))

    def __iter__(self) -> Iterator[Placed]:
        detectors, errors, rounds, first = 0, 0, 0, 0

        def placed(places: range) -> Iterator[Placed]:
            for place in places:
                window, first_needed = self.windows[place], self._first_needed[place] + detectors
                yield Placed(window, detectors, errors, window.committed_rounds + rounds, first_needed)

        for windows, own in self._cycles:
            yield from placed(range(first, windows.start))
            for _ in range(own.cycles):
                yield from placed(windows)
                detectors, errors = detectors + own.detectors_per_cycle, errors + own.errors_per_cycle
                rounds += self._step * len(windows)
            first = windows.start
        yield from placed(range(first, len(self.windows)))


def _find_cycles(windows: list[Window], folds: list[Fold]) -> list[_Cycle] | None:
    """Returns the windows that repeat in each folded block, or None if some block has none."""
    cycles = []
    for own in folds:
        places = _cycle_in(windows, own)
        if places is None:
            return None
        cycles.append(_Cycle(places, own))
    return cycles


def _cycle_in(windows: list[Window], own: Fold) -> range | None:
    lowest = np.array([window.errors.min(initial=own.errors.stop) for window in windows])
    highest = np.array([window.errors.max(initial=-1) for window in windows])
    # The errors before the block must all have been committed, and those after it must not have begun.
    is_past_earlier = np.minimum.accumulate(lowest[::-1])[::-1] >= own.errors.start
    inside = np.flatnonzero(is_past_earlier & (np.maximum.accumulate(highest) < own.errors.stop)).tolist()
    place_by_lowest = {lowest[place]: place for place in inside}
    for first in inside:
        end = place_by_lowest.get(lowest[first] + own.errors_per_cycle, first)
        early, late = windows[first], windows[end]
        if (
            end > first
            and early.shape == late.shape
            and np.array_equal(early.detectors + own.detectors_per_cycle, late.detectors)
            and np.array_equal(early.errors + own.errors_per_cycle, late.errors)
        ):
            return range(first, end)
    return None

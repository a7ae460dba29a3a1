"""Reads a detector error model's text as arrays. The body of a `repeat` block is read once.

Stim's text is many times faster to read than its objects. It may lack a probability's last digit: see digits.py.
"""

import re
from typing import NamedTuple

import numpy as np
import stim

from .. import gf2
from ..gf2 import Matrix
from .limits import MAX_DETECTORS, check_size

# The text becomes *tokens*: a capital letter and a number each. Stim's own D and L stay.
_LETTERS = {"error": "E0", "^": "P0", "shift_detectors": "S", "repeat": "R", "{": "", "}": "C0"}
_ERROR, _PART, _SHIFT, _REPEAT, _CLOSE, _DETECTOR, _OBSERVABLE = b"EPSRCDL"
_LEFT_OUT = re.compile(r"\([^)]*\)")
_DECLARATION = re.compile(r"detector D\d+|logical_observable L\d+")


class _Block(NamedTuple):
    """A stretch of the model, unrolled."""

    lines: np.ndarray  # int64 (errors): the place of each among the text's error lines
    offsets: np.ndarray  # int64 (errors): what is added to its detectors
    shift: int


class ErrorLines:
    """The errors of the flattened model. Detector d is row d, and observable k is row `num_detectors` + k."""

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        self.num_detectors, self.num_observables = dem.num_detectors, dem.num_observables
        check_size(detectors=self.num_detectors, errors=dem.num_errors, observables=self.num_observables)
        text = str(dem.without_tags())
        self._kinds, self._numbers = _tokens(text)
        self._line_of_token = np.cumsum(self._kinds == _ERROR, dtype=np.int32) - 1
        self._lines, self._offsets, _ = _unroll(self._kinds, self._numbers)
        written = np.array(list(map(float, re.findall(r"error\(([^)]*)", text))), np.float64)
        if np.isnan(written).any():  # Stim refuses every other number outside 0 to 1.
            raise ValueError(
                f"Error line {np.isnan(written).argmax() + 1} of the model has the probability nan, "
                "but a probability must be from 0 to 1."
            )
        self.probabilities, self._num_lines = written[self._lines], len(written)

    def effects(self) -> Matrix:
        """What each error flips: the XOR of its `^` parts."""
        return self._sum_of(np.ones(len(self._kinds), bool))

    def first_of_two_parts(self) -> Matrix:
        """Nothing, for an error that is not written as two."""
        is_separator, lines = self._kinds == _PART, self._line_of_token
        counts = np.append(np.bincount(lines[is_separator], minlength=self._num_lines), 0)
        return self._sum_of((counts[lines] == 1) & (np.cumsum(is_separator) < np.cumsum(counts)[lines]))

    def _sum_of(self, is_chosen: np.ndarray) -> Matrix:
        occurs = np.bincount(self._lines, minlength=self._num_lines + 1) > 0  # Stim takes no size from `repeat 0`.
        is_chosen = is_chosen & occurs[self._line_of_token]
        tokens = np.flatnonzero(is_chosen & ((self._kinds == _DETECTOR) | (self._kinds == _OBSERVABLE)))
        rows = self._numbers[tokens].astype(np.int32)
        rows[self._kinds[tokens] == _OBSERVABLE] += self.num_detectors
        shape = self._num_lines, self.num_detectors + self.num_observables
        effects = gf2.from_entries(self._line_of_token[tokens], rows, shape)[self._lines]
        is_detector = effects.indices < self.num_detectors
        effects.indices += np.repeat(self._offsets.astype(np.int32), gf2.weights(effects)) * is_detector
        if (is_detector & (effects.indices >= self.num_detectors)).any():
            raise ValueError("The model's shifts of detectors add up to more than Stim can count. Use fewer rounds.")
        return effects


def _tokens(text: str) -> tuple[np.ndarray, np.ndarray]:
    text = _DECLARATION.sub("", _LEFT_OUT.sub("", text))
    for word, token in _LETTERS.items():
        text = text.replace(word, token)
    data = text.encode()
    kinds = np.frombuffer(data.translate(None, b"0123456789 \n"), np.uint8)
    return kinds, np.fromstring(data.translate(None, b"EPSRCDL"), np.uint64, sep=" ")[: len(kinds)]


def _unroll(kinds: np.ndarray, numbers: np.ndarray) -> _Block:
    """Shifts stop counting at the limit on detectors, so that they cannot overflow."""
    is_kept = np.isin(kinds, [_ERROR, _SHIFT, _REPEAT, _CLOSE])
    kinds, numbers = kinds[is_kept], numbers[is_kept]
    lines = np.cumsum(kinds == _ERROR) - 1
    shifts = np.minimum(numbers, MAX_DETECTORS).astype(np.int64) * (kinds == _SHIFT)
    open_blocks: list[tuple[int, list[_Block]]] = [(1, [])]
    first = 0
    for end in [*np.flatnonzero((kinds == _REPEAT) | (kinds == _CLOSE)).tolist(), len(kinds)]:
        is_error, own = kinds[first:end] == _ERROR, shifts[first:end]
        open_blocks[-1][1].append(_Block(lines[first:end][is_error], np.cumsum(own)[is_error], int(own.sum())))
        if end < len(kinds) and kinds[end] == _REPEAT:
            open_blocks.append((int(numbers[end]), []))
        elif end < len(kinds):
            count, parts = open_blocks.pop()
            is_reached = all(outer for outer, _ in open_blocks)
            open_blocks[-1][1].append(_repeated(_joined(parts), count * is_reached))
        first = end + 1
    return _joined(open_blocks[0][1])


def _joined(blocks: list[_Block]) -> _Block:
    *starts, shift = np.cumsum([0, *(block.shift for block in blocks)]).tolist()
    offsets = np.concatenate([block.offsets + start for block, start in zip(blocks, starts, strict=True)])
    lines = np.concatenate([block.lines for block in blocks])
    return _Block(lines, np.minimum(offsets, MAX_DETECTORS), min(shift, MAX_DETECTORS))


def _repeated(block: _Block, count: int) -> _Block:
    check_size(detectors=0, errors=count * len(block.lines), observables=0)  # Stim's own count may have wrapped.
    turns = np.arange(count if len(block.lines) else 0)
    offsets = (block.shift * turns[:, None] + block.offsets).ravel()
    return _Block(np.tile(block.lines, len(turns)), offsets, min(count * block.shift, MAX_DETECTORS))

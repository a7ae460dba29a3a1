"""Reads and writes Stim's result formats in pieces. Stim itself reads only whole files, and does not say what is wrong.

Each reader yields bool arrays of shape (shots, bits), and raises `Misfit` where the file does not fit.
"""

import itertools
import pathlib
import re
import tempfile
from collections.abc import Callable, Iterator
from typing import IO, NamedTuple

import numpy as np
import stim

from ..inputs.text_files import encoding_of
from . import tuning

GROUP = 64  # The shots that ptb64 stores together.
_LONG_RUN = 255  # In r8, this many zeros with no one after them.
_LONGEST_TARGET = 24  # Characters for each bit of a line of text. No real line is longer.


class Misfit(Exception):
    """Says where a file departs from its format."""


class Layout(NamedTuple):
    """The bits of one shot, in their order."""

    measurements: int = 0
    detectors: int = 0
    observables: int = 0

    def __str__(self) -> str:
        counts = [(count, name) for name, count in zip(self._fields, self, strict=True) if count]
        return " and ".join(f"{count:,} {name[:-1] if count == 1 else name}" for count, name in counts)


def piece_shots(bits: int) -> int:
    """Returns how many shots of this size are handled at a time: whole groups of ptb64."""
    return GROUP * max(1, min(tuning.MOST_PIECE_SHOTS, tuning.PIECE_BITS // max(1, bits)) // GROUP)


def _records(path: pathlib.Path, size: int, at_once: int, what: str) -> Iterator[np.ndarray]:
    """Yields uint8 (records, size)."""
    whole, spare = divmod(path.stat().st_size, size)
    if spare:
        raise Misfit(f"{what} takes {size:,} bytes, but the file holds {whole:,} of those and {spare:,} more bytes")
    with path.open("rb") as file:
        while data := file.read(size * at_once):
            yield np.frombuffer(data, np.uint8).reshape(-1, size)


def _read_b8(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    bits, done = sum(layout), 0
    for packed in _records(path, -(-bits // 8), piece_shots(bits), "a shot"):
        shots = np.unpackbits(packed, axis=1, bitorder="little").view(bool)
        if shots[:, bits:].any():
            raise Misfit(f"shot {done + 1 + shots[:, bits:].any(axis=1).argmax():,} sets a bit beyond those")
        done += len(shots)
        yield shots[:, :bits]


def _read_ptb64(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    bits = sum(layout)
    for groups in _records(path, bits * GROUP // 8, piece_shots(bits) // GROUP, f"a group of {GROUP} shots"):
        by_bit = np.unpackbits(groups, axis=1, bitorder="little").view(bool).reshape(-1, bits, GROUP)
        yield by_bit.transpose(0, 2, 1).reshape(-1, bits)


def _read_r8(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    """Each byte is a run of zeros, and most end in a one. A further one follows each shot."""
    width, done = sum(layout) + 1, 0
    rest: np.ndarray = np.zeros(0, bool)
    with path.open("rb") as file:
        while data := file.read(tuning.PIECE_BITS // _LONG_RUN):
            runs = np.frombuffer(data, np.uint8)
            ends = len(rest) + np.cumsum(runs + (runs < _LONG_RUN), dtype=np.int64)
            stream = np.concatenate([rest, np.zeros(ends[-1] - len(rest), bool)])
            stream[ends[runs < _LONG_RUN] - 1] = True
            whole, rest = np.split(stream, [len(stream) - len(stream) % width])
            shots = whole.reshape(-1, width)
            if not shots[:, -1].all():
                raise Misfit(f"shot {done + 1 + shots[:, -1].argmin():,} runs past its end")
            done += len(shots)
            yield shots[:, :-1]
    if len(rest):
        raise Misfit(f"the file ends in the middle of shot {done + 1:,}")


def _lines(path: pathlib.Path, bits: int) -> Iterator[list[tuple[int, str]]]:
    """Yields numbered lines with their ends, some at a time."""
    with path.open("rb") as binary:
        encoding = encoding_of(binary.read(4)).replace("utf-8", "utf-8-sig")
    with path.open(encoding=encoding, errors="replace") as file:
        lines = enumerate(iter(lambda: file.readline(_LONGEST_TARGET * (bits + 100)), ""), 1)
        while some := list(itertools.islice(lines, piece_shots(bits))):
            yield some


def _read_01(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    bits = sum(layout)
    for numbered in _lines(path, bits):
        rows = [(number, row) for number, line in numbered if (row := line.strip())]
        values = np.frombuffer("".join(row for _, row in rows).encode("ascii", "replace"), np.uint8) - ord("0")
        if (values > 1).any():
            number, row = next((number, row) for number, row in rows if row.strip("01"))
            raise Misfit(f"line {number:,} holds {row.strip('01')[0]!r}, and not only 0 and 1")
        for number, row in rows:
            if len(row) != bits:
                raise Misfit(f"line {number:,} has a length of {len(row):,}")
        yield values.view(bool).reshape(-1, bits)


def _read_sparse(
    path: pathlib.Path, bits: int, parse: Callable[[str], list[int]], *, skips_blank_lines: bool
) -> Iterator[np.ndarray]:
    for numbered in _lines(path, bits):
        rows = [(number, line) for number, line in numbered if line.strip() or not skips_blank_lines]
        shots = np.zeros((len(rows), bits), bool)
        for shot, (number, line) in zip(shots, rows, strict=True):
            try:
                ones = parse(line.strip())
                if len(set(ones)) < len(ones):
                    raise Misfit("names one bit twice")
                if not line.endswith("\n"):  # Any start of a line is a valid line too.
                    raise Misfit("has no line end")
            except Misfit as misfit:
                raise Misfit(f"line {number:,} {misfit}") from None
            shot[ones] = True
        yield shots


def _read_hits(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    def parse(line: str) -> list[int]:
        if not re.fullmatch(r"((0|[1-9]\d{0,17})( *, *(0|[1-9]\d{0,17}))*)?", line, re.ASCII):
            raise Misfit(f"is not a list of indices with commas between them, but begins {line[:20]!r}")
        ones = list(map(int, line.split(","))) if line else []
        if max(ones, default=0) >= sum(layout):
            raise Misfit(f"names bit {max(ones):,}")
        return ones

    return _read_sparse(path, sum(layout), parse, skips_blank_lines=False)


def _read_dets(path: pathlib.Path, layout: Layout) -> Iterator[np.ndarray]:
    """Stim lists detectors and observables together, so a file may hold the one that is not asked for."""
    counts = dict(zip("MDL", layout, strict=True))
    offsets = {"M": 0, "D": layout.measurements, "L": layout.measurements + layout.detectors}
    ignored = [] if layout.measurements else [letter for letter in "DL" if not counts[letter]]

    def parse(line: str) -> list[int]:
        if not re.fullmatch(r"shot(\s+[MDL]\d{1,18})*", line, re.ASCII):
            raise Misfit(f"is not like 'shot D0 D5', but begins {line[:20]!r}")
        targets = [(word[0], int(word[1:])) for word in line.split()[1:] if word[0] not in ignored]
        for letter, index in targets:
            if index >= counts[letter]:
                raise Misfit(f"names {letter}{index}")
        return [offsets[letter] + index for letter, index in targets]

    return _read_sparse(path, sum(layout), parse, skips_blank_lines=True)


TEXT_READERS = {"01": _read_01, "dets": _read_dets, "hits": _read_hits}
READERS = {"b8": _read_b8, "r8": _read_r8, "ptb64": _read_ptb64} | TEXT_READERS


def write_shots(file: IO[bytes], shots: np.ndarray, shot_format: str, layout: Layout) -> None:
    """Adds bit-packed shots to an open file."""
    with tempfile.TemporaryDirectory() as folder:
        path = pathlib.Path(folder, "shots")
        counts = {f"num_{name}": count for name, count in zip(layout._fields, layout, strict=True) if count}
        stim.write_shot_data_file(data=np.ascontiguousarray(shots), path=str(path), format=shot_format, **counts)
        file.write(path.read_bytes())

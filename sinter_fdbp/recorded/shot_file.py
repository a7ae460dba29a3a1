"""One file of shots. If it does not fit, the error names the likely cause."""

import dataclasses
import pathlib
import re
from collections.abc import Iterator, Mapping

import numpy as np

from ..inputs.shots import regrouped
from ..inputs.text_files import encoding_of
from . import tuning
from .formats import READERS, TEXT_READERS, Layout, Misfit

_TEXTS = {"dets": r"shot[shot\sMDL\d]*", "01": r"[01]+\s*\n[01\s]*", "hits": r"[\d,\s]*\d[\d,\s]*\n[\d,\s]*"}
_SHORTEST_TEXT = 8  # Characters. Fewer could be binary data by chance.


def format_of(path: pathlib.Path | None, given: str | None) -> str:
    """Returns the given format, or else the one that the file's name ends in, or else Stim's default."""
    suffix = "" if path is None else path.suffix[1:].lower()
    return given or (suffix if suffix in READERS else "01")


@dataclasses.dataclass(frozen=True)
class ShotFile:
    flag: str  # That names it on the command line.
    path: pathlib.Path
    format: str
    layout: Layout
    # What else such a file may hold by mistake, and the advice for it.
    mix_ups: Mapping[Layout, str] = dataclasses.field(default_factory=dict)

    def pieces(self, shots: int) -> Iterator[np.ndarray]:
        """Yields bool arrays of shape (shots, bits). Only the last may be shorter."""
        if not self.path.is_file():
            problem = "is no regular file, and it must be read twice" if self.path.exists() else "does not exist"
            raise ValueError(f"{self.flag} is {str(self.path)!r}, which {problem}.")
        try:
            if self.format not in TEXT_READERS and self._text_format() is not None:
                raise Misfit("it is text")
            yield from regrouped(READERS[self.format](self.path, self.layout), shots)
        except Misfit as misfit:
            raise ValueError(
                f"{self.path} does not hold shots of {self.layout} in the {self.format} format: {misfit}. "
                f"{self._likely_cause()}"
            ) from None

    def other_contents(self) -> str | None:
        """Returns advice, if the whole file also fits something that it may hold by mistake."""
        return next((advice for layout, advice in self.mix_ups.items() if self._fits(self.format, layout)), None)

    def _start(self) -> str:
        with self.path.open("rb") as file:
            data = file.read(tuning.SNIFFED_BYTES)
        # Without a mark, the zeros of sparse binary data would pass for UTF-16.
        encoding = encoding_of(data) if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
        return data.decode(encoding, errors="replace")

    def _text_format(self) -> str | None:
        start = self._start()
        if len(start) < _SHORTEST_TEXT:
            return None
        if len(start) == tuning.SNIFFED_BYTES:  # Its first line may be longer still.
            start += "\n"
        return next((name for name, pattern in _TEXTS.items() if re.fullmatch(pattern, start, re.ASCII)), None)

    def _fits(self, shot_format: str, layout: Layout) -> bool:
        try:
            return sum(map(len, READERS[shot_format](self.path, layout))) > 0
        except Misfit:
            return False

    def _likely_cause(self) -> str:
        text_format, named_format = self._text_format(), format_of(self.path, None)
        if text_format not in (None, self.format):
            return f"It looks like the {text_format} format, so try {self.flag}_format {text_format}."
        # Few files fit r8 by chance. Many fit b8 or ptb64, so those need another sign.
        is_binary_read_as_text = self.format in TEXT_READERS and not "".join(self._start().split()).isprintable()
        others = [named_format, "r8", *(["b8", "ptb64"] if is_binary_read_as_text or self.format == "r8" else [])]
        for other in others:
            if other != self.format and self._fits(other, self.layout):
                return f"It fits the {other} format, so try {self.flag}_format {other}."
        if is_binary_read_as_text:
            return f"It is binary data, so name its format with {self.flag}_format."
        return self.other_contents() or "It may be truncated, or hold the shots of another circuit."

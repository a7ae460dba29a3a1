"""The file of finished steps that an estimate resumes from and adds to.

Its first line names the format and its version. Each further line is one step: a CRC-32 of the rest of the line, a
digest of all that the result follows from, and the result as a NumPy archive in base 64.
"""

import base64
import io
import os
import pathlib
import zlib

import numpy as np

from .steps import Result

_FORMAT, VERSION = b"sinter-fdbp rare steps, version ", 1
_HEADER = _FORMAT + b"%d\n" % VERSION
_ADVICE = "It is left as it is. Give another save_resume_filepath."


def _checked(text: bytes) -> bytes:
    return b"%08x %s" % (zlib.crc32(text), text)


class ResumeFile:
    def __init__(self, path: pathlib.Path) -> None:
        self._path, self._results = path, dict[bytes, bytes]()
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is a folder or a device, but a resume file must be an ordinary file. {_ADVICE}")
        data = path.read_bytes() if path.exists() else b""
        if not data:
            self._append(_HEADER)
            return
        header, *lines = (line.rstrip() for line in data.split(b"\n"))
        version = header.removeprefix(_FORMAT)
        if not (header.startswith(_FORMAT) and version.isdigit() and lines):
            raise ValueError(f"{path} is not a resume file of `sinter-fdbp rare`. {_ADVICE}")
        if int(version) != VERSION:
            raise ValueError(f"{path} has version {int(version)}, but only {VERSION} is known. Upgrade sinter-fdbp.")
        *whole, cut_off = lines
        for number, line in enumerate(whole, 2):
            if line and line != _checked(line[9:]):
                raise ValueError(f"Line {number} of {path} is damaged. Delete that line to lose only its step.")
            digest, _, result = line[9:].partition(b" ")
            self._results[digest] = result
        if not set(cut_off[:8]) <= set(b"0123456789abcdef") or cut_off[8:9] not in (b"", b" "):
            raise ValueError(f"The last line of {path} is damaged. Delete that line to go on.")
        if cut_off:  # A write was interrupted, and its fragment would spoil the next line.
            os.truncate(path, data.rindex(b"\n") + 1)

    def find(self, digests: list[str]) -> Result | None:
        """Returns the result under the first of these that the file has."""
        text = next((self._results[own] for own in map(str.encode, digests) if own in self._results), None)
        if text is None:
            return None
        with np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False) as archive:
            return tuple(archive[name] for name in archive.files)

    def add(self, digest: str, result: Result) -> None:
        archive = io.BytesIO()
        np.savez_compressed(archive, *result)
        self._append(_checked(digest.encode() + b" " + base64.b64encode(archive.getvalue())) + b"\n")

    def _append(self, line: bytes) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(line)
        except OSError as error:
            advice = "The steps that it holds are kept. Make room, or give another save_resume_filepath"
            raise OSError(error.errno, f"{error.strerror}. {advice}", str(self._path)) from None

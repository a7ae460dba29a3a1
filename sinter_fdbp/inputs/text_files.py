"""Text files as editors and spreadsheets save them."""

import codecs
import pathlib
import re

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)

# What a spreadsheet leaves in a cell that it could not compute or show. It would pass for a comment.
_FAILED_CELL = re.compile(r'(?:^|[,;\t])[ "]*(#(?:DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!|#{2,}(?=[ "]*[,;\t]\s*\d)))')


def encoding_of(data: bytes) -> str:
    """Takes the start of a file."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if data[0:3:2] == b"\0\0" else "utf-8"


def read_lines(path: pathlib.Path, *, may_be_table: bool = True) -> list[str]:
    """The file's lines, without line ends, byte-order marks or Markdown fences.

    A byte that does not decode becomes U+FFFD: harmless in a comment or a label, and refused in data.
    """
    data = path.read_bytes()
    text = data.decode(encoding_of(data), errors="replace")
    lines = re.split(r"\r*\n|\r", re.sub("[\ufeff\u200b\x1a]", "", text))
    for number, line in enumerate(lines, 1):
        if may_be_table and "#" in line and (failed := _FAILED_CELL.search(line)):
            raise line_error(path, number, f"{failed[1]!r} is a spreadsheet's error. Put the value back.")
    return ["" if line.startswith("```") else line for line in lines]


def line_error(path: pathlib.Path, number: int, message: str) -> ValueError:
    return ValueError(f"{path}, line {number}: {message}")

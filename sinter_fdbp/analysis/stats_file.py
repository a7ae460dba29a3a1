"""Reads sinter's CSV files: also when concatenated, cut off by a killed run, or saved again by a spreadsheet."""

import collections
import csv
import json
import pathlib
import re
import warnings

import sinter

from ..inputs.text_files import line_error, read_lines

_REQUIRED = ("shots", "errors", "discards", "seconds", "decoder", "strong_id", "json_metadata")
_DELIMITERS = ",;\t|"


def _cells(line: str, delimiter: str) -> list[str]:
    cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True))]
    # A spreadsheet that did not split the line has put all of it in the first cell.
    if delimiter in cells[0] and not any(cells[1:]):
        return [cell.strip() for cell in next(csv.reader([cells[0]], delimiter=delimiter, strict=True))]
    return cells


def _header(line: str) -> tuple[str, list[str]] | None:
    """The delimiter and the names of the columns, if the line is a header."""
    for delimiter in _DELIMITERS if "shots" in line.lower() else "":
        try:
            names = [re.sub(r"[\s-]+", "_", name.lower()) for name in _cells(line, delimiter)]
        except csv.Error:
            continue
        # Digits would be the remains of a row, with the next file's header joined on.
        if set(_REQUIRED) <= set(names) and not names[0][:1].isdigit():
            return delimiter, names[: max(index for index, name in enumerate(names) if name) + 1]
    return None


def _count(name: str, text: str, delimiter: str) -> int:
    grouped = re.fullmatch(r"[1-9]\d{0,2}([,.' \xa0\u202f\u2019])\d{3}(\1\d{3})*", text, re.ASCII)
    # "12.000" may be twelve or twelve thousand, and so may "12,000" where the comma is a decimal sign.
    unclear = re.fullmatch(r"\d{1,3}\.000" if delimiter == "," else r"\d{1,3}[.,]000", text)
    if grouped and not unclear:
        return int(re.sub(r"\D", "", text))
    if not unclear and (plain := re.fullmatch(r"\+?(\d{1,18})([.,]0*)?", text, re.ASCII)):
        return int(plain[1])
    raise ValueError(f"{name} is {text!r}, but must be a whole number in plain digits, with no exponent or separator")


def _json(name: str, text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        raise ValueError(f"{name} is {text[:80]!r}, which is not JSON") from None


def _parse_row(line: str, delimiter: str, names: list[str]) -> sinter.TaskStats:
    try:
        cells = _cells(line, delimiter)
    except csv.Error:
        raise ValueError("its quotes do not pair up, as where a run was killed and another wrote on") from None
    needed = max(map(names.index, _REQUIRED)) + 1
    if len(cells) < needed or any(cells[len(names) :]):
        raise ValueError(f"it has {len(cells)} cells, but the header has {len(names)}")
    row = dict(zip(names, cells, strict=False))
    shots, errors, discards = (_count(name, row[name], delimiter) for name in _REQUIRED[:3])
    if errors + discards > shots:
        raise ValueError(f"{errors} errors and {discards} discards are more than {shots} shots")
    seconds = row["seconds"].replace(",", "" if "." in row["seconds"] else ".")
    if not re.fullmatch(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,2})?", seconds) or not row["decoder"]:
        raise ValueError(
            f"seconds is {row['seconds']!r} and decoder is {row['decoder']!r}: it needs a number and a name"
        )
    counts = _json("custom_counts", row.get("custom_counts") or "{}")
    if not isinstance(counts, dict) or not all(isinstance(count, int) for count in counts.values()):
        raise ValueError(f"custom_counts is {counts!r}, but must map names to whole numbers")
    return sinter.TaskStats(
        strong_id=row["strong_id"],
        decoder=row["decoder"],
        json_metadata=_json("json_metadata", row["json_metadata"]),
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=float(seconds),
        custom_counts=collections.Counter(counts),
    )


def read_stats(path: pathlib.Path) -> tuple[list[sinter.TaskStats], bool]:
    """One `TaskStats` a row, and whether a last line that was cut off has been left out."""
    lines, header = read_lines(path), None
    rows: list[sinter.TaskStats] = []
    for number, line in enumerate(lines, 1):
        if not line.strip().strip(_DELIMITERS + '" ') or line.lstrip('" ').startswith("#"):
            continue
        if found := _header(line):
            header = found
        elif header:
            try:
                rows.append(_parse_row(line, *header))
            except ValueError as error:
                if number < len(lines) or not _could_be_cut_off(line, *header):
                    raise line_error(path, number, f"{error}. Mend or delete the line.") from None
                warnings.warn(f"{path}, line {number}: the last line is cut off, and is left out.", stacklevel=2)
                return rows, True
        elif re.search(r"[0-9a-f]{64}|\{", line):  # Other lines above the header are titles.
            raise line_error(
                path, number, f"statistics stand before any header with all of the columns {', '.join(_REQUIRED)}."
            )
    if not header:
        raise ValueError(f"{path} has no header with the columns {', '.join(_REQUIRED)}. Is it sinter's CSV?")
    return rows, False


def _could_be_cut_off(line: str, delimiter: str, names: list[str]) -> bool:
    try:
        return len(_cells(line, delimiter)) < len(names)
    except csv.Error:
        return True

"""The CSV file that a collection resumes from and adds to."""

import io
import os
import pathlib
from collections.abc import Iterable

import sinter

from ..analysis.stats_file import read_stats


def resume(path: pathlib.Path) -> dict[str, sinter.TaskStats]:
    """The file's statistics by `strong_id`. Leaves the file ready for more lines, making it if need be."""
    data = path.read_bytes() if path.exists() else b""
    if not data.strip() or sinter.CSV_HEADER.encode().startswith(data):
        path.write_text(sinter.CSV_HEADER + "\n", encoding="utf-8")
        return {}
    _, cut_off = read_stats(path)  # It names any bad line.
    whole = data[: data.rfind(b"\n") + 1] if cut_off else data
    try:
        text = whole.decode("utf-8")
        if text.splitlines()[0].replace(" ", "") != sinter.CSV_HEADER.replace(" ", ""):
            raise ValueError("its first line is not sinter's header")
        stats = sinter.read_stats_from_csv_files(io.StringIO(text, newline=None))
    except (ValueError, TypeError, AssertionError) as error:
        raise ValueError(
            f"{path} is not as sinter writes it ({error}), so lines cannot be added to it. Collect into a new file."
        ) from None
    if cut_off:  # Left in, the fragment would spoil the next line.
        os.truncate(path, len(whole))
    elif not data.endswith(b"\n"):
        _append_text(path, "\n")
    return {stat.strong_id: stat for stat in stats}


def append(path: pathlib.Path, stats: Iterable[sinter.TaskStats]) -> None:
    _append_text(path, "".join(stat.to_csv_line() + "\n" for stat in stats))


def _append_text(path: pathlib.Path, text: str) -> None:
    with path.open("a", encoding="utf-8") as file:
        file.write(text)

"""Checks the files that users want written, before the work starts, and writes them whole."""

import contextlib
import os
import pathlib
import shutil
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from typing import IO


def check_outputs(outputs: Mapping[str, pathlib.Path | None], inputs: Mapping[str, pathlib.Path | None]) -> None:
    """Takes paths by the names of their flags. No output may be any other of these files."""
    taken = {path.resolve(): name for name, path in inputs.items() if path is not None}
    for name, path in outputs.items():
        if path is None:
            continue
        if path.is_dir():
            raise ValueError(f"{name} is {str(path)!r}, which is a folder. Name a file in it.")
        if not path.parent.is_dir():
            raise ValueError(f"{name} is {str(path)!r}, but there is no such folder. Make it first.")
        if not _is_device(path) and taken.setdefault(path.resolve(), name) != name:
            raise ValueError(f"{name} is {str(path)!r}, and so is {taken[path.resolve()]}. Give it a file of its own.")


def check_image(name: str, path: pathlib.Path) -> None:
    from matplotlib.backend_bases import FigureCanvasBase

    if path.suffix[1:].lower() not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{name} is {str(path)!r}, but must name an image of its own, such as plot.png.")
    check_outputs({name: path}, {})


def _is_device(path: pathlib.Path) -> bool:
    """Returns whether it is a pipe, a terminal or the like, which must be written to and not replaced."""
    return (str(path).startswith("/dev/") and not str(path).startswith("/dev/shm/")) or path.is_fifo()


@contextlib.contextmanager
def whole_or_not_at_all(path: pathlib.Path) -> Iterator[IO[bytes]]:
    """Gives a file that takes the path's place only if the block ends without an error."""
    if _is_device(path):
        with tempfile.TemporaryFile() as spooled:
            yield spooled
            spooled.seek(0)
            with path.open("ab") as device:
                shutil.copyfileobj(spooled, device)
        return
    target = path.resolve()
    partial = target.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        try:
            file = partial.open("wb")
        except OSError as error:
            raise OSError(f"{path} cannot be written: {error.strerror}.") from None
        with file:
            yield file
        os.replace(partial, target)
    finally:
        partial.unlink(missing_ok=True)

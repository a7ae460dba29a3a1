"""Figures small enough to keep in the repository."""

import io
import pathlib

from matplotlib.figure import Figure
from PIL import Image, PngImagePlugin


def save_small(figure: Figure, path: pathlib.Path, *, source: str = "") -> None:
    """Saves a PNG with a palette, which takes a third of the space. `source` goes into its metadata."""
    buffer, metadata = io.BytesIO(), PngImagePlugin.PngInfo()
    metadata.add_text("Source", source)
    figure.savefig(buffer, dpi=90, format="png")
    path.parent.mkdir(parents=True, exist_ok=True)
    small = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE)
    small.save(path, optimize=True, pnginfo=metadata)


def saved_source(path: pathlib.Path) -> str | None:
    if not path.exists():
        return None
    with Image.open(path) as image:
        return image.info.get("Source")

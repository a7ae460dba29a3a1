"""Figures small enough to keep in the repository."""

import io
import pathlib

from matplotlib.figure import Figure
from PIL import Image


def save_small(figure: Figure, path: pathlib.Path) -> None:
    """Saves a PNG with a palette, which takes a third of the space."""
    buffer = io.BytesIO()
    figure.savefig(buffer, dpi=90, format="png")
    path.parent.mkdir(parents=True, exist_ok=True)
    Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(path, optimize=True)

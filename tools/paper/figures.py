"""The figures of the reproduction."""

import itertools
import pathlib

import numpy as np
import sinter
from matplotlib.figure import Figure

from sinter_fdbp.analysis.plot import draw_curves
from sinter_fdbp.analysis.threshold import fit_with_curves
from tools.images import save_small

from .study import CODES, DECODERS, NOISES, stated_threshold
from .thresholds import cell, key_of


def draw_thresholds(stats: list[sinter.TaskStats], folder: pathlib.Path) -> None:
    """One figure for each noise."""
    results = {key_of(fit.metadata, fit.decoder): (fit, own) for fit, own in fit_with_curves(stats, "d", "p", (), 1)}
    for noise in NOISES:
        figure = Figure(figsize=(13, 11), layout="constrained")
        panels = zip(figure.subplots(4, 4).flat, itertools.product(CODES, DECODERS), strict=True)
        for axes, (code, decoder) in panels:
            fit, curves = results[noise, code, decoder]
            draw_curves(axes, fit, curves)
            axes.set_yscale("linear")
            if stated := stated_threshold(code, noise, decoder):
                axes.axvline(stated, color="black", linestyle=":")
            axes.set_title(f"{code}, {decoder}\n{cell(fit)}", size=10)
        max(figure.axes, key=lambda axes: len(axes.containers)).legend(fontsize=8)  # The panel with every distance.
        figure.suptitle(f"{noise} noise. Solid line: fitted threshold. Dotted line: the paper's.")
        figure.supxlabel("physical error rate (%)")
        figure.supylabel("logical error rate")
        save_small(figure, folder / f"thresholds_{noise}.png")


def draw_comparisons(stats: list[sinter.TaskStats], folder: pathlib.Path) -> None:
    """The decoders side by side under depolarizing noise: failure rate, and mean BP iterations."""
    distances = sorted({stat.json_metadata["d"] for stat in stats} & {5, 13, 21})
    measures = {
        "failure_rates": ("logical error rate", lambda stat: stat.errors / stat.shots),
        "iterations": ("mean BP iterations", lambda stat: stat.custom_counts["bp_iterations"] / stat.shots),
    }
    for name, (label, measure) in measures.items():
        figure = Figure(figsize=(13, 7.5), layout="constrained")
        panels = zip(figure.subplots(2, len(distances)).flat, itertools.product(CODES, distances), strict=True)
        for axes, (code, d) in panels:
            for index, decoder in enumerate(DECODERS if name == "failure_rates" else DECODERS[:6]):
                wanted = {"code": code, "d": d, "noise": "depolarizing"}.items()
                own = [stat for stat in stats if stat.decoder == decoder and wanted <= stat.json_metadata.items()]
                points = np.array(sorted((100 * stat.json_metadata["p"], measure(stat)) for stat in own))
                style = f"C{index % 3 if index < 6 else index - 3}.{'--' if decoder.endswith('-ms') else '-'}"
                axes.plot(*points[points[:, 0] >= 11].T, style, label=decoder)
            axes.set(title=f"{code}, d = {d}", yscale="log" if name == "failure_rates" else "linear")
            axes.grid(alpha=0.3)
        figure.axes[0].legend(fontsize=8)
        figure.supxlabel("depolarizing error rate (%)")
        figure.supylabel(label)
        save_small(figure, folder / f"{name}.png")

"""The plot of failure rates against noise."""

import pathlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from .result import FailureRateEstimate

_MARKERS = "osv^D<>PX*"


class Row(NamedTuple):
    circuit: str
    metadata: Any
    decoder: str
    estimate: FailureRateEstimate


def _error_rate(row: Row) -> float | None:
    p = row.metadata.get("p") if isinstance(row.metadata, dict) else None
    return p if isinstance(p, int | float) and p > 0 else None


def save_plot(rows: Sequence[Row], path: pathlib.Path) -> None:
    """A colour for each decoder, and a marker for each circuit. Points that cannot be trusted are hollow."""
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes, has_rates = figure.subplots(), all(map(_error_rate, rows))
    decoders, circuits = (list(dict.fromkeys(row[at] for row in rows)) for at in (2, 0))
    for row in rows:
        curve, colour = row.estimate.curve, f"C{decoders.index(row.decoder) % 10}"
        marker = _MARKERS[circuits.index(row.circuit) % len(_MARKERS)]
        style: dict[str, Any] = {"color": colour, "marker": marker, "markersize": 4}
        x = curve.noise_scale * ((_error_rate(row) or 1) if has_rates else 1)
        rate = np.where(curve.rate > 0, curve.rate, np.nan)
        axes.fill_between(x, curve.low, curve.high, color=colour, alpha=0.2, linewidth=0)
        axes.vlines(x[0], curve.low[0], curve.high[0], color=colour)
        axes.plot(x, rate, linestyle=":", linewidth=1, markerfacecolor="white", **style)
        label = f"{row.decoder}, {row.circuit}" + " (not trusted)" * (not row.estimate.trusted)
        axes.plot(x, np.where(curve.trusted, rate, np.nan), linewidth=1, label=label.replace("$", r"\$"), **style)
    shown = [value for row in rows for value in (*row.estimate.curve.low, *row.estimate.curve.high) if value > 0]
    axes.set_ylim(min(shown, default=0.1) / 3, 1)
    axes.set(xscale="log", yscale="log", ylabel="failures a shot (95% interval)")
    axes.set_xlabel("physical error rate" if has_rates else "noise, over the circuit's own")
    axes.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize=7)
    figure.savefig(path, dpi=100)

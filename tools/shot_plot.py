"""The picture of one shot's way, from the tables of `tools/benchmark shot`."""

import textwrap

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .benchmarks.records import Table

_COLOURS = {"X": "tab:red", "Y": "tab:green", "Z": "tab:blue"}


def _marks(cell: str) -> list[tuple[str, float, float]]:
    return [(mark[0], *map(float, mark[2:].split(","))) for mark in cell.split()]


def _draw_error(axes: Axes, checks: str, title: str, qubits: str) -> None:
    for bit, x, y in _marks(checks):
        axes.plot(x, y, "s", color="black" if bit == "1" else "0.92", markersize=7)
    for pauli, x, y in _marks(qubits):
        if pauli == "I":
            axes.plot(x, y, ".", color="0.7", markersize=2)
        else:
            axes.text(x, y, pauli, color=_COLOURS[pauli], ha="center", va="center", weight="bold", size=12)
    axes.set(title=title.replace("; ", "\n"), xticks=[], yticks=[], aspect="equal")


def draw_shot(errors: Table, odds: Table) -> Figure:
    figure = Figure((12, 3.5), layout="constrained")
    *lattices, bars = figure.subplots(1, 4)
    for axes, row in zip(lattices, errors[2:], strict=True):
        _draw_error(axes, errors[1][1], *row)
    names, values = zip(*((textwrap.fill(name, 10), float(value)) for name, value in odds[1:]), strict=True)
    bars.bar_label(bars.bar(names, values, color=["0.6", "0.6", "tab:orange"]))
    bars.axhline(0, color="black", linewidth=1)
    bars.set(title="3. Weigh\nthe rival's class wins", ylabel=odds[0][1], ymargin=0.15)
    return figure

"""Fits of the error per round and of Lambda, as text and as a plot."""

import pathlib
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..inputs.output_files import whole_or_not_at_all
from .decay import failure_rates
from .suppression import DEVIATIONS, ErrorPerRound, Experiments, Factor, SuppressionFit


def _title(fit: SuppressionFit) -> str:
    return f"{fit.decoder}  {','.join(f'{key}={value}' for key, value in fit.metadata.items())}".rstrip()


def _with_interval(found: ErrorPerRound | Factor) -> str:
    return f"{found.value:#.4g} ({found.interval[0]:#.4g} to {found.interval[1]:#.4g})"


def format_fit(fit: SuppressionFit) -> str:
    lines = []
    for own in fit.errors_per_round:
        rounds = f"{own.rounds[0]} to {own.rounds[-1]}" if len(own.rounds) > 1 else f"{own.rounds[0]}"
        scatter = "" if own.reduced_chi_squared is None else f", chi2/dof {own.reduced_chi_squared:.2f}"
        lines.append(f"d = {own.distance}: logical error per round {_with_interval(own)}, {rounds} rounds{scatter}")
    overall = [fit.suppression] if fit.suppression and len(fit.steps) > 1 else []
    for factor in [*fit.steps, *overall]:
        lines.append(f"Lambda from d = {factor.distances[0]} to {factor.distances[-1]}: {_with_interval(factor)}")
    return "\n    ".join([_title(fit), *lines, *fit.advice])


def _draw_decays(axes: Axes, experiments: Experiments, observables: int) -> None:
    for index, (distance, own) in enumerate(experiments.items()):
        for number, (series, decay) in enumerate(own):
            rates, label = series.errors / series.shots, None if number else f"d = {distance:g}"
            deviations = DEVIATIONS * np.sqrt(rates * (1 - rates) / series.shots)
            axes.errorbar(series.rounds, rates, deviations, fmt=f"C{index % 10}o", markersize=3, label=label)
            if decay is not None:
                rounds = np.linspace(series.rounds[0], series.rounds[-1])
                fitted = failure_rates(decay.offset + decay.rate * rounds, observables)
                axes.plot(rounds, fitted, f"C{index % 10}", linewidth=1)
    axes.set(xlabel="rounds", ylabel="logical error rate per shot, with 95% intervals")
    axes.legend(fontsize=8)


def _draw_suppression(axes: Axes, fit: SuppressionFit) -> None:
    points = [(own.distance, own.value, *own.interval) for own in fit.errors_per_round]
    distances, values, lows, highs = np.array(points).reshape(-1, 4).T
    axes.errorbar(distances, values, [values - lows, highs - values], fmt="ko-", markersize=3, linewidth=1, capsize=3)
    axes.set(xlabel="code distance", ylabel="logical error per round", xticks=distances)
    if fit.suppression is not None:
        axes.set_yscale("log")
        axes.set_title(rf"$\Lambda$ = {_with_interval(fit.suppression)}", size=10)


def save_plot(results: Sequence[tuple[SuppressionFit, Experiments]], observables: int, path: pathlib.Path) -> None:
    """For each fit, the failures against the rounds, beside the error per round against the distance."""
    figure = Figure(figsize=(10, 3.8 * len(results)), layout="constrained")
    for (left, right), (fit, experiments) in zip(figure.subplots(len(results), 2, squeeze=False), results, strict=True):
        _draw_decays(left, experiments, observables)
        left.set_title(_title(fit), size=10, parse_math=False)
        _draw_suppression(right, fit)
        left.grid(alpha=0.3)
        right.grid(alpha=0.3)
    with whole_or_not_at_all(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=100)

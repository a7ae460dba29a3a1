"""Threshold fits as text."""

import math
from collections.abc import Sequence

from .threshold import ThresholdFit


def family_label(fit: ThresholdFit) -> str:
    return ",".join(f"{key}={value}" for key, value in fit.metadata.items())


def threshold_label(fit: ThresholdFit) -> str:
    """The threshold and its interval in percent, to the digits that the interval supports."""
    if fit.threshold is None or fit.threshold_interval is None:
        return "none"
    low, high = (100 * bound for bound in fit.threshold_interval)
    digits = max(2, 1 - math.floor(math.log10(max(high - low, 1e-7))))
    return f"{100 * fit.threshold:.{digits}f}% ({low:.{digits}f} to {high:.{digits}f})"


def format_table(fits: Sequence[ThresholdFit]) -> str:
    rows = [["decoder", "metadata", "distances", "threshold (95% interval)", "exponent", "chi2/dof", "status"]]
    notes: dict[str, int] = {}
    for fit in fits:
        numbers = ["-" if value is None else f"{value:.2f}" for value in (fit.exponent, fit.reduced_chi_squared)]
        mark = f" [{notes.setdefault(fit.advice, len(notes) + 1)}]" if fit.advice else ""
        distances = ",".join(map(str, fit.distances))
        rows.append(
            [fit.decoder, family_label(fit) or "-", distances, threshold_label(fit), *numbers, fit.status + mark]
        )
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join(lines + [""] * bool(notes) + [f"[{number}] {advice}" for advice, number in notes.items()])

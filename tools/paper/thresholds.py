"""The table of the reproduction's thresholds, beside the paper's."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import sinter

from sinter_fdbp import ThresholdFit, fit_thresholds
from sinter_fdbp.analysis.report import threshold_label

from .study import CODES, DECODERS, NOISES, stated_threshold

Key = tuple[str, str, str]


def key_of(metadata: Mapping[str, Any], decoder: str) -> Key:
    return metadata["noise"], metadata["code"], decoder


def cell(fit: ThresholdFit) -> str:
    if fit.threshold is None:
        return "no crossing" if fit.status == "no_crossing" else "no fit"
    return threshold_label(fit).replace("%", "") + " †" * (fit.status == "poor_fit")


def _cells(stats: Iterable[sinter.TaskStats], min_distance: int = 1) -> dict[Key, str]:
    return {key_of(fit.metadata, fit.decoder): cell(fit) for fit in fit_thresholds(stats, min_distance=min_distance)}


def table(stats: list[sinter.TaskStats]) -> list[list[str]]:
    """The first row holds the titles."""
    every, small, large = _cells(stats), _cells(s for s in stats if s.json_metadata["d"] <= 13), _cells(stats, 13)
    rows = [["noise", "code", "decoder", "paper", "all distances", "d ≤ 13", "d ≥ 13"]]
    for key in (key for key in itertools.product(NOISES, CODES, DECODERS) if key in every):
        noise, code, decoder = key
        stated = str(stated_threshold(code, noise, decoder) or "-")
        rows.append([noise, code, f"`{decoder}`", stated, every[key], small[key], large[key]])
    return rows

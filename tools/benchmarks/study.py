"""Fits the statistics of tools/reproduce_paper for the docs' tables. It samples nothing."""

import argparse
import pathlib

import sinter

import sinter_fdbp as f
from sinter_fdbp.analysis.report import threshold_label
from tools.paper import thresholds

from . import common, records

_LIMITS = {("xzzx", "depolarizing"): "18.9%", ("planar", "depolarizing"): "18.9%", ("planar", "x"): "10.9%"}
_MIN_DISTANCE = 9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--stats", type=pathlib.Path, default=records.ROOT / "docs/paper/stats.csv")


def run(args: argparse.Namespace) -> None:
    stats = sinter.read_stats_from_csv_files(args.stats)
    titles, *rows = thresholds.table([stat for stat in stats if stat.json_metadata["noise"] == "depolarizing"])
    common.print_header(*titles[1:])
    for row in rows:
        common.print_row(*row[1:])

    common.print_header("code", "noise", "threshold (95% interval)", "the limit")
    for (code, noise), limit in _LIMITS.items():
        own = [
            stat for stat in stats if thresholds.key_of(stat.json_metadata, stat.decoder) == (noise, code, "fdbp-best")
        ]
        (fit,) = f.fit_thresholds(own, min_distance=_MIN_DISTANCE)
        common.print_row(code, noise, threshold_label(fit), limit)

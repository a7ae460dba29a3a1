"""Fit thresholds to sinter's statistics, for each decoder and each value of the other metadata."""

import argparse
import dataclasses
import json

from .stats_arguments import add_stats_arguments, read_chosen_stats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stats_arguments(parser, "plot the curves and their collapse", "print JSON, with thresholds as probabilities")
    parser.add_argument("--error_rate_key", default="p", metavar="KEY", help="the error rate's key (default: p)")


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without SciPy's statistics and Matplotlib.
    from ..analysis.plot import save_plot
    from ..analysis.report import format_table
    from ..analysis.threshold import fit_with_curves

    stats = read_chosen_stats(args)
    results = fit_with_curves(stats, args.distance_key, args.error_rate_key, args.ignore_keys, args.min_distance)
    fits = [fit for fit, _ in results]
    print(json.dumps([dataclasses.asdict(fit) for fit in fits], indent=2) if args.json else format_table(fits))
    if args.out:
        save_plot(results, args.out)

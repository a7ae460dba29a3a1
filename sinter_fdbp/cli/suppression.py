"""Fit the logical error per round, and its suppression with the distance (Lambda), to sinter's statistics."""

import argparse
import dataclasses
import json
import math

from ..inputs.output_files import check_image
from ..inputs.scalars import real_number, whole_number
from .stats_arguments import add_stats_arguments, read_chosen_stats


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stats_arguments(parser, "plot the fits", "print JSON")
    parser.add_argument("--rounds_key", metavar="KEY", help="the key of the number of rounds (default: r, or rounds)")
    parser.add_argument("--min_rounds", type=float, default=1, metavar="R", help="leave shorter runs out")
    parser.add_argument(
        "--average_keys", nargs="+", default=[], metavar="KEY", help="fit each value apart, as of a basis, and average"
    )
    parser.add_argument(
        "--observables", type=int, default=1, metavar="K", help="how many a shot can get wrong (default: 1)"
    )


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without SciPy's optimizers and Matplotlib.
    from ..analysis.suppression import Choices, fit_suppression
    from ..analysis.suppression_report import format_fit, save_plot

    choices = Choices(
        distance_key=args.distance_key,
        rounds_key=args.rounds_key,
        ignore_keys=args.ignore_keys,
        average_keys=args.average_keys,
        min_distance=real_number("--min_distance", args.min_distance, 1, math.inf),
        min_rounds=real_number("--min_rounds", args.min_rounds, 1, math.inf),
        observables=whole_number("--observables", args.observables, 1),
    )
    if args.out:
        check_image("--out", args.out)
    results = fit_suppression(read_chosen_stats(args), choices)
    if args.json:
        print(json.dumps([dataclasses.asdict(fit) for fit, _ in results], indent=2))
    else:
        print("Intervals are at 95%.", *(format_fit(fit) for fit, _ in results), sep="\n")
    if args.out:
        save_plot(results, choices.observables, args.out)

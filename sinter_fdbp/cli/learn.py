"""Learn a device's error model from its recorded shots. It needs no observable flips."""

import argparse
import pathlib

from ..inputs.output_files import check_image, check_outputs, whole_or_not_at_all
from ..inputs.scalars import whole_number
from .shot_arguments import add_shot_arguments, input_paths, read_experiment, read_sources


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shot_arguments(parser)
    parser.add_argument("--dem_out", type=pathlib.Path, required=True, metavar="FILE", help="the learned error model")
    parser.add_argument("--out", type=pathlib.Path, metavar="IMAGE", help="plot the detection rates, before and after")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same one gives the same model")


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without Numba.
    from ..learn.columns import read_first_model
    from ..learn.learning import checked_tally, learn
    from ..learn.report import format_report, save_plot

    seed = whole_number("--seed", args.seed, 0)
    check_outputs({"--dem_out": args.dem_out, "--out": args.out}, input_paths(args))
    if args.out:
        check_image("--out", args.out)
    circuit, source = read_sources(args)
    experiment, first = read_experiment(args, circuit, source), read_first_model(source)
    with whole_or_not_at_all(args.dem_out) as file:
        tally = checked_tally(first, (piece.detectors for piece in experiment.pieces()))
        learned = learn(first, tally, (piece.detectors for piece in experiment.pieces()), seed, not args.quiet)
        file.write(f"{learned.model}\n".encode())
    print(f"{format_report(learned)}\n\nThe model is in {args.dem_out}.")
    if args.out:
        save_plot(learned, args.out)

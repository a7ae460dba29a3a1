"""How often our presets miss a fault set that is less than half of a light logical error."""

import argparse

import sinter_fdbp as f

from . import common, faults, problems

_PRESETS = ["fdbp-best", "fdbp-fast"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--sets", type=int, default=3000)
    parser.add_argument("--seed", type=int, default=1)


def run(args: argparse.Namespace) -> None:
    titles = (f"{preset}: {what}" for preset in _PRESETS for what in ("wrong", "misses"))
    common.print_header("circuit", "faults", "sets", *titles)
    for title, circuit in problems.chosen_cases(args).items():
        decoders = [f.Decoder.from_circuit(circuit, preset=preset) for preset in _PRESETS]
        sets = faults.half_logicals(decoders[0].model, args.sets, args.seed)
        counts = (count for decoder in decoders for count in faults.count_misses(decoder, sets))
        common.print_row(title, sets.faults, args.sets, *counts)

"""Failures against time for several efforts, beside Tesseract's beams and correlated matching on the same shots."""

import argparse

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, problems
from .stream import Limits, decode_stream

_PEERS = ["pymatching-correlated", "tesseract-short-beam", "tesseract", "tesseract-long-beam"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--efforts", type=float, nargs="+", default=[0.03, 0.25, 1, 4])
    parser.add_argument("--peers", nargs="*", default=_PEERS)
    parser.add_argument("--shots", type=int, default=10_000)
    parser.add_argument("--seconds", type=float, default=60, help="at which a slow decoder stops short of those")
    parser.add_argument("--seed", type=int, default=1)


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    ours = [f.SinterDecoder("fdbp-fast"), *(f.SinterDecoder("fdbp-best", effort=effort) for effort in args.efforts)]
    decoders = {decoder.name: decoder for decoder in ours}
    decoders |= {name: decoder for name, decoder in common.installed_decoders().items() if name in args.peers}
    common.print_header("circuit", "decoder", "failures", "shots", "rate (95% interval)", "µs a shot")
    for title, circuit in problems.chosen_cases(args).items():
        dem = error_model_of(circuit)
        for name, decoder in decoders.items():
            if name.startswith("pymatching") and "^" not in str(dem):
                continue  # Stim could not split the errors into edges.
            limits = Limits(shots=args.shots, seconds=args.seconds)
            tally = decode_stream(common.compiled(decoder, dem), circuit, args.seed, limits)
            rate, time = (
                common.rate_with_interval(tally.failures, tally.shots),
                common.microseconds(tally.seconds_a_shot),
            )
            common.print_row(title, name, tally.failures, tally.shots, rate, time)

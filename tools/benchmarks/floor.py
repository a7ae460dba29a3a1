"""Failure rates of surface circuits at low noise, by `estimate_failure_rate`. It takes hours, and resumes."""

import argparse
import functools

from . import common, problems

UNKNOWN = "unknown"  # In the place of a rate that is not trusted.
# The largest distance of each. A decode near failure takes the presets milliseconds, and an estimate a million.
_REACH = {"pymatching-correlated": 11, "fdbp-fast": 9, "fdbp-best": 9}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--decoders", nargs="+", default=list(_REACH))
    parser.add_argument("--distances", type=int, nargs="+", help="default: from 5, as far as hours reach")
    parser.add_argument("--p", type=float, default=0.001)
    parser.add_argument("--max_shots", type=int, default=2_000_000, help="of each estimate")
    parser.add_argument("--seed", type=int, default=1)
    common.add_resume_argument(parser)


def _cells(args: argparse.Namespace, name: str, distance: int) -> list[object]:
    args.out_dir.mkdir(parents=True, exist_ok=True)
    found = common.estimate_quietly(
        problems.surface_circuit(distance, args.p),
        name,
        max_shots=args.max_shots,
        seed=args.seed,
        save_resume_filepath=args.out_dir / f"floor,{name},{distance}.steps",
    )
    rate = f"{found.rate:.1e}" if found.trusted else UNKNOWN
    lightest = "-" if found.lightest_failure is None else len(found.lightest_failure)
    return [rate, f"{found.low:.1e} to {found.high:.1e}", lightest, f"{found.decodes:,}"]


def run(args: argparse.Namespace) -> None:
    common.print_header("decoder", "d", "failure rate", "95% interval", "fewest faults seen to fail", "decodes")
    for name in args.decoders:
        for distance in args.distances or range(5, _REACH.get(name, 9) + 1, 2):
            key = f"{name}, d={distance}, p={args.p}, {args.max_shots} decodes, seed {args.seed}"
            cells = common.kept(args.out_dir / "floor.jsonl", key, functools.partial(_cells, args, name, distance))
            common.print_row(name, distance, *cells)

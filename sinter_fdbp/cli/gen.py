"""Write memory circuits, with file names that sinter's `--metadata_func auto` reads."""

import argparse
import itertools
import math
import pathlib
from collections.abc import Callable

from ..circuit import memory_circuit_text
from ..noise import PauliNoise
from ..validation import real_number
from . import code_arguments
from .code_arguments import Metadata, check_flags


def _number_or(symbol: str, kind: type) -> Callable[[str], object]:
    def parse(text: str) -> object:
        try:
            return text if text == symbol else kind(text)
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is neither {symbol!r} nor a valid {kind.__name__}") from None

    return parse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out_dir", type=pathlib.Path, required=True, metavar="DIR", help="made if it is missing")
    code_arguments.add_arguments(parser)
    group = parser.add_argument_group("noise")
    kinds = ["depolarizing", "x", "y", "z", "biased", "custom"]
    group.add_argument("--noise", nargs="+", choices=kinds, default=["depolarizing"], help="default: depolarizing")
    group.add_argument(
        "--probabilities", nargs="+", type=float, required=True, metavar="P", help="px + py + pz on each qubit"
    )
    group.add_argument("--bias", type=float, help="biased: the axis's probability over the other two together")
    group.add_argument("--axis", choices=["x", "y", "z"], help="biased: the likely Pauli (default: z)")
    group.add_argument("--weights", nargs=3, type=float, metavar=("X", "Y", "Z"), help="custom: px : py : pz")
    group.add_argument(
        "--rounds", type=_number_or("d", int), default=1, help="rounds of noise: a number, or d (default: 1)"
    )
    group.add_argument(
        "--measurement_error",
        type=_number_or("p", float),
        default=0.0,
        metavar="Q",
        help="the probability of a wrong result in all rounds but the last: a number, or p (default: 0)",
    )


def _noise(args: argparse.Namespace, kind: str, p: float) -> tuple[Metadata, PauliNoise]:
    if kind == "depolarizing":
        return {}, PauliNoise.depolarizing(p)
    if kind == "biased":
        axis = args.axis or "z"
        return {"axis": axis, "bias": args.bias}, PauliNoise.biased(p, bias=args.bias, axis=axis)
    if kind == "custom":
        if not (min(args.weights) >= 0 and 0 < sum(args.weights) < math.inf):
            raise ValueError(f"--weights is {args.weights}, but needs numbers that are at least 0, and not all 0.")
        px, py, pz = (p * weight / sum(args.weights) for weight in args.weights)
        return dict(zip(("wx", "wy", "wz"), args.weights, strict=True)), PauliNoise(px=px, py=py, pz=pz)
    return {}, PauliNoise(**{f"p{kind}": p})


def _file_name(metadata: Metadata) -> str:
    terms = (f"{key}={value:.15g}" if isinstance(value, float) else f"{key}={value}" for key, value in metadata.items())
    return ",".join(terms) + ".stim"


def run(args: argparse.Namespace) -> None:
    check_flags(args, ["bias", "axis"] if args.axis else ["bias"], "biased" in args.noise, "--noise biased")
    check_flags(args, ["weights"], "custom" in args.noise, "--noise custom")
    for p in args.probabilities:
        real_number("One of --probabilities", p, 0, 1)
    # `d` and `p` stay symbols in the name, so that the circuits of one threshold study share their metadata.
    timing = {} if args.rounds == 1 else {"rounds": args.rounds, "q": args.measurement_error}

    files = {}  # All is built before anything is written, so bad input leaves nothing behind.
    for (label, code), kind, p in itertools.product(code_arguments.chosen_codes(args), args.noise, args.probabilities):
        rounds = label.get("d") if args.rounds == "d" else args.rounds
        if not isinstance(rounds, int):
            raise ValueError(f"--rounds d needs the distance of {label['code']}. Give it with --distances.")
        details, noise = _noise(args, kind, p)
        q = p if args.measurement_error == "p" else args.measurement_error
        path = args.out_dir / _file_name({**label, "noise": kind, **details, "p": p, **timing})
        files[path] = memory_circuit_text(code, noise, rounds=rounds, measurement_error=q)
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="ascii", newline="\n")
        print(path)

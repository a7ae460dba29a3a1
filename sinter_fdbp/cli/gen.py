"""Write memory circuits, with file names that sinter's `--metadata_func auto` reads."""

import argparse
import itertools
import math
import pathlib
import sys
import warnings
from collections.abc import Callable, Iterator

import numpy as np

from ..circuit import memory_circuit_text
from ..inputs.scalars import real_number
from ..model.conversion import channel_as_read
from ..noise import PauliNoise
from . import code_arguments
from .code_arguments import Metadata, check_flags

_DEFAULT_NOISE = ["depolarizing"]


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
    group.add_argument("--noise", nargs="+", choices=kinds, default=_DEFAULT_NOISE, help="default: depolarizing")
    group.add_argument("--probabilities", nargs="+", type=float, metavar="P", help="px + py + pz on each qubit")
    group.add_argument(
        "--erasure",
        nargs="+",
        type=_number_or("p", float),
        metavar="E",
        help="the probability of a heralded erasure of each qubit in each round: numbers, or p. "
        "Without --probabilities it is the only noise, and file names call it p",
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


def _noise_settings(args: argparse.Namespace) -> Iterator[tuple[Metadata, PauliNoise, float, float]]:
    """Each setting's part of the file name, its Pauli noise, its erasure probability and its p."""
    for erasure in (erasure for erasure in args.erasure or [] if erasure != "p"):
        real_number("One of --erasure", erasure, 0, 1)
    if args.probabilities is None:
        if args.erasure is None or "p" in args.erasure or args.noise is not _DEFAULT_NOISE:
            raise ValueError("--probabilities is missing. Only pure erasure, as in --erasure 0.4 0.5, does without.")
        yield from (({"noise": "erasure", "p": p}, PauliNoise(), p, p) for p in args.erasure)
        return
    for kind, p, erasure in itertools.product(args.noise, args.probabilities, args.erasure or [None]):
        details, noise = _noise(args, kind, real_number("One of --probabilities", p, 0, 1))
        label = {"noise": kind, **details, "p": p} | ({} if erasure is None else {"erasure": erasure})
        yield label, noise, p if erasure == "p" else erasure or 0.0, p


def _warn_if_misread(noises: list[PauliNoise]) -> None:
    for noise in noises:
        rates = noise.probabilities(1)[0]
        read = channel_as_read(*(float(f"{rate:.15g}") for rate in rates))
        if not np.allclose(read, rates, rtol=0, atol=1e-4 * rates.sum()):
            meant, seen = (", ".join(f"{rate:.3g}" for rate in channel) for channel in (rates, read))
            warnings.warn(
                f"Stim's error model cannot carry this noise: (px, py, pz) = ({meant}) looks like ({seen}). Shots are "
                "sampled correctly, but through sinter any decoder gets those priors, and may fail more often. "
                "Give the third Pauli a small weight, such as 1e-6, or decode with Decoder.from_code.",
                stacklevel=1,
            )
            return


def run(args: argparse.Namespace) -> None:
    check_flags(args, ["bias", "axis"] if args.axis else ["bias"], "biased" in args.noise, "--noise biased")
    check_flags(args, ["weights"], "custom" in args.noise, "--noise custom")
    settings = list(_noise_settings(args))
    # `d` and `p` stay symbols in the name, so that the circuits of one threshold study share their metadata.
    timing = {} if args.rounds == 1 else {"rounds": args.rounds, "q": args.measurement_error}

    files = {}  # All is built before anything is written, so bad input leaves nothing behind.
    codes = code_arguments.chosen_codes(args)
    for (label, code), (noise_label, noise, erasure, p) in itertools.product(codes, settings):
        rounds = label.get("d") if args.rounds == "d" else args.rounds
        if not isinstance(rounds, int):
            raise ValueError(f"--rounds d needs the distance of {label['code']}. Give it with --distances.")
        q = p if args.measurement_error == "p" else args.measurement_error
        path = args.out_dir / _file_name(label | noise_label | timing)
        files[path] = memory_circuit_text(code, noise, rounds=rounds, measurement_error=q, erasure=erasure)
    for line in code_arguments.describe_read_codes(args, codes):
        print(f"sinter-fdbp gen: {line}", file=sys.stderr)
    _warn_if_misread([noise for _, noise, _, _ in settings])
    args.out_dir.mkdir(parents=True, exist_ok=True)
    for path, text in files.items():
        path.write_text(text, encoding="ascii", newline="\n")
        print(path)

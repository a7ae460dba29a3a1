"""XZZX thresholds under phenomenological noise (q = p, d rounds), beside correlated matching."""

import argparse
import os
import pathlib

import sinter

import sinter_fdbp as f
from sinter_fdbp.analysis.report import format_table

from . import common

_DECODERS = ["pymatching-correlated", "fdbp-fast", "fdbp-best"]
_DISTANCES = [5, 7, 9]
_RATES = [0.035, 0.04, 0.0425, 0.045, 0.0475, 0.05, 0.055]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=10_000)
    parser.add_argument("--out_dir", type=pathlib.Path, default=pathlib.Path("out/benchmark"), help="to resume from")


def run(args: argparse.Namespace) -> None:
    tasks = [
        sinter.Task(
            circuit=f.memory_circuit(f.xzzx_code(d), f.PauliNoise.depolarizing(p), rounds=d, measurement_error=p),
            json_metadata={"d": d, "p": p},
        )
        for d in _DISTANCES
        for p in _RATES
    ]
    args.out_dir.mkdir(parents=True, exist_ok=True)
    stats = sinter.collect(
        num_workers=os.cpu_count() or 1, tasks=tasks, decoders=_DECODERS, custom_decoders=f.sinter_decoders(),
        max_shots=args.shots, save_resume_filepath=args.out_dir / "phenomenological.csv",
    )  # fmt: skip
    rates = {(s.decoder, s.json_metadata["d"], s.json_metadata["p"]): s.errors / s.shots for s in stats}
    common.print_header("p", "d", *_DECODERS)
    for p in _RATES:
        for d in _DISTANCES:
            common.print_row(p, d, *(f"{rates[name, d, p]:.2%}" for name in _DECODERS))
    print("", format_table(f.fit_thresholds(stats)), sep="\n")

"""The curve of `estimate_failure_rate` on one circuit, beside plain sampling where that reaches. It resumes."""

import argparse
import functools
import pathlib

import stim

from sinter_fdbp.cli.task_arguments import read_circuit
from sinter_fdbp.model.mechanisms import error_model_of

from . import common


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("circuit", type=pathlib.Path)
    parser.add_argument("--decoder", default="fdbp-fast")
    parser.add_argument("--max_shots", type=int, default=200_000, help="of the estimate")
    parser.add_argument("--shots", type=int, nargs="+", default=[10_000, 100_000, 300_000], help="from the top down")
    parser.add_argument("--seed", type=int, default=1)
    common.add_resume_argument(parser)


def _scaled(dem: stim.DetectorErrorModel, scale: float) -> stim.DetectorErrorModel:
    """As if each error had `scale` chances to occur."""
    scaled = stim.DetectorErrorModel()
    for line in dem.flattened():
        numbers = [(1 - (1 - 2 * line.args_copy()[0]) ** scale) / 2] if line.type == "error" else line.args_copy()
        scaled.append(line.type, numbers, line.targets_copy())
    return scaled


def _sampled_failures(args: argparse.Namespace, dem: stim.DetectorErrorModel, scale: float, shots: int) -> int:
    """Stim draws the shots, and the decoder keeps the circuit's own priors."""
    decode = common.compiled(common.installed_decoders()[args.decoder], dem)
    detectors, observables, _ = _scaled(dem, scale).compile_sampler(seed=args.seed).sample(shots, bit_packed=True)
    return common.failures(common.timed(decode, detectors)[0], observables)


def run(args: argparse.Namespace) -> None:
    dem = error_model_of(read_circuit(args.circuit))
    args.out_dir.mkdir(parents=True, exist_ok=True)
    found = common.estimate_quietly(
        dem,
        args.decoder,
        max_shots=args.max_shots,
        seed=args.seed,
        save_resume_filepath=args.out_dir / "mixing.steps",
    )
    common.print_header("noise scale", "rate", "95% interval", "trusted", "sampled failures / shots", "their rate")
    for point, shots in [*zip(found.curve[:0:-1], args.shots, strict=False), (found.curve[0], 0)]:
        sampled = ["-", "-"]
        if shots:
            key = f"{args.circuit.name}, {args.decoder}, scale {point.noise_scale:.3f}, {shots} shots, seed {args.seed}"
            count = functools.partial(_sampled_failures, args, dem, point.noise_scale, shots)
            failures = common.kept(args.out_dir / "mixing.jsonl", key, count)
            sampled = [f"{failures} / {shots:,}", common.rate_with_interval(failures, shots)]
        estimate = f"{point.rate:.1e}", f"{point.low:.1e} to {point.high:.1e}", "yes" if point.trusted else "no"
        common.print_row(f"{point.noise_scale:.2f}", *estimate, *sampled)

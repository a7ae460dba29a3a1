"""Failures and time with windows of several lengths, beside whole shots."""

import argparse
import pathlib

import numpy as np
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "a .stim file, a colon and its code's distance. The circuit's longest loop is made longer"
    parser.add_argument("files", nargs="*", metavar="FILE:D", help=meaning)
    parser.add_argument("--preset", default="fdbp-fast")
    parser.add_argument("--lengths", type=int, default=5, help="the rounds of a shot, over the distance")
    parser.add_argument("--failures", type=int, default=400, help="of whole shots, at which sampling stops")
    parser.add_argument("--seed", type=int, default=1)


def with_rounds(circuit: stim.Circuit, rounds: int) -> stim.Circuit:
    """Returns the circuit with that many iterations of its longest loop."""
    loops = [(item.repeat_count, at) for at, item in enumerate(circuit) if isinstance(item, stim.CircuitRepeatBlock)]
    if not loops:
        raise ValueError("The circuit has no REPEAT block to lengthen.")
    _, at = max(loops)
    return circuit[:at] + circuit[at].body_copy() * rounds + circuit[at + 1 :]


def _compare(title: str, circuit: stim.Circuit, distance: int, args: argparse.Namespace) -> None:
    dem, sampler = error_model_of(circuit), circuit.compile_detector_sampler(seed=args.seed)
    lengths = [None, 2 * distance, distance, max(2, distance // 2)]
    decoders = [common.compiled(f.SinterDecoder(args.preset, window=length), dem) for length in lengths]
    seconds, wrong, failures = [], [], 0
    while failures < args.failures:
        shots, flips = sampler.sample(common.BATCH // 4, separate_observables=True, bit_packed=True)
        turns = [common.timed(decode, shots) for decode in decoders]
        seconds.append([own for _, own in turns])
        wrong.append([(predictions != flips).any(axis=1) for predictions, _ in turns])
        failures += wrong[-1][0].sum()
    times, (whole, *windowed) = np.array(seconds), np.hstack(wrong)
    common.print_row(title, "whole shots", whole.sum(), "1", common.microseconds(np.median(times[:, 0])), "1")
    for length, own, time in zip(lengths[1:], windowed, times.T[1:], strict=True):
        ratio = f"{own.sum() / failures:.2f} ± {np.sqrt((own != whole).sum()) / failures:.2f}"
        timing = common.microseconds(np.median(time)), f"{np.median(time / times[:, 0]):.2f}"
        common.print_row("", length, own.sum(), ratio, *timing)


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    common.print_header("circuit", "window", "failures", "ratio", "µs per shot", "ratio")
    _compare("rotated d=5, p=0.004", problems.surface_circuit(5, 0.004, rounds=5 * args.lengths), 5, args)
    for name in args.files:
        path, _, distance = name.rpartition(":")
        circuit = with_rounds(stim.Circuit.from_file(path), int(distance) * args.lengths)
        _compare(pathlib.Path(path).stem, circuit, int(distance), args)

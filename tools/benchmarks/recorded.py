"""Learns from the even shots of recorded experiments in Google's layout, and decodes the odd ones."""

import argparse
import collections
import pathlib
import re
import time

import numpy as np
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common

NETWORK = "obs_flips_predicted_by_tensor_network_contraction.01"
FILES = ["circuit_noisy.stim", "detection_events.b8", "obs_flips_actual.01", NETWORK]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=pathlib.Path, help=f"its subfolders, named like d5_r11, hold {', '.join(FILES)}")
    parser.add_argument("--only", default="", help="only the experiments whose name contains this")
    parser.add_argument("--shots", type=int, help="decode only so many")


def over_network(predicted: np.ndarray, network: np.ndarray, actual: np.ndarray) -> tuple[float, float]:
    """Returns the ratio of the logical errors per round, and its standard error on the shared shots."""
    ours, theirs = (predicted != actual).mean(), (network != actual).mean()
    deviation = np.sqrt(max(1, (predicted != network).sum())) / len(actual)
    return np.log1p(-2 * ours) / np.log1p(-2 * theirs), 2 * deviation / (1 - 2 * ours) / -np.log1p(-2 * theirs)


def _pooled(ratios: list[tuple[float, float]]) -> str:
    values, errors = np.array(ratios).T
    return f"{np.average(values, weights=errors**-2):.3f} ± {(errors**-2).sum() ** -0.5:.3f}"


def run(args: argparse.Namespace) -> None:
    folders = sorted(path for path in args.folder.glob(f"*{args.only or '?'}*") if (path / FILES[1]).exists())
    if not folders:
        raise ValueError(f"{args.folder} has no such subfolder with the file {FILES[1]}.")
    common.use_one_core()
    decoders = ["fdbp-fast, circuit's model", "fdbp-fast, learned", "fdbp-best, learned"]
    common.print_header("experiment", "the network's failures", *decoders, "seconds to learn", "passes of fdbp-fast")
    by_distance = collections.defaultdict(list)
    for folder in folders:
        circuit = stim.Circuit.from_file(folder / FILES[0])
        shots = stim.read_shot_data_file(
            path=str(folder / FILES[1]), format="b8", num_detectors=circuit.num_detectors, bit_packed=True
        )
        actual, network = (np.loadtxt(folder / name, bool)[1::2][: args.shots] for name in FILES[2:])
        f.learn_error_model(circuit, shots[:2], bit_packed_shots=True)  # It loads the kernels.
        started = time.perf_counter()
        learned = f.learn_error_model(circuit, shots[::2], bit_packed_shots=True)
        seconds, ratios, times = time.perf_counter() - started, [], []
        for preset, model in (("fdbp-fast", error_model_of(circuit)), ("fdbp-fast", learned), ("fdbp-best", learned)):
            predicted, per_shot = common.timed(
                common.compiled(f.SinterDecoder(preset), model), shots[1::2][: args.shots]
            )
            ratios.append(over_network(predicted[:, 0] > 0, network, actual))
            times.append(per_shot * len(shots[::2]))
        failures, cells = f"{(network != actual).sum():,} of {len(actual):,}", (_pooled([own]) for own in ratios)
        common.print_row(folder.name, failures, *cells, f"{seconds:.0f}", f"{seconds / times[0]:.1f}")
        distance = re.search(r"(?:^|_)d(\d+)", folder.name)
        by_distance[f"d = {distance[1]}" if distance else "others"].append(ratios)
    for title, rows in by_distance.items():
        common.print_row(f"{title}, pooled", "-", *map(_pooled, map(list, zip(*rows, strict=True))), "-", "-")

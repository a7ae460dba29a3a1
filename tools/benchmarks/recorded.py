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
    parser.add_argument("--speed", action="store_true", help="time the learning instead")


def over_network(predicted: np.ndarray, network: np.ndarray, actual: np.ndarray) -> tuple[float, float]:
    """Returns the ratio of the logical errors per round, and its standard error on the shared shots."""
    ours, theirs = (predicted != actual).mean(), (network != actual).mean()
    deviation = np.sqrt(max(1, (predicted != network).sum())) / len(actual)
    return np.log1p(-2 * ours) / np.log1p(-2 * theirs), 2 * deviation / (1 - 2 * ours) / -np.log1p(-2 * theirs)


def _pooled(ratios: list[tuple[float, float]]) -> str:
    values, errors = np.array(ratios).T
    return f"{np.average(values, weights=errors**-2):.3f} ± {(errors**-2).sum() ** -0.5:.3f}"


def _read(folder: pathlib.Path) -> tuple[stim.Circuit, np.ndarray]:
    circuit, path = stim.Circuit.from_file(folder / FILES[0]), str(folder / FILES[1])
    return circuit, stim.read_shot_data_file(
        path=path, format="b8", num_detectors=circuit.num_detectors, bit_packed=True
    )


def _print_accuracy(folders: list[pathlib.Path], most_shots: int | None) -> None:
    decoders = ["fdbp-fast, the circuit's model", "fdbp-fast, learned", "fdbp-best, learned"]
    common.print_header("experiment", "the network's failures", *decoders)
    by_distance = collections.defaultdict(list)
    for folder in folders:
        circuit, shots = _read(folder)
        actual, network = (np.loadtxt(folder / name, bool)[1::2][:most_shots] for name in FILES[2:])
        learned, ratios = f.learn_error_model(circuit, shots[::2], bit_packed_shots=True), []
        for preset, model in (("fdbp-fast", error_model_of(circuit)), ("fdbp-fast", learned), ("fdbp-best", learned)):
            predicted = common.compiled(f.SinterDecoder(preset), model)(shots[1::2][:most_shots])
            ratios.append(over_network(predicted[:, 0] > 0, network, actual))
        failures = f"{(network != actual).sum():,} of {len(actual):,}"
        common.print_row(folder.name, failures, *(_pooled([own]) for own in ratios))
        distance = re.search(r"(?:^|_)d(\d+)", folder.name)
        by_distance[f"d = {distance[1]}" if distance else "others"].append(ratios)
    for title, rows in by_distance.items():
        common.print_row(f"{title}, pooled", "-", *map(_pooled, map(list, zip(*rows, strict=True))))


def _print_speed(folders: list[pathlib.Path]) -> None:
    common.use_one_core()
    common.print_header("experiment", "shots", "seconds to learn", "seconds for one pass of fdbp-fast", "ratio")
    for folder in folders:
        circuit, shots = _read(folder)
        shots = shots[::2]
        f.learn_error_model(circuit, shots[:2], bit_packed_shots=True)  # It loads the kernels.
        started = time.perf_counter()
        f.learn_error_model(circuit, shots, bit_packed_shots=True)
        seconds, decode = (
            time.perf_counter() - started,
            common.compiled(f.SinterDecoder("fdbp-fast"), error_model_of(circuit)),
        )
        one_pass = len(shots) * common.timed(decode, shots)[1]
        common.print_row(
            folder.name, f"{len(shots):,}", f"{seconds:.1f}", f"{one_pass:.1f}", f"{seconds / one_pass:.1f}"
        )


def run(args: argparse.Namespace) -> None:
    folders = sorted(path for path in args.folder.iterdir() if args.only in path.name and (path / FILES[1]).exists())
    if not folders:
        raise ValueError(f"{args.folder} has no such subfolder with the file {FILES[1]}.")
    if args.speed:
        _print_speed(folders)
    else:
        _print_accuracy(folders, args.shots)

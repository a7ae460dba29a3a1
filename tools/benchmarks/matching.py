"""fdbp-fast beside correlated PyMatching on the same shots: in batches, and in a loop over single shots."""

import argparse
import functools
import pathlib
from collections.abc import Callable

import numpy as np
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, problems

GENERATED = {
    "rotated d=9, p=0.006": lambda: problems.surface_circuit(9, 0.006),
    "unrotated d=9, p=0.001": lambda: problems.unrotated_circuit(9, 0.001),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    meaning = "further .stim files, or folders of recorded shots in Google's layout, whose odd shots are decoded"
    parser.add_argument("paths", nargs="*", type=pathlib.Path, help=meaning)
    parser.add_argument("--failures", type=int, default=1000, help="of PyMatching, at which sampling stops")
    parser.add_argument("--most_shots", type=int, default=1_000_000)
    parser.add_argument("--seed", type=int, default=1)


def correlated_matching(dem: stim.DetectorErrorModel) -> Callable[[np.ndarray], np.ndarray]:
    """Returns a function that decodes one shot."""
    import pymatching

    matching = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
    return functools.partial(matching.decode, enable_correlations=True)


def _sampled(circuit: stim.Circuit, args: argparse.Namespace) -> common.Batches:
    sampler = circuit.compile_detector_sampler(seed=args.seed)
    for _ in range(0, args.most_shots, common.BATCH):
        yield sampler.sample(common.BATCH, separate_observables=True, bit_packed=True)


def _recorded(folder: pathlib.Path, circuit: stim.Circuit) -> common.Batches:
    path, flips = str(folder / "detection_events.b8"), np.loadtxt(folder / "obs_flips_actual.01", np.uint8)[1::2, None]
    shots = stim.read_shot_data_file(path=path, format="b8", num_detectors=circuit.num_detectors, bit_packed=True)[1::2]
    for first in range(0, len(shots), common.BATCH):
        yield shots[first : first + common.BATCH].copy(), flips[first : first + common.BATCH]


def _compare(title: str, sides: list[common.Decode], batches: common.Batches, enough: float) -> None:
    """The two sides take turns on each batch, and the median of the batches' ratios counts."""
    seconds, wrong = [], []
    for shots, flips in batches:
        turns = [common.timed(decode, shots) for decode in sides]
        seconds.append([own for _, own in turns])
        wrong.append([(predictions != flips).any(axis=1) for predictions, _ in turns])
        enough -= wrong[-1][1].sum()
        if enough <= 0:
            break
    times, (ours, theirs) = np.array(seconds), np.hstack(wrong)
    ratio = (
        f"{ours.sum() / theirs.sum():.2f} ± {np.sqrt((ours != theirs).sum()) / theirs.sum():.2f}"
        if theirs.sum() > 20
        else "-"
    )
    timing = *map(common.microseconds, np.median(times, axis=0)), f"{np.median(times[:, 0] / times[:, 1]):.2f}"
    common.print_row(title, f"{len(ours):,}", *timing, ours.sum(), theirs.sum(), ratio)


def _in_batches(circuit: stim.Circuit) -> list[common.Decode]:
    decoders, dem = common.installed_decoders(), error_model_of(circuit)
    return [common.compiled(decoders[name], dem) for name in ("fdbp-fast", "pymatching-correlated")]


def _loop(args: argparse.Namespace) -> None:
    circuit = problems.surface_circuit(7, 0.001)
    sampler = circuit.compile_detector_sampler(seed=args.seed)
    calls = f.Decoder.from_circuit(circuit, preset="fdbp-fast").decode, correlated_matching(error_model_of(circuit))
    sides = [lambda shots, call=call: np.array([call(shot) for shot in shots]) for call in calls]
    batches = (sampler.sample(common.BATCH, separate_observables=True) for _ in range(100))
    _compare("rotated d=7, p=0.001, one call for each shot", sides, batches, np.inf)


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    titles = "µs per shot", "PyMatching's", "ratio", "failures", "PyMatching's", "ratio"
    common.print_header("circuit", "shots", *titles)
    _loop(args)
    circuits = {title: make() for title, make in GENERATED.items()}
    circuits |= {path.stem: stim.Circuit.from_file(path) for path in args.paths if not path.is_dir()}
    for title, circuit in circuits.items():
        _compare(title, _in_batches(circuit), _sampled(circuit, args), args.failures)
    for folder in filter(pathlib.Path.is_dir, args.paths):
        circuit = stim.Circuit.from_file(folder / "circuit_noisy.stim")
        _compare(f"{folder.name}, recorded", _in_batches(circuit), _recorded(folder, circuit), np.inf)

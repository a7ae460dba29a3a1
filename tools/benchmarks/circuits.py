"""Our presets beside the installed peers on the same shots: noisy measurements, large codes, or your own circuits."""

import argparse
import pathlib
import time

import numpy as np
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, problems

_CASES = {
    "surface": lambda: problems.surface_circuit(5, 0.005),
    "colour": lambda: problems.colour_circuit(5, 0.002),
    "bb72": lambda: problems.css_circuit(f.named_code("bb72"), 6, 0.003),
    "bb144": lambda: problems.css_circuit(f.named_code("bb144"), 12, 0.001),
    "phenomenological": lambda: f.memory_circuit(
        f.xzzx_code(7), f.PauliNoise.depolarizing(0.03), rounds=7, measurement_error=0.03
    ),
    "xzzx21": lambda: common.depolarizing_circuit(f.xzzx_code(21), 0.1),
    "planar21": lambda: common.depolarizing_circuit(f.planar_code(21), 0.1),
}
_DECODERS = ["fdbp-fast", "fdbp-best", "pymatching-correlated", "bposd-0", "tesseract-short-beam"]
_TIMING_SHARE = 0.25


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cases", nargs="*", metavar="CASE", help=f".stim files, or any of: {', '.join(_CASES)}")
    parser.add_argument("--decoders", nargs="+", default=_DECODERS)
    parser.add_argument("--shots", type=int, default=8192)
    parser.add_argument("--peer_seconds", type=float, default=60, help="about how long each peer gets for a circuit")


def _run_peer(
    decode: common.Decode,
    detectors: np.ndarray,
    observables: np.ndarray,
    hardest_first: np.ndarray,
    budget: float,
    enough: float,
) -> tuple[int, int, float]:
    """Returns the shots decoded, the failures among them, and the seconds a shot.

    A peer too slow for all shots is timed on the first ones, then given those that fdbp-best finds hardest.
    Its failures are then a lower bound, which can only flatter it. A slow peer also stops at `enough` failures.
    """
    decode(detectors[:1])
    wrong, seen = np.zeros((2, len(detectors)), bool)

    def work(shots: np.ndarray, seconds: float) -> float:
        start, done = time.perf_counter(), 0
        while done < len(shots) and (spent := time.perf_counter() - start) < seconds:
            batch = shots[done : done + int(np.clip(0.2 * done / spent, 1, common.BATCH))]
            wrong[batch], seen[batch] = (decode(detectors[batch]) != observables[batch]).any(axis=1), True
            done += len(batch)
            if spent > 5 and wrong.sum() >= enough:
                break
        return (time.perf_counter() - start) / max(1, done)

    seconds = work(np.arange(len(detectors)), _TIMING_SHARE * budget)
    work(hardest_first[~seen[hardest_first]], (1 - _TIMING_SHARE) * budget)
    return int(seen.sum()), int(wrong.sum()), seconds


def _hardest_first(dem: stim.DetectorErrorModel, detectors: np.ndarray, observables: np.ndarray) -> np.ndarray:
    decoder, signed = f.Decoder.from_detector_error_model(dem, preset="fdbp-best"), []
    for first in range(0, len(detectors), common.BATCH):
        rows = slice(first, first + common.BATCH)
        result = decoder.decode_batch_with_details(detectors[rows], bit_packed_shots=True)
        right = (np.packbits(result.prediction, axis=1, bitorder="little") == observables[rows]).all(axis=1)
        signed.append(np.where(right, 1, -1) * result.confidence)
    return np.argsort(np.concatenate(signed), kind="stable")


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    decoders = common.installed_decoders()
    for name in set(args.decoders) - decoders.keys():
        print(f"{name} is not installed, and is left out.")
    common.print_header("circuit", "shots", "decoder", "failures", "µs a shot", "seconds to compile")
    for case in args.cases or _CASES:
        circuit = _CASES[case]() if case in _CASES else stim.Circuit.from_file(case)
        dem, (detectors, observables) = error_model_of(circuit), common.sample(circuit, args.shots)
        order, ours = _hardest_first(dem, detectors, observables), [0]
        for name in (name for name in args.decoders if name in decoders):
            if name.startswith("pymatching") and "^" not in str(dem):
                continue  # Stim could not split the errors into edges.
            start = time.perf_counter()
            decode = common.compiled(decoders[name], dem)
            compiling = time.perf_counter() - start
            if name in f.sinter_decoders():
                predictions, seconds = common.timed(decode, detectors)
                ours.append(common.failures(predictions, observables))
                cell = str(ours[-1])
            else:
                enough = 1.5 * max(ours) + 20 if len(ours) > 1 else np.inf
                shots, wrong, seconds = _run_peer(decode, detectors, observables, order, args.peer_seconds, enough)
                cell = str(wrong) if shots == args.shots else f"≥ {wrong} (in {shots})"
            label = pathlib.Path(case).name.removesuffix(".stim")
            common.print_row(label, args.shots, name, cell, common.microseconds(seconds), f"{compiling:.1f}")

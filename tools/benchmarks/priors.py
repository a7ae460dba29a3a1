"""What a shot's own priors cost: analog readout, a few changed priors, and heralds, each beside plain shots."""

import argparse
import functools
import time
from collections.abc import Callable

import numpy as np
import scipy.sparse
import scipy.special
import stim

import sinter_fdbp as f

from . import common, problems

Decode = Callable[[], np.ndarray]
Sides = list[tuple[Decode, np.ndarray]]  # A call and the actual flips: first for plain shots, then with the priors.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--presets", nargs="+", default=["fdbp-fast", "fdbp-best"])
    parser.add_argument("--shots", type=int, default=20_000)
    parser.add_argument("--repeats", type=int, default=5, help="the two sides take turns, and the median counts")
    parser.add_argument("--seed", type=int, default=1)


def analog_shots(circuit: stim.Circuit, count: int, width: float, seed: int) -> tuple[np.ndarray, ...]:
    """Reads a circuit's results as Gaussian signals. Returns detection events, flips and measurement priors."""
    results = circuit.compile_sampler(seed=seed).sample(count)
    signals = 1 - 2.0 * results + np.random.default_rng(seed).normal(0, width, results.shape)
    events, flips = circuit.compile_m2d_converter().convert(measurements=signals < 0, separate_observables=True)
    return events, flips, scipy.special.expit(-2 * np.abs(signals) / width**2)


def _memory(distance: int, rounds: int, p: float, flip: float = 0.0) -> stim.Circuit:
    rates = {"after_clifford_depolarization": p, "before_measure_flip_probability": flip}
    return stim.Circuit.generated("surface_code:rotated_memory_x", distance=distance, rounds=rounds, **rates)


def _analog(distance: int, rounds: int, p: float, mean_flip: float, args: argparse.Namespace, preset: str) -> Sides:
    circuit, width = _memory(distance, rounds, p), -1 / scipy.special.ndtri(mean_flip)
    events, flips, priors = analog_shots(circuit, args.shots, width, args.seed)
    plain, analog = (
        f.Decoder.from_circuit(own, preset=preset) for own in (_memory(distance, rounds, p, mean_flip), circuit)
    )
    return [
        (lambda: plain.decode_batch(events), flips),
        (lambda: analog.decode_batch(events, measurement_priors=priors), flips),
    ]


def _five_changes(distance: int, p: float, args: argparse.Namespace, preset: str) -> Sides:
    """Five errors of each shot are ten times as likely as the model says. The shots are the model's own."""
    circuit, rng = problems.surface_circuit(distance, p), np.random.default_rng(args.seed)
    decoder = f.Decoder.from_circuit(circuit, preset=preset)
    events, flips = circuit.compile_detector_sampler(seed=args.seed).sample(args.shots, separate_observables=True)
    own = np.array([line.args_copy()[0] for line in decoder.detector_error_model.flattened() if line.type == "error"])
    errors = np.concatenate([rng.choice(len(own), 5, replace=False) for _ in events])
    changes = scipy.sparse.csr_array((10 * own[errors], errors, 5 * np.arange(args.shots + 1)), (args.shots, len(own)))
    return [(functools.partial(decoder.decode_batch, events, changed_priors=given), flips) for given in (None, changes)]


def _heralds(args: argparse.Namespace, preset: str) -> Sides:
    sides = []
    for circuit in (_memory(7, 7, 0.003), problems.with_erasure_after_cx(_memory(7, 7, 0.001), 0.002)):
        decoder, (events, flips) = (
            f.Decoder.from_circuit(circuit, preset=preset),
            common.sample(circuit, args.shots, args.seed),
        )
        sides.append((functools.partial(decoder.decode_batch, events, bit_packed_shots=True), flips))
    return sides


CASES = {
    "analog readout, d=5, p=0.003, 3% misread": functools.partial(_analog, 5, 10, 0.003, 0.03),
    "analog readout, d=5, p=0.003, 1% misread": functools.partial(_analog, 5, 10, 0.003, 0.01),
    "analog readout, d=7, p=0.001, 1% misread": functools.partial(_analog, 7, 7, 0.001, 0.01),
    "five changed priors, d=5, p=0.005": functools.partial(_five_changes, 5, 0.005),
    "five changed priors, d=7, p=0.003": functools.partial(_five_changes, 7, 0.003),
    "five changed priors, d=7, p=0.001": functools.partial(_five_changes, 7, 0.001),
    "heralded erasure, d=7": _heralds,
}


def _seconds(decode: Decode) -> float:
    start = time.perf_counter()
    decode()
    return time.perf_counter() - start


def run(args: argparse.Namespace) -> None:
    common.print_header(
        "shots", "decoder", "plain, µs per shot", "with the priors", "ratio", "plain failures", "with the priors"
    )
    for title, case in CASES.items():
        for preset in args.presets:
            sides = case(args, preset)
            failures = [common.failures(decode(), flips) for decode, flips in sides]
            times = np.array([[_seconds(decode) for decode, _ in sides] for _ in range(args.repeats)]) / args.shots
            ratio = f"{np.median(times[:, 1] / times[:, 0]):.2f}"
            common.print_row(
                title, f"`{preset}`", *map(common.microseconds, np.median(times, axis=0)), ratio, *failures
            )

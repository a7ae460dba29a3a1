"""How well fdbp-best's confidence tells a circuit's failures, at two efforts."""

import argparse
import itertools
from typing import NamedTuple

import numpy as np
import stim

import sinter_fdbp as f

from . import common, problems

SURE = 10
_SHARES = [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5]
_BINS = [0, 1, 2, 4, 6, 8, 10, 14, 100]


class Confidences(NamedTuple):
    shots: int
    of_failures: np.ndarray
    of_sample: np.ndarray  # Of the first shots, which stand for all.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--efforts", type=float, nargs="+", default=[1, 8])
    parser.add_argument("--failures", type=int, default=150, help="at which to stop")
    parser.add_argument("--shots", type=int, default=2_000_000, help="at which to stop otherwise")
    parser.add_argument("--sample", type=int, default=3000, help="shots that get a confidence, besides the failures")
    parser.add_argument("--seed", type=int, default=1)


def confidences(decoder: f.Decoder, circuit: stim.Circuit, args: argparse.Namespace) -> Confidences:
    """A confidence takes longer than a prediction, so only the failures and a sample get one."""
    sampler, failed, sample, shots = circuit.compile_detector_sampler(seed=args.seed), [], [], 0
    while len(failed) < args.failures and shots < args.shots:
        detectors, observables = sampler.sample(min(common.BATCH, args.shots - shots), separate_observables=True)
        failed += list(detectors[(decoder.decode_batch(detectors) != observables).any(axis=1)])
        sample += list(decoder.decode_batch_with_details(detectors[: max(0, args.sample - shots)]).confidence)
        shots += len(detectors)
    return Confidences(shots, decoder.decode_batch_with_details(failed).confidence, np.array(sample))


def _failures_left(found: Confidences, share: float) -> int:
    return int((found.of_failures >= (np.quantile(found.of_sample, share) if share else 0)).sum())


def run(args: argparse.Namespace) -> None:
    results = {}
    titles = f"shots above {SURE}", f"failures above {SURE}", *(f"{100 * share:g}%" for share in _SHARES)
    common.print_header("circuit", "effort", "shots", *titles)
    for (title, circuit), effort in itertools.product(problems.chosen_cases(args).items(), args.efforts):
        decoder = f.Decoder.from_circuit(circuit, preset="fdbp-best", effort=effort)
        found = results[title, f"{effort:g}"] = confidences(decoder, circuit, args)
        sure = f"{(found.of_sample > SURE).mean():.0%}", (found.of_failures > SURE).sum()
        left = (_failures_left(found, share) for share in _SHARES)
        common.print_row(title, f"{effort:g}", f"{found.shots:,}", *sure, *left)

    common.print_header("circuit", "effort", "mean confidence", "failures", "shots, from the sample")
    for names, found in results.items():
        for low, high in itertools.pairwise(_BINS):
            failures, sample = (own[(own >= low) & (own < high)] for own in (found.of_failures, found.of_sample))
            if len(sample):
                shots = max(len(failures), round(found.shots * len(sample) / len(found.of_sample)))
                common.print_row(*names, f"{sample.mean():.1f}", len(failures), shots)

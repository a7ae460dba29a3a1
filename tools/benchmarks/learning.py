"""Failures with a learned error model on simulated devices, beside those with the first model and the true one."""

import argparse
import warnings

import numpy as np
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, devices, problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--shots", type=int, nargs="+", default=[1000, 50_000], help="to learn from")
    parser.add_argument("--failures", type=int, default=500, help="of the true model, at which the test stops")
    parser.add_argument("--spread", type=float, default=0.7, help="the standard deviation of a gate's log rate")
    parser.add_argument("--crosstalk", type=float, default=0.1, help="the share of the two-qubit gates that have it")
    parser.add_argument("--equal_priors", action="store_true", help="start from those, and not from the circuit")
    parser.add_argument("--skip_first", action="store_true", help="do not test the first model: a poor one is slow")
    parser.add_argument("--preset", default="fdbp-fast")
    parser.add_argument("--seed", type=int, default=1)


def _wrong(models: list[stim.DetectorErrorModel], device: stim.Circuit, args: argparse.Namespace) -> np.ndarray:
    """Returns bool (models, shots). Sampling goes on until the true model, listed first, has enough failures."""
    decoders = [common.compiled(f.SinterDecoder(args.preset), model) for model in models]
    sampler, batches, failures = device.compile_detector_sampler(seed=args.seed + 1000), [], 0
    while failures < args.failures:
        shots, flips = sampler.sample(common.BATCH, separate_observables=True, bit_packed=True)
        batches.append([(decode(shots) != flips).any(axis=1) for decode in decoders])
        failures += batches[-1][0].sum()
    return np.hstack(batches)


def _over_true(wrong: np.ndarray, with_true: np.ndarray) -> str:
    """The standard error allows for the shots being shared."""
    ratio, error = np.array([wrong.sum(), np.sqrt((wrong != with_true).sum())]) / with_true.sum()
    return f"{wrong.sum()} ({ratio:.2f} ± {error:.2f})"


def run(args: argparse.Namespace) -> None:
    learned_titles = (f"learned from {count:,}" for count in args.shots)
    first_title = [] if args.skip_first else ["first model"]
    common.print_header("circuit", "test shots", "true model", *first_title, *learned_titles, "errors added")
    for title, nominal in problems.chosen_cases(args).items():
        device, first = devices.uneven_device(nominal, args.seed, args.spread, args.crosstalk), error_model_of(nominal)
        if args.equal_priors:
            first = devices.with_equal_priors(first)
        models = [device.detector_error_model(approximate_disjoint_errors=True)]
        if not args.skip_first:
            models.append(first)
        for count in args.shots:
            shots = common.sample(device, count, args.seed)[0]
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The detectors")  # The first model is known to be poor.
                models.append(
                    f.learn_error_model(first if args.equal_priors else nominal, shots, bit_packed_shots=True)
                )
        true, *others = _wrong(models, device, args)
        cells, added = (_over_true(own, true) for own in others), models[-1].num_errors - first.num_errors
        common.print_row(title, f"{len(true):,}", true.sum(), *cells, added)

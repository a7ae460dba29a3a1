"""What a change to the numbers of engine/tuning.py does, on the same shots. Tune on one seed, and report another."""

import argparse
import ast
import concurrent.futures
import multiprocessing
import time

import sinter_fdbp as f
from sinter_fdbp.engine import tuning

from . import common, confidence, faults, problems


def add_arguments(parser: argparse.ArgumentParser) -> None:
    problems.add_cases_argument(parser)
    parser.add_argument("--set", nargs="+", default=[], help="trials, such as markup=2 or ANCHOR=0.8,SHRINKAGE=1")
    parser.add_argument("--preset", default="fdbp-best")
    parser.add_argument("--shots", type=int, default=20_000)
    parser.add_argument("--sets", type=int, default=1000, help="of faults that are under half of a logical error")
    parser.add_argument("--seed", type=int, default=0)


def _apply(trial: str) -> None:
    for name, _, text in (change.partition("=") for change in filter(None, trial.split(","))):
        if name in tuning.SEARCH._fields:
            tuning.SEARCH = tuning.SEARCH._replace(**{name: type(getattr(tuning.SEARCH, name))(text)})
        elif name.isupper() and hasattr(tuning, name) and text:
            setattr(tuning, name, ast.literal_eval(text))
        else:
            raise ValueError(f"{trial!r} must give values to names of engine/tuning.py, as in markup=2.")


def _measure(trial: str, title: str, sets: faults.FaultSets, args: argparse.Namespace) -> list[object]:
    """In a process of its own, since a kernel is compiled with the numbers that hold when it is imported."""
    _apply(trial)
    circuit = problems.chosen_cases(args)[title]
    decoder = f.Decoder.from_circuit(circuit, preset=args.preset)
    detectors, observables = circuit.compile_detector_sampler(seed=args.seed).sample(
        args.shots, separate_observables=True
    )
    start = time.perf_counter()
    failed = detectors[(decoder.decode_batch(detectors) != observables).any(axis=1)]
    seconds = (time.perf_counter() - start) / args.shots
    sure = (decoder.decode_batch_with_details(failed).confidence > confidence.SURE).sum()
    return [len(failed), sure, faults.count_misses(decoder, sets)[1], common.microseconds(seconds)]


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    common.print_header("circuit", "trial", "failures", f"of those, above {confidence.SURE}", "misses", "µs a shot")
    for title, circuit in problems.chosen_cases(args).items():
        sets = faults.half_logicals(f.Decoder.from_circuit(circuit, preset=args.preset).model, args.sets, args.seed)
        for trial in ["", *args.set]:
            with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                common.print_row(title, trial or "as tuned", *pool.submit(_measure, trial, title, sets, args).result())

"""How often the 95% interval of `estimate_failure_rate` holds the true rate, over seeded runs. It resumes."""

import argparse
import json
import statistics
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from ..exact_rates import enumerated_rate, majority_rate, repetition_circuit
from . import common, problems, records
from .stream import Limits, decode_stream


class _Case(NamedTuple):
    circuit: Callable[[], stim.Circuit]
    decoder: str
    truth: float | str  # The rate, or how to find it.


def _repetition_memory() -> stim.Circuit:
    noise = {"after_clifford_depolarization": 3e-4, "before_measure_flip_probability": 1e-3}
    return stim.Circuit.generated("repetition_code:memory", distance=7, rounds=2, **noise)


_CASES = {
    "repetition d=17": _Case(lambda: repetition_circuit(17, 0.004), "pymatching", majority_rate(17, 0.004)),
    "repetition d=41": _Case(lambda: repetition_circuit(41, 0.03), "pymatching", majority_rate(41, 0.03)),
    "repetition circuit d=7": _Case(_repetition_memory, "pymatching", "enumerated"),
    "colour code d=5": _Case(lambda: common.depolarizing_circuit(f.colour_code(5), 0.004), "fdbp", "enumerated"),
    "surface circuit d=5": _Case(lambda: problems.surface_circuit(5, 0.001), "pymatching-correlated", "sampled"),
    "colour circuit d=5": _Case(lambda: problems.colour_circuit(5, 0.0002), "fdbp-fast", "sampled"),
    "bicycle circuit, 72 qubits": _Case(
        lambda: problems.css_circuit(f.named_code("bb72"), 2, 0.0005), "fdbp-fast", "sampled"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", default="", help="the cases whose name contains this")
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--max_shots", type=int, default=5_000_000, help="of each run")
    parser.add_argument("--failures", type=int, default=1000, help="behind a sampled truth")
    parser.add_argument("--seed", type=int, default=1000, help="of the first run")
    common.add_resume_argument(parser)


def _kept(args: argparse.Namespace, name: str, compute: Callable[[], Any]) -> Any:
    path = args.out_dir / f"coverage,{records.commit()},{name}.json"
    if not path.exists():
        args.out_dir.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(compute()))
    return json.loads(path.read_text())


def _truth(case: _Case, failures: int) -> tuple[float, str]:
    if isinstance(case.truth, float):
        return case.truth, "exact"
    dem, decoder = error_model_of(case.circuit()), common.installed_decoders()[case.decoder]
    if case.truth == "enumerated":
        return enumerated_rate(dem, decoder), "exact"
    tally = decode_stream(common.compiled(decoder, dem), case.circuit(), 1, Limits(failures=failures))
    return tally.failures / tally.shots, f"{tally.failures} failures"


def _estimate(case: _Case, seed: int, max_shots: int) -> tuple[float, float, bool, int]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = f.estimate_failure_rate(case.circuit(), case.decoder, seed=seed, max_shots=max_shots)
    return found.low, found.high, found.trusted, found.decodes


def _row(title: str, case: _Case, args: argparse.Namespace) -> list[object]:
    truth, source = _kept(args, f"{title},{args.failures}", lambda: _truth(case, args.failures))
    runs = [
        _kept(args, f"{title},{args.max_shots},{seed}", lambda seed=seed: _estimate(case, seed, args.max_shots))
        for seed in range(args.seed, args.seed + args.runs)
    ]
    trusted = [(low, high) for low, high, is_trusted, _ in runs if is_trusted]
    width = f"{statistics.median(high / low for low, high in trusted):.2f}" if trusted else "-"
    held, decodes = sum(low <= truth <= high for low, high in trusted), statistics.median_low(run[3] for run in runs)
    return [title, case.decoder, f"{truth:.3g} ({source})", len(runs), len(trusted), held, width, f"{decodes:,}"]


def run(args: argparse.Namespace) -> None:
    titles = "runs", "trusted", "of those, hold the truth", "median high / low", "median decodes"
    common.print_header("case", "decoder", "truth", *titles)
    for title, case in _CASES.items():
        if args.only in title:
            common.print_row(*_row(title, case, args))

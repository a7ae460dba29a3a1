"""What it costs to compare each correction's syndrome with its shot's, on models that decode quickly."""

import argparse
import functools
import timeit
from unittest import mock

import sinter_fdbp as f
from sinter_fdbp.engine import report
from sinter_fdbp.model.mechanisms import error_model_of

from . import common

_CASES = [(7, 0.1, "fdbp-fast"), (13, 0.1, "fdbp-fast"), (13, 0.05, "fdbp"), (7, 0.1, "fdbp-best")]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--repeats", type=int, default=50, help="the shortest time counts")


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    common.print_header("XZZX, depolarizing", "preset", "µs per shot", "of which the check", "share")
    for distance, p, preset in _CASES:
        circuit = common.depolarizing_circuit(f.xzzx_code(distance), p)
        decode = functools.partial(
            common.compiled(f.SinterDecoder(preset), error_model_of(circuit)), common.sample(circuit, common.BATCH)[0]
        )
        with mock.patch.object(report, "check_and_predict", wraps=report.check_and_predict) as spy:
            decode()
        *checked, flips, observables, predictions = spy.call_args.args
        check = functools.partial(report.check_and_predict, *checked, flips[:0], observables, predictions)
        whole, own = (min(timeit.repeat(job, number=1, repeat=args.repeats)) / common.BATCH for job in (decode, check))
        common.print_row(f"d={distance}, p={p}", preset, *map(common.microseconds, (whole, own)), f"{own / whole:.1%}")

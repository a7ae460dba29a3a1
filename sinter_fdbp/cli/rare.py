"""Estimate failure rates that are too low to sample, for any of sinter's decoders."""

import argparse
import contextlib
import json
import pathlib
import sys
from typing import TYPE_CHECKING, Any

from ..inputs.output_files import check_image
from ..inputs.scalars import whole_number
from .task_arguments import (
    add_cluster_arguments,
    add_task_arguments,
    custom_decoders,
    process_count,
    read_circuit_or_model,
)

if TYPE_CHECKING:
    from ..rare.plot import Row

_POSTSELECTION_FLAGS = [
    "--postselect_detectors_with_non_zero_4th_coord",
    "--postselected_detectors_predicate",
    "--postselected_observables_predicate",
]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task_arguments(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--processes", default="1", metavar="N", help="on this machine, or auto (default: 1)")
    add_cluster_arguments(where)
    parser.add_argument(
        "--precision", type=float, default=0.5, metavar="X", help="stop at a factor of 1 + X each way (default: 0.5)"
    )
    parser.add_argument(
        "--max_shots", type=int, default=5_000_000, metavar="N", help="or at these decodes a task (default: 5000000)"
    )
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="the same one gives the same estimates")
    parser.add_argument("--save_resume_filepath", type=pathlib.Path, metavar="FILE", help="keep each step, and resume")
    parser.add_argument("--out", type=pathlib.Path, metavar="IMAGE", help="plot the rates against the noise")
    parser.add_argument("--json", action="store_true", help="print JSON, with the curves and the lightest failures")
    parser.add_argument(*_POSTSELECTION_FLAGS, dest="postselects", nargs="?", const=True, help=argparse.SUPPRESS)


def _check_image(args: argparse.Namespace) -> None:
    """Now, and not after hours of decoding."""
    if args.out.resolve() in {path.resolve() for path in [*args.circuits, args.save_resume_filepath] if path}:
        raise ValueError(f"--out is {str(args.out)!r}, but must name an image of its own, such as plot.png.")
    check_image("--out", args.out)


def _metadata(path: pathlib.Path) -> dict[str, Any]:
    import sinter

    try:
        return dict(sinter.comma_separated_key_values(str(path)))
    except ValueError:
        return {}


def _as_text(row: "Row") -> str:
    found = row.estimate
    rate = f"{found.rate:.3g}" if found.trusted else "unknown"
    faults = "none" if found.lightest_failure is None else len(found.lightest_failure)
    return (
        f"{row.circuit}  {row.decoder}  {rate}  (95%: {found.low:.3g} to {found.high:.3g})\n"
        f"    {found.verdict}\n    Decodes: {found.decodes:,}. Fewest faults seen to fail: {faults}."
    )


def _as_json(row: "Row") -> dict[str, Any]:
    found = row.estimate
    return {
        "circuit": row.circuit,
        "json_metadata": row.metadata,
        "decoder": row.decoder,
        **{name: getattr(found, name) for name in ("rate", "low", "high", "trusted", "verdict", "decodes")},
        "lightest_failure": None if found.lightest_failure is None else [str(own) for own in found.lightest_failure],
        "curve": [dict(zip(found.curve.dtype.names or (), point, strict=True)) for point in found.curve.tolist()],
    }


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    from ..cluster.remote import open_client
    from ..rare.estimate import Goal, estimate_all
    from ..rare.plot import Row, save_plot
    from ..rare.tasks import POSTSELECTION, read_model, task_for

    if args.postselects:
        raise ValueError(POSTSELECTION)
    goal, processes = Goal.checked(args.precision, args.max_shots, args.seed, "--"), process_count(args.processes)
    if args.local_workers is not None:
        whole_number("--local_workers", args.local_workers, 1)
    if args.out:
        _check_image(args)
    custom, names, tasks = custom_decoders(args.custom_decoders_module_function), [], []
    for path in dict.fromkeys(args.circuits):
        circuit = read_circuit_or_model(path)
        try:
            model = read_model(circuit)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        for decoder in dict.fromkeys(args.decoders):
            names.append((str(path), _metadata(path), decoder))
            tasks.append(task_for(model, decoder, custom, f" on {path}"))

    rows: dict[int, Row] = {}
    uses_dask = args.scheduler is not None or args.local_workers is not None
    with open_client(args.scheduler, args.local_workers) if uses_dask else contextlib.nullcontext() as client:
        estimates = estimate_all(tasks, goal, processes, client, args.save_resume_filepath, not args.quiet)
        with contextlib.closing(estimates):
            for index, estimate in estimates:
                rows[index] = Row(*names[index], estimate)
                if not args.json:
                    print("", end="" if args.quiet else "\n", file=sys.stderr)  # To leave the bar's line.
                    print(_as_text(rows[index]), flush=True)
    ordered = [rows[index] for index in sorted(rows)]
    if args.json:
        print(json.dumps(list(map(_as_json, ordered)), indent=2))
    if args.out:
        save_plot(ordered, args.out)

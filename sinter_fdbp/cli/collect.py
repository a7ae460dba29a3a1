"""Sample and decode circuits on a Dask cluster, into sinter's CSV. Metadata comes from the file names."""

import argparse
import importlib
import pathlib
from typing import Any

import stim

from ..inputs.scalars import one_of, whole_number
from ..inputs.text_files import read_lines


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--circuits", nargs="+", type=pathlib.Path, required=True, metavar="FILE", help="named like d=5,p=0.1.stim"
    )
    parser.add_argument("--decoders", nargs="+", required=True, metavar="NAME", help="ours, sinter's, or custom ones")
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, such as tcp://host:8786")
    where.add_argument("--local_workers", type=int, metavar="N", help="start N workers here, on loopback")
    parser.add_argument("--max_shots", type=int, metavar="N", help="stop each task at this many shots")
    parser.add_argument("--max_errors", type=int, metavar="N", help="stop each task near this many errors")
    parser.add_argument(
        "--save_resume_filepath", type=pathlib.Path, metavar="CSV", help="resume and extend this file (default: print)"
    )
    parser.add_argument(
        "--custom_decoders_module_function",
        nargs="+",
        default=[],
        metavar="MODULE:FUNCTION",
        help="a function that returns sinter decoders by name",
    )
    parser.add_argument("--metadata_func", choices=["auto"], help="accepted so that sinter's command lines work")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def _custom_decoders(entries: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in entries:
        module, _, function = entry.partition(":")
        try:
            found |= getattr(importlib.import_module(module), function)()
        except (ImportError, AttributeError, TypeError) as error:
            raise ValueError(f"{entry!r} must be a module:function that returns decoders by name: {error}") from None
    return found


def read_circuit(path: pathlib.Path) -> stim.Circuit:
    try:
        circuit = stim.Circuit("\n".join(read_lines(path, may_be_table=False)))
    except (ValueError, IndexError) as error:
        raise ValueError(f"{path} is not a Stim circuit: {error}") from None
    if not circuit.num_observables:
        raise ValueError(f"{path} has no observable, so no shot could fail. Add OBSERVABLE_INCLUDE to it.")
    return circuit


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    import sinter

    from ..cluster.collect import collect_on_cluster
    from ..cluster.remote import open_client
    from ..cluster.tasks import decoders_to_send, require_limit

    require_limit(args.max_shots, args.max_errors, prefix="--")
    if args.local_workers is not None:
        whole_number("--local_workers", args.local_workers, 1)
    custom = _custom_decoders(args.custom_decoders_module_function)
    for name in args.decoders:
        one_of("A decoder", name, sorted({*sinter.BUILT_IN_SAMPLERS, *decoders_to_send(custom)}))
    tasks = [
        sinter.Task(circuit=read_circuit(path), json_metadata=sinter.comma_separated_key_values(str(path)))
        for path in args.circuits
    ]
    with open_client(args.scheduler, args.local_workers) as client:
        stats = collect_on_cluster(
            client,
            tasks,
            decoders=args.decoders,
            custom_decoders=custom,
            max_shots=args.max_shots,
            max_errors=args.max_errors,
            save_resume_filepath=args.save_resume_filepath,
            print_progress=not args.quiet,
        )
    if args.save_resume_filepath is None:
        print(sinter.CSV_HEADER, *(stat.to_csv_line() for stat in stats), sep="\n")

"""Sample and decode circuits on a Dask cluster, into sinter's CSV. Metadata comes from the file names."""

import argparse
import pathlib

from ..inputs.scalars import one_of, whole_number
from .task_arguments import add_cluster_arguments, add_task_arguments, custom_decoders, read_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_task_arguments(parser)
    add_cluster_arguments(parser.add_mutually_exclusive_group(required=True))
    parser.add_argument("--max_shots", type=int, metavar="N", help="stop each task at this many shots")
    parser.add_argument("--max_errors", type=int, metavar="N", help="stop each task near this many errors")
    parser.add_argument(
        "--save_resume_filepath", type=pathlib.Path, metavar="CSV", help="resume and extend this file (default: print)"
    )


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    import sinter

    from ..cluster.collect import collect_on_cluster
    from ..cluster.remote import open_client
    from ..cluster.tasks import decoders_to_send, require_limit

    require_limit(args.max_shots, args.max_errors, prefix="--")
    if args.local_workers is not None:
        whole_number("--local_workers", args.local_workers, 1)
    custom = custom_decoders(args.custom_decoders_module_function)
    for name in args.decoders:
        one_of("A decoder", name, sorted({*sinter.BUILT_IN_SAMPLERS, *decoders_to_send(custom, args.decoders)}))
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

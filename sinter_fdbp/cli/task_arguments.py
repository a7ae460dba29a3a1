"""The flags that the commands share, in sinter's spelling."""

import argparse
import importlib
import pathlib
from typing import Any

import stim

from ..inputs.text_files import read_lines


def add_circuits_and_decoders(parser: argparse.ArgumentParser, which: str) -> None:
    parser.add_argument(
        "--circuits", nargs="+", type=pathlib.Path, required=True, metavar="FILE", help="named like d=5,p=0.1.stim"
    )
    parser.add_argument("--decoders", nargs="+", required=True, metavar="NAME", help=which)
    parser.add_argument(
        "--custom_decoders_module_function",
        nargs="+",
        default=[],
        metavar="MODULE:FUNCTION",
        help="a function that returns sinter decoders by name",
    )


def add_task_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuits_and_decoders(parser, "ours, sinter's, or custom ones")
    parser.add_argument("--metadata_func", choices=["auto"], help="accepted so that sinter's command lines work")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_cluster_arguments(where: Any) -> None:
    """To a group of flags that exclude each other."""
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, such as tcp://host:8786")
    where.add_argument("--local_workers", type=int, metavar="N", help="start N workers here, on loopback")


def custom_decoders(entries: list[str]) -> dict[str, Any]:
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

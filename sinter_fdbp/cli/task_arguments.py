"""The flags that the commands share, in sinter's spelling."""

import argparse
import importlib
import os
import pathlib
from typing import Any

import stim

from ..inputs.scalars import whole_number
from ..inputs.text_files import read_lines


def add_circuits_and_decoders(parser: argparse.ArgumentParser, which: str) -> None:
    parser.add_argument(
        "--circuits",
        nargs="+",
        type=pathlib.Path,
        required=True,
        metavar="FILE",
        help="named like d=5,p=0.1.stim; describe and rare also take error models",
    )
    parser.add_argument("--decoders", nargs="+", required=True, metavar="NAME", help=which)
    add_custom_decoders_argument(parser)


def add_custom_decoders_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--custom_decoders_module_function",
        nargs="+",
        default=[],
        metavar="MODULE:FUNCTION",
        help="a function that returns sinter decoders by name",
    )


def add_task_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuits_and_decoders(parser, "ours, such as fdbp-best or fdbp-best+effort=4; sinter's; or custom ones")
    parser.add_argument("--metadata_func", choices=["auto"], help="accepted so that sinter's command lines work")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def add_cluster_arguments(where: Any) -> None:
    """To a group of flags that exclude each other."""
    where.add_argument("--scheduler", metavar="ADDRESS", help="a running Dask scheduler, such as tcp://host:8786")
    where.add_argument("--local_workers", type=int, metavar="N", help="start N workers here, on loopback")


def process_count(text: str) -> int:
    """Takes the value of --processes."""
    if text == "auto":
        return os.cpu_count() or 1
    return whole_number("--processes", int(text) if text.isdecimal() else text, 1)


def custom_decoders(entries: list[str]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in entries:
        module, _, function = entry.partition(":")
        try:
            found |= getattr(importlib.import_module(module), function)()
        except (ImportError, AttributeError, TypeError) as error:
            raise ValueError(f"{entry!r} must be a module:function that returns decoders by name: {error}") from None
    return found


def parse_circuit_or_model(path: pathlib.Path) -> stim.Circuit | stim.DetectorErrorModel:
    """The two formats share no instruction, so the text decides. The name only says which complaint is of use."""
    text, complaints = "\n".join(read_lines(path, may_be_table=False)), []
    for kind, name in ((stim.Circuit, "a Stim circuit"), (stim.DetectorErrorModel, "a detector error model")):
        try:
            return kind(text)
        except (ValueError, IndexError) as error:
            complaints.append(f"{path} is not {name}: {error}")
    raise ValueError(complaints[1] if path.suffix.lower() == ".dem" else complaints[0])


def read_circuit_or_model(path: pathlib.Path) -> stim.Circuit | stim.DetectorErrorModel:
    source = parse_circuit_or_model(path)
    require_observable(source, path)
    return source


def require_observable(source: stim.Circuit | stim.DetectorErrorModel, path: pathlib.Path) -> None:
    if not source.num_observables:
        fix = "OBSERVABLE_INCLUDE" if isinstance(source, stim.Circuit) else "a target such as L0"
        raise ValueError(f"{path} has no observable, so no shot could fail. Add {fix} to it.")


def read_circuit(path: pathlib.Path) -> stim.Circuit:
    circuit = read_circuit_or_model(path)
    if not isinstance(circuit, stim.Circuit):
        raise ValueError(
            f"{path} is a detector error model, but sinter's tasks sample a circuit. "
            "Give the circuit, or estimate the model's failure rate with sinter-fdbp rare."
        )
    return circuit

"""Checks what is to be collected. The command line does so early, before it starts a cluster."""

from collections.abc import Iterable, Mapping
from typing import Any

import sinter
import stim

from ..plugin.decoder import sinter_decoders
from ..plugin.names import with_options
from ..plugin.sampler import sinter_samplers
from .worker import rebuilt


def require_limit(max_shots: int | None, max_errors: int | None, *, prefix: str = "") -> None:
    if max_shots is None and max_errors is None:
        raise ValueError(f"Nothing would stop the collection. Give {prefix}max_shots or {prefix}max_errors.")


def decoders_to_send(custom: Mapping[str, Any] | None, names: Iterable[str]) -> dict[str, Any]:
    """Ours and the user's, by name. Workers look any other name up in their own sinter."""
    return with_options({**sinter_decoders(), **sinter_samplers(), **(custom or {})}, names)


def with_decoders(
    tasks: Iterable[sinter.Task], decoders: list[str], limits: sinter.CollectionOptions
) -> list[sinter.Task]:
    named = []
    for task in tasks:
        if not isinstance(task, sinter.Task):
            raise ValueError(f"tasks holds a {type(task).__name__}, but must hold sinter.Task objects.")
        options = task.collection_options.combine(limits)
        require_limit(options.max_shots, options.max_errors)
        if task.decoder is None and not decoders:
            raise ValueError(f"The task {task.json_metadata!r} has no decoder. Give decoders, such as ['fdbp'].")
        circuit = stim.Circuit.from_file(task.circuit_path) if task.circuit is None else task.circuit
        for name in decoders if task.decoder is None else [task.decoder]:
            named.append(rebuilt(task, circuit=circuit, decoder=name, collection_options=options))
    return named

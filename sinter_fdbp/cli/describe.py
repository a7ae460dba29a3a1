"""Say what our decoders will do with each circuit."""

import argparse
import textwrap

from ..inputs.scalars import one_of
from .task_arguments import add_circuits_and_decoders, custom_decoders, read_circuit


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuits_and_decoders(parser, "our presets, or custom ones made with SinterDecoder")


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    from ..model.mechanisms import error_model_of
    from ..plugin.decoder import SinterDecoder, sinter_decoders

    known = sinter_decoders() | custom_decoders(args.custom_decoders_module_function)
    ours = sorted(name for name, decoder in known.items() if isinstance(decoder, SinterDecoder))
    names = [one_of("A decoder to describe", name, ours) for name in args.decoders]
    for path, circuit in [(path, read_circuit(path)) for path in args.circuits]:
        try:
            dem = error_model_of(circuit)
            for name in names:
                description = known[name].compile_decoder_for_dem(dem=dem).describe()
                print(f"{path}  {name}\n{textwrap.indent(description, '    ')}", flush=True)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

"""Say what our decoders will do with each circuit or error model."""

import argparse
import textwrap

import stim

from ..inputs.scalars import one_of
from .task_arguments import add_circuits_and_decoders, custom_decoders, read_circuit_or_model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_circuits_and_decoders(
        parser, "our presets, such as fdbp-best or fdbp-best+effort=4, or custom ones made with SinterDecoder"
    )


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    from ..model.mechanisms import error_model_of
    from ..plugin.decoder import SinterDecoder, sinter_decoders
    from ..plugin.names import with_options

    known = with_options(sinter_decoders() | custom_decoders(args.custom_decoders_module_function), args.decoders)
    ours = sorted(name for name, decoder in known.items() if isinstance(decoder, SinterDecoder))
    names = [one_of("A decoder to describe", name, ours) for name in args.decoders]
    for path, source in [(path, read_circuit_or_model(path)) for path in args.circuits]:
        try:
            dem = error_model_of(source) if isinstance(source, stim.Circuit) else source
            for name in names:
                description = known[name].compile_decoder_for_dem(dem=dem).describe()
                print(f"{path}  {name}\n{textwrap.indent(description, '    ')}", flush=True)
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None

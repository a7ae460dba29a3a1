"""The flags that name a model and recorded shots, in the spelling of sinter and Stim."""

import argparse
import pathlib
import warnings

import stim

from ..recorded.experiment import Experiment
from ..recorded.formats import READERS, Layout
from ..recorded.shot_file import ShotFile, format_of
from .task_arguments import parse_circuit_or_model


def add_file_argument(parser: argparse.ArgumentParser, flag: str, meaning: str) -> None:
    """Adds a flag for a file in one of Stim's result formats, and one for that format."""
    parser.add_argument(flag, type=pathlib.Path, metavar="FILE", help=meaning)
    parser.add_argument(f"{flag}_format", choices=list(READERS), help="(default: as the name ends, or else 01)")


def add_shot_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--circuit", type=pathlib.Path, metavar="FILE", help="the circuit that the shots come from")
    parser.add_argument("--dem", type=pathlib.Path, metavar="FILE", help="an error model, in place of the circuit's")
    add_file_argument(parser, "--dets", "the detection events")
    parser.add_argument("--append_observables", action="store_true", help="each shot of --dets ends with its flips")
    add_file_argument(parser, "--in", "raw measurements in place of --dets, which --circuit converts as stim m2d does")
    add_file_argument(parser, "--sweep", "the sweep bits of those measurements")
    parser.add_argument("--skip_reference_sample", action="store_true", help="as in stim m2d")
    parser.add_argument("--quiet", action="store_true", help="show no progress")


def input_paths(args: argparse.Namespace) -> dict[str, pathlib.Path | None]:
    names = "circuit", "dem", "dets", "in", "sweep", "obs_in", "measurement_priors"
    return {f"--{name}": getattr(args, name, None) for name in names}


def read_sources(args: argparse.Namespace) -> tuple[stim.Circuit | None, stim.Circuit | stim.DetectorErrorModel]:
    """Returns the circuit, if there is one, and what gives the errors: the error model, or else that circuit."""
    if args.circuit is None and args.dem is None:
        raise ValueError("There is no model. Give --circuit or --dem.")
    circuit, dem = (None if path is None else parse_circuit_or_model(path) for path in (args.circuit, args.dem))
    if circuit is not None and not isinstance(circuit, stim.Circuit):
        raise ValueError(f"--circuit is {str(args.circuit)!r}, which holds an error model. Give it as --dem.")
    if dem is not None and not isinstance(dem, stim.DetectorErrorModel):
        raise ValueError(f"--dem is {str(args.dem)!r}, which holds no error model. Give a circuit as --circuit.")
    if circuit is not None and dem is not None and _layout(circuit) != _layout(dem):
        raise ValueError(
            f"{args.circuit} has {_layout(circuit)}, but {args.dem} has {_layout(dem)}. Give this circuit's model."
        )
    source = circuit if dem is None else dem
    assert source is not None
    if not source.num_detectors:
        raise ValueError(f"{args.dem or args.circuit} has no detectors, so it cannot explain any shots.")
    return circuit, source


def _layout(source: stim.Circuit | stim.DetectorErrorModel) -> Layout:
    return Layout(detectors=source.num_detectors, observables=source.num_observables)


def _file(args: argparse.Namespace, name: str, layout: Layout, mix_ups: dict[Layout, str]) -> ShotFile | None:
    path = getattr(args, name, None)
    if path is None:
        return None
    others = {other: advice for other, advice in mix_ups.items() if other != layout and any(other)}
    return ShotFile(f"--{name}", path, format_of(path, getattr(args, f"{name}_format")), layout, others)


def read_experiment(
    args: argparse.Namespace, circuit: stim.Circuit | None, source: stim.Circuit | stim.DetectorErrorModel
) -> Experiment:
    if (args.dets is None) == (getattr(args, "in") is None):
        raise ValueError("Give the shots in one way: detection events as --dets, or raw measurements as --in.")
    events, events_and_flips = Layout(detectors=source.num_detectors), _layout(source)
    measurements = Layout(measurements=0 if circuit is None else circuit.num_measurements)
    flips = _file(args, "obs_in", Layout(observables=source.num_observables), {})
    if args.dets is not None:
        if args.sweep is not None or args.skip_reference_sample:
            raise ValueError("--sweep and --skip_reference_sample are for raw measurements. Give those as --in.")
        mix_ups = {
            measurements: f"It fits the circuit's {measurements}. Give raw measurements as --in, not as --dets.",
            events_and_flips: "It fits detection events with the observables after them, so try --append_observables.",
            events: "It fits detection events alone, so leave --append_observables out.",
        }
        shots = _file(args, "dets", events_and_flips if args.append_observables else events, mix_ups)
        assert shots is not None
        return Experiment(shots, observables=flips)

    if circuit is None or not circuit.num_measurements:
        raise ValueError("--in holds raw measurements, which only their circuit can convert. Give it as --circuit.")
    if args.append_observables:
        raise ValueError("--append_observables is for --dets. Raw measurements give the observables' flips themselves.")
    if args.sweep is not None and not circuit.num_sweep_bits:
        raise ValueError(
            f"--sweep is given, but {args.circuit} uses no sweep bits. Check that it is the right circuit."
        )
    if args.sweep is None and circuit.num_sweep_bits:
        warnings.warn(f"{args.circuit} uses sweep bits, but there is no --sweep. They are taken to be 0.", stacklevel=2)
    shots = _file(
        args, "in", measurements, {events: f"It fits the circuit's {events}. Give detection events as --dets."}
    )
    sweep_bits = _file(args, "sweep", Layout(measurements=circuit.num_sweep_bits), {})
    assert shots is not None
    return Experiment(shots, circuit, sweep_bits, flips, args.skip_reference_sample)

"""Decode recorded shots with any of sinter's decoders, and count the failures if the actual flips are known."""

import argparse
import dataclasses
import pathlib
import sys
import warnings
from typing import Any

import numpy as np
import stim

from ..inputs.output_files import check_outputs
from ..recorded.analog import PriorsFile
from ..recorded.shot_file import format_of
from .shot_arguments import add_file_argument, add_shot_arguments, input_paths, read_experiment, read_sources
from .task_arguments import add_custom_decoders_argument, custom_decoders, process_count, require_observable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_shot_arguments(parser)
    parser.add_argument(
        "--decoder", default="fdbp-best", metavar="NAME", help="ours, sinter's or a custom one (default: fdbp-best)"
    )
    add_custom_decoders_argument(parser)
    parser.add_argument(
        "--measurement_priors", type=pathlib.Path, metavar="NPY", help="the probability that each result was misread"
    )
    add_file_argument(parser, "--obs_in", "the actual flips of the observables")
    add_file_argument(parser, "--obs_out", "write the predicted flips")
    parser.add_argument("--confidences_out", type=pathlib.Path, metavar="FILE", help="write one on each line")
    parser.add_argument("--postselect_detectors_with_non_zero_4th_coord", action="store_true", help="as in sinter")
    add_file_argument(parser, "--discards_out", "write whether each shot is discarded")
    parser.add_argument("--save_resume_filepath", type=pathlib.Path, metavar="CSV", help="add a row to sinter's CSV")
    parser.add_argument("--metadata", metavar="PAIRS", help="that row's metadata, such as d=5,r=25,basis=X")
    parser.add_argument("--processes", default="1", metavar="N", help="how many decode, or auto (default: 1)")


def _metadata(args: argparse.Namespace) -> dict[str, Any] | None:
    import sinter

    if args.metadata is None:
        return None
    if args.save_resume_filepath is None:
        raise ValueError("--metadata is for the row of a CSV file. Name that file with --save_resume_filepath.")
    if not all(all(pair.partition("=")) and "/" not in pair for pair in args.metadata.split(",")):
        raise ValueError(f"--metadata is {args.metadata!r}, but must be pairs such as d=5,r=25,basis=X.")
    return dict(sinter.comma_separated_key_values(args.metadata.replace(", ", ",") + ".stim"))


def _postselection_mask(args: argparse.Namespace, dem: stim.DetectorErrorModel) -> np.ndarray:
    import sinter

    if args.postselect_detectors_with_non_zero_4th_coord:
        return np.asarray(sinter.post_selection_mask_from_4th_coord(dem))
    return np.zeros(-(-dem.num_detectors // 8), np.uint8)


def _summary(stats: Any, knows_flips: bool) -> str:
    import scipy.stats

    kept = stats.shots - stats.discards
    discarded = f" {stats.discards:,} more were discarded." if stats.discards else ""
    if not knows_flips or not kept:
        return f"Decoded {kept:,} shots.{discarded}"
    low, high = scipy.stats.binomtest(stats.errors, kept).proportion_ci()
    return (
        f"{stats.errors} failures in {kept} shots.{discarded}\n"
        f"Logical error rate per shot: {stats.errors / kept:.4g} (95% interval: {low:.4g} to {high:.4g})"
    )


def run(args: argparse.Namespace) -> None:
    # Imported here, so that the other commands start without sinter.
    from ..cluster import resume_file
    from ..model.mechanisms import error_model_of
    from ..plugin.decoder import SinterDecoder, has_confidence, has_min_confidence
    from ..plugin.names import decoder_named
    from ..recorded.decoding import Job
    from ..recorded.prediction import Outputs, predict, survey

    written = ("obs_out", "confidences_out", "discards_out", "save_resume_filepath")
    check_outputs({f"--{name}": getattr(args, name) for name in written}, input_paths(args))
    processes, metadata = process_count(args.processes), _metadata(args)
    decoder = decoder_named(args.decoder, custom_decoders(args.custom_decoders_module_function))
    if args.confidences_out and not has_confidence(decoder):
        raise ValueError(f"--confidences_out is given, but {args.decoder!r} has no confidence. Use fdbp-best.")
    may_discard = args.postselect_detectors_with_non_zero_4th_coord or has_min_confidence(decoder)
    if may_discard and args.obs_out and not args.discards_out:
        raise ValueError("Shots may be discarded, which --obs_out cannot say. Add --discards_out.")

    if args.measurement_priors and not isinstance(decoder, SinterDecoder):
        raise ValueError(f"--measurement_priors is given, but {args.decoder!r} cannot use them. Use fdbp-best.")
    if args.measurement_priors and args.dem:
        raise ValueError(
            "--measurement_priors replace a circuit's own flip probabilities. Give --circuit, and no --dem."
        )

    circuit, source = read_sources(args)
    require_observable(source, args.dem or args.circuit)
    experiment = read_experiment(args, circuit, source)
    if not experiment.knows_flips and args.save_resume_filepath:
        raise ValueError("--save_resume_filepath needs the number of failures. Give the actual flips as --obs_in.")
    if not (experiment.knows_flips or args.obs_out or args.confidences_out or args.discards_out):
        raise ValueError("There is nothing to do. Give --obs_out for predictions, or --obs_in to count the failures.")
    dem = error_model_of(source) if isinstance(source, stim.Circuit) else source
    if not dem.num_errors and not args.measurement_priors:
        raise ValueError(
            f"{args.dem or args.circuit} has no noise, so it explains no shots. "
            "Give a noisy circuit, or the model from sinter-fdbp learn as --dem."
        )

    job = Job(args.decoder, decoder, dem, bool(args.confidences_out), _postselection_mask(args, dem))
    if args.measurement_priors and circuit is not None:
        job, file = job._replace(circuit=circuit), PriorsFile(args.measurement_priors, circuit.num_measurements)
        experiment = dataclasses.replace(experiment, measurement_priors=file)
    outputs = Outputs(
        predictions=args.obs_out,
        predictions_format=format_of(args.obs_out, args.obs_out_format),
        discards=args.discards_out,
        discards_format=format_of(args.discards_out, args.discards_out_format),
        confidences=args.confidences_out,
    )
    found = survey(job, experiment, metadata)
    if args.save_resume_filepath and args.save_resume_filepath.exists():  # Now, and not after the work.
        others = set(resume_file.resume(args.save_resume_filepath)) - {found.strong_id}
        if any(strong_id.startswith(found.row_id) for strong_id in others):
            raise ValueError(
                f"{args.save_resume_filepath} counts these shots already, for another model but the same decoder and "
                "metadata. Tell the two apart in --metadata, as with model=learned, or use another file."
            )
    stats = predict(job, experiment, found, outputs, processes, not args.quiet)
    writes_to_stdout = "/dev/stdout" in (str(getattr(args, name)) for name in written)
    print(_summary(stats, experiment.knows_flips), file=sys.stderr if writes_to_stdout else sys.stdout)
    if args.save_resume_filepath is None:
        return
    if stats.strong_id in resume_file.resume(args.save_resume_filepath):
        warnings.warn(f"{args.save_resume_filepath} has this row already, so it is not counted twice.", stacklevel=2)
    else:
        resume_file.append(args.save_resume_filepath, [stats])

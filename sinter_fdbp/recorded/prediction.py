"""Checks an experiment's files, decodes its shots, and writes the results."""

import contextlib
import hashlib
import json
import pathlib
import warnings
from typing import Any, NamedTuple, cast

import numpy as np
import sinter

from ..gf2 import Matrix
from ..inputs.output_files import whole_or_not_at_all
from ..model.detection_rates import DetectionTally
from ..model.error_lines import ErrorLines
from ..model.leakage import find_leakage_heralds
from ..model.mechanisms import find_mechanisms
from ..model.readout import model_with_misreadings
from ..model.tuning import SURE_EVENTS
from ..progress import progress_bar
from .decoding import Job, decode_pieces
from .experiment import Experiment
from .formats import GROUP, Layout, write_shots


class Outputs(NamedTuple):
    """A path of None is not written."""

    predictions: pathlib.Path | None
    predictions_format: str
    discards: pathlib.Path | None
    discards_format: str
    confidences: pathlib.Path | None


class Survey(NamedTuple):
    """What a first reading of the files has found."""

    shots: int
    has_flips: bool  # Whether any observable is known to flip in any shot.
    metadata: Any
    row_id: str  # A digest of the shots, the decoder and the metadata.
    model_id: str

    @property
    def strong_id(self) -> str:
        return self.row_id + self.model_id


def predict(
    job: Job, experiment: Experiment, found: Survey, outputs: Outputs, processes: int, print_progress: bool
) -> sinter.TaskStats:
    """Returns the statistics, whose `errors` are 0 if the flips are not known."""
    shots = found.shots
    for path, shot_format in (outputs[:2], outputs[2:4]):
        if path is not None and shot_format == "ptb64" and shots % GROUP:
            raise ValueError(f"{path} cannot be in ptb64, which needs a multiple of {GROUP} shots, not {shots:,}.")
    errors, discards, seconds, said = 0, 0, 0.0, set[str]()
    with contextlib.ExitStack() as stack:
        predictions_file, discards_file, confidences_file = (
            None if path is None else stack.enter_context(whole_or_not_at_all(path))
            for path in (outputs.predictions, outputs.discards, outputs.confidences)
        )
        advance = stack.enter_context(progress_bar(shots, print_progress))
        for piece, answers in stack.enter_context(
            contextlib.closing(decode_pieces(job, experiment.pieces(), processes))
        ):
            if predictions_file is not None:
                layout = Layout(observables=job.dem.num_observables)
                write_shots(predictions_file, answers.predictions, outputs.predictions_format, layout)
            if discards_file is not None:
                write_shots(discards_file, answers.is_discarded[:, None], outputs.discards_format, Layout(detectors=1))
            if confidences_file is not None:
                np.savetxt(confidences_file, answers.confidences, "%.6g")
            if piece.actual is not None:
                errors += int(((answers.predictions != piece.actual).any(axis=1) & ~answers.is_discarded).sum())
            discards, seconds = discards + int(answers.is_discarded.sum()), seconds + answers.seconds
            for message in set(answers.warnings) - said:
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                said.add(message)
            advance(len(piece.detectors))
    if errors >= SURE_EVENTS and not found.has_flips:
        warnings.warn(
            f"No observable is ever flipped in the files, although {errors:,} shots are predicted to have a flip. "
            "The files may not hold the actual flips.",
            RuntimeWarning,
            stacklevel=2,
        )
    return sinter.TaskStats(
        strong_id=found.strong_id,
        decoder=job.name,
        json_metadata=found.metadata,
        shots=shots,
        errors=errors,
        discards=discards,
        seconds=seconds,
    )


def survey(job: Job, experiment: Experiment, metadata: Any) -> Survey:
    """Reads all files once, so that a wrong one shows before any decoding."""
    dem, of_priors = job.dem, hashlib.sha256()
    if job.circuit is not None:  # The detectors fire as often as the mean measurement priors say.
        totals, rows = np.zeros(job.circuit.num_measurements), 0
        for piece in experiment.pieces():
            priors = np.atleast_2d(cast(np.ndarray, piece.measurement_priors))
            totals, rows = totals + priors.sum(axis=0), rows + len(priors)
            of_priors.update(priors.tobytes())
        dem = model_with_misreadings(job.circuit, totals / max(1, rows))
    lines = ErrorLines(dem)
    tally = DetectionTally(Matrix(lines.effects()[:, : job.dem.num_detectors]), lines.probabilities)
    of_detectors, of_flips, has_flips = hashlib.sha256(), hashlib.sha256(), False
    for piece in experiment.pieces():
        tally.add(piece.detectors)
        of_detectors.update(piece.detectors.tobytes())
        if piece.actual is not None:
            of_flips.update(piece.actual.tobytes())
            has_flips |= bool(piece.actual.any())
    if not tally.shots:
        raise ValueError(f"{experiment.shots.path} holds no shots.")
    complaint = tally.complaint()
    if complaint and not find_leakage_heralds(find_mechanisms(lines), None):  # Such a model predicts no rates.
        warnings.warn(complaint, RuntimeWarning, stacklevel=3)
    row = json.dumps([job.name, metadata, of_detectors.hexdigest(), of_flips.hexdigest()], sort_keys=True)
    model = json.dumps([str(job.dem), job.postselection_mask.tolist(), of_priors.hexdigest()])
    row_id, model_id = (hashlib.sha256(text.encode()).hexdigest()[:32] for text in (row, model))
    return Survey(tally.shots, has_flips, metadata, row_id, model_id)

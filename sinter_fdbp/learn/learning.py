"""The Python API for learning an error model."""

import pathlib
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import stim

from ..inputs import arrays, scalars
from ..inputs.output_files import check_image
from ..inputs.shots import check_shape, packed_syndromes, regrouped
from ..model.detection_rates import DetectionTally
from ..progress import progress_bar
from . import tuning
from .columns import FirstModel, read_first_model
from .learner import Learner
from .report import Learned, format_report, save_plot
from .writing import learned_model


def learn_error_model(
    circuit_or_error_model: stim.Circuit | stim.DetectorErrorModel,
    shots: Any,
    *,
    bit_packed_shots: bool = False,
    seed: int = 0,
    print_progress: bool = False,
    print_report: bool = False,
    plot_out: str | pathlib.Path | None = None,
) -> stim.DetectorErrorModel:
    """Learns a device's error model from its detection events. It needs no observable flips.

    It warns if the detectors fire far more or less often than the first model predicts.

    Args:
        circuit_or_error_model: Where the learning starts. A circuit with no noise gets uniform noise.
        shots: 0/1, shape (shots, detectors). It is read in pieces, so it may be a memory-mapped array.
        bit_packed_shots: `shots` is uint8, shape (shots, ceil(detectors / 8)), little-endian as in Stim.
        seed: The same seed gives the same model.
        print_progress: Shows a bar on stderr.
        print_report: Prints the errors that changed most, and those that were added.
        plot_out: An image to write, with the observed against the predicted detection rates, before and after.

    Returns:
        The flattened first model with new probabilities, followed by the errors that it lacked, tagged `learned`.
    """
    seed = scalars.whole_number("seed", seed, 0)
    print_progress = scalars.flag("print_progress", print_progress)
    print_report = scalars.flag("print_report", print_report)
    if plot_out is not None:
        check_image("plot_out", pathlib.Path(plot_out))
    first = read_first_model(circuit_or_error_model)
    array, detectors = arrays.numeric_array("shots", shots), first.dem.num_detectors
    if array.ndim != 2:
        raise ValueError(f"shots has shape {array.shape}, but must have two axes, with one row for each shot.")
    check_shape(array, detectors, batch=True, bit_packed=scalars.flag("bit_packed_shots", bit_packed_shots))

    def pieces() -> Iterator[np.ndarray]:
        step = max(1, tuning.PIECE_BITS // detectors)
        for start in range(0, len(array), step):
            piece = array[start : start + step]
            try:
                yield packed_syndromes(piece, detectors, batch=True, bit_packed=bit_packed_shots)
            except ValueError as error:
                raise ValueError(f"Counting from shot {start}: {error}" if start else str(error)) from None

    tally = checked_tally(first, pieces())
    learned = learn(first, tally, pieces(), seed, print_progress)
    if print_report:
        print(format_report(learned))
    if plot_out is not None:
        save_plot(learned, pathlib.Path(plot_out))
    return learned.model


def checked_tally(first: FirstModel, pieces: Iterable[np.ndarray]) -> DetectionTally:
    """Reads all shots once, so that a wrong file shows before the learning starts."""
    tally = DetectionTally(first.syndromes, first.rates)
    for piece in pieces:
        tally.add(piece)
    if not tally.shots:
        raise ValueError("There are no shots to learn from. Give at least one, and better some thousands.")
    if complaint := tally.complaint(trusts_strength=not first.has_default_noise):
        warnings.warn(complaint, RuntimeWarning, stacklevel=3)
    return tally


def learn(
    first: FirstModel, tally: DetectionTally, pieces: Iterable[np.ndarray], seed: int, print_progress: bool
) -> Learned:
    """Takes the bit-packed shots that `tally` has counted. How they are cut into pieces changes nothing."""
    learner = Learner(first, seed)
    size_per_shot = tally.observed.sum() + first.dem.num_detectors / 8 + tuning.SHOT_OVERHEAD
    blocks = int(np.ceil(tally.shots * size_per_shot / tuning.BLOCK_SIZE))
    with progress_bar(tally.shots, print_progress) as advance:
        for block in regrouped(pieces, -(-tally.shots // blocks)):
            learner.learn_block(block, advance)
    if learner.unsolved_shots:
        warnings.warn(
            f"{learner.unsolved_shots:,} of the {tally.shots:,} shots have detection events that no errors of the "
            "model can cause together. Only sums of its errors can be added, so start from a model with more noise.",
            RuntimeWarning,
            stacklevel=3,
        )
    model = learned_model(first, learner.rates, learner.added_parts)
    return Learned(model, first, learner.syndromes, learner.rates, tally)

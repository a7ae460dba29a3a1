"""Compiles an error model, as a whole or in windows."""

import stim

from ..model.error_model import read_error_model
from ..model.mechanisms import build_error_model, error_model_of
from ..options import Options
from .compiled_model import CompiledModel
from .decodable import Decodable
from .slow_models import refuse_if_too_large
from .windowed_model import WindowedModel


def error_model_for(circuit: stim.Circuit, options: Options) -> stim.DetectorErrorModel:
    """With a window, the limits on a model's size hold only for what is left of it without its long loops."""
    return error_model_of(circuit) if options.window is None else build_error_model(circuit)


def compile_error_model(
    dem: stim.DetectorErrorModel, options: Options, circuit: stim.Circuit | None = None
) -> Decodable:
    """The `circuit` is the one that has this error model, if that is known."""
    if not isinstance(dem, stim.DetectorErrorModel):
        raise ValueError(f"dem is a {type(dem).__name__}, but must be a stim.DetectorErrorModel.")
    if options.window is not None:
        return WindowedModel(dem, options, circuit)
    refuse_if_too_large(dem.num_detectors, options)  # Before it is read, which takes long.
    reading = read_error_model(dem, keep_halves=options.bp_rule == "sbp", leakage=options.leakage)
    return CompiledModel.from_reading(reading, options, circuit)

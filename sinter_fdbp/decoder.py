"""The Python API for decoding."""

import dataclasses
import functools
import warnings
from typing import Any

import numpy as np
import stim

from .codes.stabilizer_code import StabilizerCode, require_code
from .model.decoupled import DecoupledModel, model_from_check_matrix, model_from_code
from .model.error_model import Reading, columns_as_errors, read_error_model
from .model.mechanisms import error_model_of
from .noise import PauliNoise, require_noise
from .options import Options, resolve_options
from .pipeline.heralded import HeraldedPipeline
from .pipeline.outcome import Outcome
from .pipeline.run import Pipeline
from .result import DecodeResult
from .shots import error_prior_rows, packed_syndromes, prior_rows


class Decoder:
    """BP with OSD on a decoupled model. One object may be called from many threads.

    Build it with a `from_*` method. Each takes a `preset` name, and keyword options that replace the
    preset's: `bp_rule`, `bp_method`, `ms_scaling_factor`, `schedule`, `max_iter`, `average_posteriors`,
    `osd_method`, `osd_order`, `max_starts` and `max_trellis_bits`.

    >>> dem = stim.DetectorErrorModel("error(0.1) D0 L0 \\n error(0.1) D0 D1 \\n error(0.1) D1")
    >>> Decoder.from_detector_error_model(dem).decode([1, 0]).tolist()
    [1]
    """

    _reading: Reading
    _pipeline: Pipeline | HeraldedPipeline

    def __init__(self, *_: Any, **__: Any) -> None:
        raise TypeError(
            "Build a Decoder with Decoder.from_circuit, from_detector_error_model, from_code or from_check_matrix."
        )

    @classmethod
    def _build(cls, reading: Reading, options: Options) -> "Decoder":
        decoder, model, heralds = cls.__new__(cls), reading.model, reading.heralds
        decoder._reading = reading
        decoder._pipeline = HeraldedPipeline(model, heralds, options) if heralds else Pipeline(model, options)
        return decoder

    def __reduce__(self) -> tuple[Any, ...]:
        return self._build, (self._reading, self._pipeline.options)

    @classmethod
    def from_circuit(cls, circuit: stim.Circuit, *, preset: str = "fdbp", **options: Any) -> "Decoder":
        """Decodes the circuit's detectors into its observables, with the error model that sinter would use."""
        if not isinstance(circuit, stim.Circuit):
            raise ValueError(f"circuit is a {type(circuit).__name__}, but must be a stim.Circuit.")
        return cls.from_detector_error_model(error_model_of(circuit), preset=preset, **options)

    @classmethod
    def from_detector_error_model(
        cls, dem: stim.DetectorErrorModel, *, preset: str = "fdbp", **options: Any
    ) -> "Decoder":
        """Decodes the model's detectors into its observables. Its structure shows the qubits and the heralds."""
        if not isinstance(dem, stim.DetectorErrorModel):
            raise ValueError(f"dem is a {type(dem).__name__}, but must be a stim.DetectorErrorModel.")
        resolved = resolve_options(preset, options)
        return cls._build(read_error_model(dem, keep_halves=resolved.bp_rule == "sbp"), resolved)

    @classmethod
    def from_code(cls, code: StabilizerCode, noise: PauliNoise, *, preset: str = "fdbp", **options: Any) -> "Decoder":
        """Decodes the syndrome of `code.stabilizers` into which of `code.logicals` the error anticommutes with."""
        resolved = resolve_options(preset, options)
        return cls._build(Reading(model_from_code(require_code(code), require_noise(noise))), resolved)

    @classmethod
    def from_check_matrix(
        cls, check_matrix: Any, priors: Any, *, observable_matrix: Any = None, preset: str = "fdbp", **options: Any
    ) -> "Decoder":
        """Decodes independent errors, one a column, in the order given.

        Args:
            check_matrix: 0/1, dense or sparse, shape (detectors, columns).
            priors: The errors' probabilities: one number, or floats of shape (columns,).
            observable_matrix: 0/1, dense or sparse, shape (observables, columns). When left out it is the
                identity, so the prediction is the error itself.
        """
        resolved = resolve_options(preset, options)
        return cls._build(columns_as_errors(model_from_check_matrix(check_matrix, priors, observable_matrix)), resolved)

    @property
    def model(self) -> DecoupledModel:
        """The matrix and priors being decoded."""
        return self._pipeline.model

    @property
    def options(self) -> dict[str, Any]:
        """The value of every option."""
        return dataclasses.asdict(self._pipeline.options)

    def decode(
        self,
        syndrome: Any,
        *,
        priors: Any = None,
        error_priors: Any = None,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> np.ndarray:
        """Like `decode_batch`, for one shot: no array has an axis for the shots."""
        outcome, _ = self._run(syndrome, priors, error_priors, bit_packed_shots, batch=False, details=False)
        return self._predictions(outcome, bit_packed_predictions)[0]

    def decode_batch(
        self,
        shots: Any,
        *,
        priors: Any = None,
        error_priors: Any = None,
        bit_packed_shots: bool = False,
        bit_packed_predictions: bool = False,
    ) -> np.ndarray:
        """Predicts which observables flipped. Warns if no error of the model explains some shot.

        Args:
            shots: 0/1, shape (shots, detectors).
            priors: Replaces `model.priors` for this call: floats, shape (columns,) or (shots, columns).
            error_priors: The same in the error model's order, with one probability for each `error` of the flattened
                model: floats, shape (errors,) or (shots, errors).
            bit_packed_shots: `shots` is uint8, shape (shots, ceil(detectors / 8)), little-endian as in Stim.
            bit_packed_predictions: Packs the result in the same way.

        Returns:
            uint8, shape (shots, observables), or (shots, ceil(observables / 8)) when packed.
        """
        outcome, _ = self._run(shots, priors, error_priors, bit_packed_shots, batch=True, details=False)
        return self._predictions(outcome, bit_packed_predictions)

    def decode_with_details(
        self, syndrome: Any, *, priors: Any = None, error_priors: Any = None, bit_packed_shots: bool = False
    ) -> DecodeResult:
        """Like `decode`, but also returns the correction and how it was found."""
        return self._result(*self._run(syndrome, priors, error_priors, bit_packed_shots, batch=False, details=True), 0)

    def decode_batch_with_details(
        self, shots: Any, *, priors: Any = None, error_priors: Any = None, bit_packed_shots: bool = False
    ) -> DecodeResult:
        """Like `decode_batch`, but also returns the corrections and how they were found."""
        found = self._run(shots, priors, error_priors, bit_packed_shots, batch=True, details=True)
        return self._result(*found, slice(None))

    def _run(
        self, shots: Any, priors: Any, error_priors: Any, bit_packed: bool, *, batch: bool, details: bool
    ) -> tuple[Outcome, np.ndarray | None]:
        """Returns the checked `error_priors` too."""
        syndromes = packed_syndromes(shots, self.model.num_detectors, batch=batch, bit_packed=bit_packed)
        rows = None
        if priors is not None and error_priors is not None:
            raise ValueError("Both priors and error_priors are given, but each replaces all probabilities. Give one.")
        if priors is not None:
            rows = prior_rows(priors, self._reading, len(syndromes))
        elif error_priors is not None:
            error_priors = error_prior_rows(error_priors, self._reading, len(syndromes))
            assert self._reading.errors
            rows = self._reading.errors.priors(error_priors)
        outcome = self._pipeline.run(syndromes, rows, details=details)
        if not details and self._pipeline.options.osd_method != "off" and not outcome.solved.all():
            warnings.warn(
                "Some shots have a syndrome that no error of the model can cause, so their predictions are guesses. "
                "Check that the shots belong to this model; decode_batch_with_details tells which are unsolved.",
                RuntimeWarning,
                stacklevel=3,
            )
        return outcome, error_priors

    def _predictions(self, outcome: Outcome, bit_packed: bool) -> np.ndarray:
        if bit_packed:
            return outcome.predictions
        return np.unpackbits(outcome.predictions, axis=1, count=self.model.num_observables, bitorder="little")

    def _result(self, outcome: Outcome, error_priors: np.ndarray | None, shots: int | slice) -> DecodeResult:
        errors = self._reading.errors

        def plain(values: np.ndarray) -> Any:
            return values[shots].item() if isinstance(shots, int) else values

        return DecodeResult(
            prediction=self._predictions(outcome, False)[shots],
            error=outcome.errors[shots],
            converged=plain(outcome.converged),
            solved=plain(outcome.solved),
            iterations=plain(outcome.iterations),
            confidence=plain(outcome.confidence),
            posterior_llrs=outcome.posteriors[shots],
            _from_code=errors is None,
            _spell=functools.partial(errors.error_indices, probabilities=error_priors) if errors else None,
        )

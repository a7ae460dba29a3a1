"""The decoder as sinter sees it. Numba is imported only when a model is compiled."""

import dataclasses
import math
from typing import TYPE_CHECKING, Any

import numpy as np
import sinter
import stim

from ..inputs.scalars import real_number
from ..options import PRESETS, WHOLE_MODEL_OPTIONS, Options, resolve_options
from .shot_loop import Decoded

if TYPE_CHECKING:
    from ..api.decodable import Decodable
    from ..engine.outcome import Outcome


class SinterDecoder(sinter.Decoder):
    """A picklable `sinter.Decoder`: a preset, with any of `Decoder`'s options replaced.

    sinter files statistics under a decoder's name, not its options, so register it under `name`.

    >>> SinterDecoder("fdbp", max_iter=30, schedule="serial").name
    'fdbp+max_iter=30+schedule=serial'
    """

    def __init__(self, preset: str = "fdbp", *, min_confidence: float | None = None, **options: Any) -> None:
        """With `min_confidence`, sinter counts the shots whose confidence is lower as discards."""
        self._preset, self._options = preset, dataclasses.asdict(resolve_options(preset, options))
        self._min_confidence = None
        if min_confidence is not None:
            self._min_confidence = real_number("min_confidence", min_confidence, 0, math.inf)
            if not has_confidence(self):
                raise ValueError(
                    f"min_confidence is {min_confidence}, but these options give no confidence. "
                    "Use 'fdbp-best', with no window."
                )

    def _changes(self) -> dict[str, Any]:
        methods = {name: self._options[name] for name in WHOLE_MODEL_OPTIONS}
        # A changed method brings its own defaults, which need no mention.
        base = dataclasses.asdict(resolve_options(self._preset, methods))
        base |= {name: getattr(PRESETS[self._preset], name) for name in methods} | {"min_confidence": None}
        own = self._options | {"min_confidence": self._min_confidence}
        if own["effort"] in (None, 1):  # It comes and goes with the search.
            del own["effort"]
        return {name: value for name, value in sorted(own.items()) if value != base[name]}

    @property
    def name(self) -> str:
        """The preset's name, followed by every option that differs from it."""
        return "+".join([self._preset, *(f"{name}={value}" for name, value in self._changes().items())])

    def __repr__(self) -> str:
        changes = "".join(f", {name}={value!r}" for name, value in self._changes().items())
        return f"SinterDecoder({self._preset!r}{changes})"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> "CompiledDecoder":
        return compile_for_circuit(self, dem, None)

    def decode_via_files(self, **files: Any) -> None:
        if self._min_confidence is not None:
            raise ValueError(f"{self.name} discards shots, which a file of predictions cannot say. Use sinter.collect.")
        super().decode_via_files(**files)


class CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, compiled: "Decodable", min_confidence: float | None) -> None:
        self._compiled, self._min_confidence = compiled, min_confidence

    def describe(self) -> str:
        from ..api.description import describe

        discards = f"\nDiscards: shots whose confidence is under {self._min_confidence}."
        return describe(self._compiled) + discards * (self._min_confidence is not None)

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        needs_confidence = self._min_confidence is not None
        return self._predictions(
            self._compiled.predict_packed(bit_packed_detection_event_data, confidence=needs_confidence)
        )

    def decode_and_count(self, shots: np.ndarray) -> Decoded:
        """Returns the predictions as sinter wants them, BP's statistics, and the confidences if there are any."""
        has_confidence = self._compiled.options.has_confidence
        outcome = self._compiled.predict_packed(shots, confidence=has_confidence)
        counts = {"bp_iterations": int(outcome.iterations.sum()), "bp_converged": int(outcome.converged.sum())}
        return Decoded(self._predictions(outcome), counts, outcome.confidence if has_confidence else None)

    def decode_analog(self, shots: np.ndarray, measurement_priors: np.ndarray, wants_confidences: bool) -> Decoded:
        """For one that has been compiled for a circuit."""
        confidence = wants_confidences or self._min_confidence is not None
        outcome = self._compiled.predict_packed(shots, confidence=confidence, measurement_priors=measurement_priors)
        return Decoded(self._predictions(outcome), {}, outcome.confidence)

    def _predictions(self, outcome: "Outcome") -> np.ndarray:
        if self._min_confidence is None:
            return outcome.predictions
        is_discarded = outcome.confidence < self._min_confidence
        return np.column_stack([outcome.predictions, is_discarded])  # sinter reads a further byte as that flag.


def compile_for_circuit(
    decoder: SinterDecoder, dem: stim.DetectorErrorModel, circuit: stim.Circuit | None
) -> CompiledDecoder:
    """`dem` is the circuit's error model. With no circuit, the result takes no measurement priors."""
    from ..api.compiling import compile_error_model

    compiled = compile_error_model(dem, Options(**decoder._options), circuit)
    return CompiledDecoder(compiled, decoder._min_confidence)


def has_confidence(decoder: Any) -> bool:
    """Takes any sinter decoder."""
    return isinstance(decoder, SinterDecoder) and Options(**decoder._options).has_confidence


def has_min_confidence(decoder: Any) -> bool:
    """Takes any sinter decoder."""
    return isinstance(decoder, SinterDecoder) and decoder._min_confidence is not None


def sinter_decoders() -> dict[str, SinterDecoder]:
    """The presets by name, for `custom_decoders=` and `--custom_decoders_module_function`."""
    return {name: SinterDecoder(name) for name in PRESETS}

"""The decoder as sinter sees it. Numba is imported only when a model is compiled."""

import dataclasses
from typing import TYPE_CHECKING, Any

import numpy as np
import sinter
import stim

from ..options import PRESETS, resolve_options

if TYPE_CHECKING:
    from ..decoder import Decoder


class SinterDecoder(sinter.Decoder):
    """A picklable `sinter.Decoder`: a preset, with any of `Decoder`'s options replaced.

    sinter files statistics under a decoder's name, not its options, so register it under `name`.

    >>> SinterDecoder("fdbp", max_iter=30, schedule="serial").name
    'fdbp+max_iter=30+schedule=serial'
    """

    def __init__(self, preset: str = "fdbp", **options: Any) -> None:
        self._preset, self._options = preset, dataclasses.asdict(resolve_options(preset, options))

    def _changes(self) -> dict[str, Any]:
        base = dataclasses.asdict(PRESETS[self._preset])
        return {name: value for name, value in sorted(self._options.items()) if value != base[name]}

    @property
    def name(self) -> str:
        """The preset's name, followed by every option that differs from it."""
        return "+".join([self._preset, *(f"{name}={value}" for name, value in self._changes().items())])

    def __repr__(self) -> str:
        changes = "".join(f", {name}={value!r}" for name, value in self._changes().items())
        return f"SinterDecoder({self._preset!r}{changes})"

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> sinter.CompiledDecoder:
        from ..decoder import Decoder

        return _CompiledDecoder(Decoder.from_detector_error_model(dem, preset=self._preset, **self._options))


class _CompiledDecoder(sinter.CompiledDecoder):
    def __init__(self, decoder: "Decoder") -> None:
        self._decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots = bit_packed_detection_event_data
        return self._decoder.decode_batch(shots, bit_packed_shots=True, bit_packed_predictions=True)


def sinter_decoders() -> dict[str, SinterDecoder]:
    """The presets by name, for `custom_decoders=` and `--custom_decoders_module_function`."""
    return {name: SinterDecoder(name) for name in PRESETS}

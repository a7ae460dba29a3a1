"""BP's statistics, and counts by confidence, through sinter."""

from typing import Any

import sinter

from ..options import PRESETS
from .decoder import SinterDecoder
from .shot_loop import SampleThenDecode


class BpStatsSampler(sinter.Sampler):
    """Samples and decodes like `SinterDecoder`, whose arguments it takes, and also fills `custom_counts`.

    `bp_iterations` is the total of BP's iterations, and `bp_converged` the number of shots that BP solved alone.
    If the decoder gives a confidence, `shots_at_confidence_03` counts the kept shots with a confidence from 3 up to 4,
    and `errors_at_confidence_03` the errors among them. The last band, 40, has no upper end.

    >>> BpStatsSampler("fdbp-ms", max_iter=30).name
    'fdbp-ms+max_iter=30-stats'
    """

    def __init__(self, preset: str = "fdbp", **options: Any) -> None:
        self._decoder = SinterDecoder(preset, **options)

    @property
    def name(self) -> str:
        """The decoder's name, followed by `-stats`."""
        return f"{self._decoder.name}-stats"

    def compiled_sampler_for_task(self, task: sinter.Task) -> sinter.CompiledSampler:
        from ..model.mechanisms import error_model_of  # Not at the top, since every `import sinter` loads this file.

        dem = error_model_of(task.circuit) if task.detector_error_model is None else task.detector_error_model
        return SampleThenDecode(task, self._decoder.compile_decoder_for_dem(dem=dem).decode_and_count)


def sinter_samplers() -> dict[str, BpStatsSampler]:
    """A `BpStatsSampler` for each preset, under names such as `fdbp-stats`."""
    return {sampler.name: sampler for sampler in map(BpStatsSampler, PRESETS)}

"""What runs on a worker. A task arrives as the pickled pair (`sinter.Task`, its decoder or None)."""

import dataclasses
import hashlib
import math
import pathlib
import pickle
import re
import tempfile
import time
from typing import Any

import numpy as np
import sinter
import stim

from ..model.mechanisms import build_error_model
from ..plugin.shot_loop import CountingDecode, Decoded, SampleThenDecode
from . import tuning
from .compiled import Compiled
from .ledger import Chunk

# While one task is open, at most this many others are, so long tasks are not compiled twice.
MAX_COMPILED = 2 * tuning.OPEN_TASKS - 1

_compiled: Compiled[sinter.CompiledSampler] = Compiled(MAX_COMPILED)


def _unpack(payload: bytes) -> tuple[sinter.Task, Any]:
    """Completes the task as sinter's own workers do, after pickling, so that it gets the same `strong_id`."""
    task, decoder = pickle.loads(payload)
    if decoder is None and task.decoder not in sinter.BUILT_IN_SAMPLERS:
        raise ValueError(f"No decoder is called {task.decoder!r}. The workers know {sorted(sinter.BUILT_IN_SAMPLERS)}.")
    dem = build_error_model(task.circuit) if task.detector_error_model is None else task.detector_error_model
    return rebuilt(task, detector_error_model=dem), sinter.BUILT_IN_SAMPLERS[
        task.decoder
    ] if decoder is None else decoder


def rebuilt(task: sinter.Task, **changes: Any) -> sinter.Task:
    names = ("circuit", "decoder", "detector_error_model", "json_metadata", "collection_options")
    masks = ("postselection_mask", "postselected_observables_mask")
    return sinter.Task(**{name: getattr(task, name) for name in names + masks} | changes)


def _fingerprint(task: sinter.Task) -> str:
    """The error model without its numbers, which Stim prints with as many digits as the platform's long double has."""
    return hashlib.sha256(re.sub(r"\([^)]*\)", "", str(task.detector_error_model)).encode()).hexdigest()


def identify(payload: bytes) -> tuple[str, str]:
    task = _unpack(payload)[0]
    return str(task.strong_id()), _fingerprint(task)


@dataclasses.dataclass
class _FileDecoder:
    """For decoders that only implement `decode_via_files`."""

    decoder: sinter.Decoder
    dem: stim.DetectorErrorModel

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: np.ndarray) -> np.ndarray:
        shots, observables = len(bit_packed_detection_event_data), self.dem.num_observables
        with tempfile.TemporaryDirectory() as name:
            dem, detectors, predictions, spare = (pathlib.Path(name, file) for file in ("dem", "in", "out", "spare"))
            self.dem.to_file(dem)
            bit_packed_detection_event_data.tofile(detectors)
            spare.mkdir()
            self.decoder.decode_via_files(
                num_shots=shots, num_dets=self.dem.num_detectors, num_obs=observables, dem_path=dem,
                dets_b8_in_path=detectors, obs_predictions_b8_out_path=predictions, tmp_dir=spare,
            )  # fmt: skip
            width = -(-observables // 8)
            data = np.fromfile(predictions, np.uint8, count=shots * width)  # sinter too ignores what follows.
        if len(data) < shots * width:
            raise ValueError(
                f"The decoder wrote {len(data)} bytes of predictions, but must write {width} for each of {shots} shots."
            )
        return data.reshape(shots, width)


def decode_function(decoder: sinter.Decoder, dem: stim.DetectorErrorModel) -> CountingDecode:
    try:
        compiled = decoder.compile_decoder_for_dem(dem=dem)
    except NotImplementedError:
        compiled = _FileDecoder(decoder, dem)
    return lambda shots: Decoded(compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots), {})


def _sampler_for(payload: bytes, fingerprint: str) -> sinter.CompiledSampler:
    task, decoder = _unpack(payload)
    if _fingerprint(task) != fingerprint:
        raise ValueError("Workers disagree on the task's error model. Install one version of Stim on all of them.")
    if hasattr(decoder, "compiled_sampler_for_task"):
        return decoder.compiled_sampler_for_task(task)
    return SampleThenDecode(task, decode_function(decoder, task.detector_error_model))


def _next_batch(chunk: Chunk, total: sinter.AnonTaskStats, seconds: float) -> int:
    limits = [tuning.BATCH_SHOTS, chunk.shots - total.shots]
    if chunk.seconds < math.inf:
        by_errors = (chunk.errors - total.errors) * (total.shots + 1) / (total.errors + 1)
        by_time = (chunk.seconds - seconds) * (total.shots + 1) / max(seconds, 1e-6)
        limits += [max(1, tuning.GROWTH * total.shots), by_errors, by_time]
    return math.ceil(min(limits))


def sample_chunk(payload: bytes, key: str, fingerprint: str, *fields: Any) -> sinter.AnonTaskStats:
    """Takes the fields of a `Chunk`. A batch is never cut short: stopping on time would favour the quick shots."""
    sampler = _compiled.get(key, lambda: _sampler_for(payload, fingerprint))
    chunk, total = Chunk(*fields), sinter.AnonTaskStats()
    started = time.monotonic()
    while (shots := _next_batch(chunk, total, time.monotonic() - started)) > 0 or not total.shots:
        batch = sampler.sample(max(1, shots))
        if batch.shots < 1:
            raise ValueError(f"The sampler returned {batch}, but must take at least one shot.")
        total += batch
    return total

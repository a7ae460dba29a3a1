"""What runs on a worker. A task arrives as the pickled pair (`sinter.Task`, its decoder or None)."""

import collections
import dataclasses
import pathlib
import pickle
import tempfile
import threading
from typing import Any

import numpy as np
import sinter
import stim

from ..model.mechanisms import build_error_model
from ..plugin.shot_loop import CountingDecode, SampleThenDecode
from .ledger import OPEN_TASKS

# While one task is open, at most this many are ever run, so none is compiled twice.
MAX_COMPILED = 2 * OPEN_TASKS - 1
_BATCH_SHOTS = 1024


class _Compiled(threading.local):
    """Each thread has its own, since a sinter decoder need not be thread-safe."""

    def __init__(self) -> None:
        self.samplers: collections.OrderedDict[str, sinter.CompiledSampler] = collections.OrderedDict()


_compiled = _Compiled()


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


def strong_id(payload: bytes) -> str:
    return str(_unpack(payload)[0].strong_id())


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
            return np.fromfile(predictions, np.uint8).reshape(shots, -(-observables // 8))


def _decode_function(decoder: sinter.Decoder, dem: stim.DetectorErrorModel) -> CountingDecode:
    try:
        compiled = decoder.compile_decoder_for_dem(dem=dem)
    except NotImplementedError:
        compiled = _FileDecoder(decoder, dem)
    return lambda shots: (compiled.decode_shots_bit_packed(bit_packed_detection_event_data=shots), {})


def _sampler_for(payload: bytes, key: str, expected_id: str) -> sinter.CompiledSampler:
    samplers = _compiled.samplers
    if key not in samplers:
        if len(samplers) == MAX_COMPILED:
            samplers.popitem(last=False)
        task, decoder = _unpack(payload)
        if task.strong_id() != expected_id:
            raise ValueError("Workers disagree on the task's error model. Install one version of Stim on all of them.")
        if hasattr(decoder, "compiled_sampler_for_task"):
            samplers[key] = decoder.compiled_sampler_for_task(task)
        else:
            samplers[key] = SampleThenDecode(task, _decode_function(decoder, task.detector_error_model))
    samplers.move_to_end(key)
    return samplers[key]


def sample_chunk(payload: bytes, key: str, expected_id: str, shots: int) -> sinter.AnonTaskStats:
    """Takes that many shots however long they take: stopping on time would favour the quick ones."""
    sampler, total = _sampler_for(payload, key, expected_id), sinter.AnonTaskStats()
    while total.shots < shots:
        batch = sampler.sample(min(_BATCH_SHOTS, shots - total.shots))
        if batch.shots < 1:
            raise ValueError(f"The sampler returned {batch}, but must take at least one shot.")
        total += batch
    return total

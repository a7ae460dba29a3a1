"""Start-up time, and how time and memory grow with the model. Each row is a fresh process."""

import argparse
import itertools
import os
import subprocess
import sys
import tempfile
import time

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of

from . import common, problems

_MODELS = {
    "planar d=21, p=0.15": lambda: common.depolarizing_circuit(f.planar_code(21), 0.15),
    "planar d=67, p=0.15": lambda: common.depolarizing_circuit(f.planar_code(67), 0.15),
    "surface circuit d=11, p=0.005": lambda: problems.surface_circuit(11, 0.005),
    "surface circuit d=25, p=0.005": lambda: problems.surface_circuit(25, 0.005),
}
_ITERATIONS = 20
_FIRST_SHOT = """
import sinter, stim, sinter_fdbp as f
circuit = {circuit}
decoder = sinter.BUILT_IN_DECODERS[{preset!r}].compile_decoder_for_dem(dem=circuit.detector_error_model())
shots = circuit.compile_detector_sampler(seed=1).sample(1, bit_packed=True)
decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
"""
_FIRST_CIRCUITS = {
    "XZZX d=13, p=0.1": "f.memory_circuit(f.xzzx_code(13), f.PauliNoise.depolarizing(0.1))",
    "surface circuit d=7": (
        "stim.Circuit.generated('surface_code:rotated_memory_x', distance=7, rounds=7, "
        "after_clifford_depolarization=1e-3)"
    ),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=256)


def _measure(name: str, shots: int) -> list[object]:
    for osd_method in ("off", "osd_0"):
        f.Decoder.from_check_matrix([[1]], 0.1, osd_method=osd_method)  # Compiles or loads the kernels.
    before = common.peak_megabytes()
    circuit = _MODELS[name]()
    dem, detectors = error_model_of(circuit), common.sample(circuit, shots)[0]
    start = time.perf_counter()
    decode = common.compiled(f.SinterDecoder(max_iter=_ITERATIONS, osd_method="off"), dem)
    compiling, bp = time.perf_counter() - start, common.timed(decode, detectors)[1]
    after_bp = common.peak_megabytes()
    del decode
    both = common.timed(common.compiled(f.SinterDecoder(max_iter=_ITERATIONS), dem), detectors)[1]
    times = [f"{compiling:.2f}", common.microseconds(bp), common.microseconds(both)]
    return [dem.num_detectors, dem.num_errors, *times, after_bp - before, common.peak_megabytes()]


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    common.print_header("preset", "model", "seconds to the first shot, empty cache", "filled cache")
    for preset, name in itertools.product(("fdbp", "fdbp-fast", "fdbp-best"), _FIRST_CIRCUITS):
        with tempfile.TemporaryDirectory() as cache:
            marks = [time.perf_counter()]
            for _ in range(2):
                command = [sys.executable, "-c", _FIRST_SHOT.format(preset=preset, circuit=_FIRST_CIRCUITS[name])]
                subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
                marks.append(time.perf_counter())
        common.print_row(preset, name, f"{marks[1] - marks[0]:.1f}", f"{marks[2] - marks[1]:.2f}")
    print(f"\nfdbp with {_ITERATIONS} iterations:\n")
    titles = "seconds to compile", "BP, µs per shot", "with OSD-0", "MB to compile and run BP", "peak MB in all"
    common.print_header("model", "detectors", "errors", *titles)
    for name in _MODELS:
        common.print_row(name, *common.in_a_new_process(_measure, name, args.shots))

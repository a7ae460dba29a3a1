"""Start-up time, and how time and memory grow with the model. Each row is a fresh process."""

import argparse
import concurrent.futures
import itertools
import multiprocessing
import os
import pathlib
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
import sinter, numpy, sinter_fdbp as f
dem = f.memory_circuit(f.xzzx_code(13), f.PauliNoise.depolarizing({p})).detector_error_model()
decoder = sinter.BUILT_IN_DECODERS[{preset!r}].compile_decoder_for_dem(dem=dem)
decoder.decode_shots_bit_packed(bit_packed_detection_event_data=numpy.ones((1, 21), numpy.uint8))
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--shots", type=int, default=256)


def _peak_megabytes() -> int:
    """On Linux. Unlike getrusage, this does not inherit the parent's peak."""
    return int(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) // 1024


def _measure(name: str, shots: int) -> list[object]:
    f.Decoder.from_check_matrix([[1]], 0.1)  # Loads the kernels.
    before = _peak_megabytes()
    circuit = _MODELS[name]()
    dem, detectors = error_model_of(circuit), common.sample(circuit, shots)[0]
    start = time.perf_counter()
    decode = common.compiled(f.SinterDecoder(max_iter=_ITERATIONS, osd_method="off"), dem)
    compiling, bp = time.perf_counter() - start, common.timed(decode, detectors)[1]
    after_bp = _peak_megabytes()
    del decode
    both = common.timed(common.compiled(f.SinterDecoder(max_iter=_ITERATIONS), dem), detectors)[1]
    times = [f"{compiling:.2f}", common.microseconds(bp), common.microseconds(both)]
    return [dem.num_detectors, dem.num_errors, *times, after_bp - before, _peak_megabytes()]


def run(args: argparse.Namespace) -> None:
    common.use_one_core()
    common.print_header("preset", "p", "seconds to the first shot, empty cache", "filled cache")
    for preset, p in [("fdbp", 0.1), *itertools.product(("fdbp-fast", "fdbp-best"), (0.1, 0.003))]:
        with tempfile.TemporaryDirectory() as cache:
            marks = [time.perf_counter()]
            for _ in range(2):
                command = [sys.executable, "-c", _FIRST_SHOT.format(preset=preset, p=p)]
                subprocess.run(command, env={**os.environ, "NUMBA_CACHE_DIR": cache}, check=True)
                marks.append(time.perf_counter())
        common.print_row(preset, p, f"{marks[1] - marks[0]:.1f}", f"{marks[2] - marks[1]:.2f}")
    print(f"\nfdbp with {_ITERATIONS} iterations:\n")
    titles = "seconds to compile", "BP, µs a shot", "with OSD-0", "MB to compile and run BP", "peak MB in all"
    common.print_header("model", "detectors", "errors", *titles)
    for name in _MODELS:
        with concurrent.futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            common.print_row(name, *pool.submit(_measure, name, args.shots).result())

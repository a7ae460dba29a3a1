"""The kernels under other CPUs, bounds checks and caches."""

import concurrent.futures
import shutil

import pytest

from tests.support.problems import ROOT, run

DIGEST = """
import hashlib, sinter_fdbp as f
circuit = f.memory_circuit(f.planar_code(5), f.PauliNoise.depolarizing(0.13), rounds=2, measurement_error=0.02)
shots = circuit.compile_detector_sampler(seed=1).sample(300)
for preset in {presets}:
    result = f.Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(shots)
    assert result.solved.all()
    print(preset, hashlib.sha256(result.error.tobytes() + result.posterior_llrs.tobytes()).hexdigest())
"""
ON_SUBGRAPH = """
from tools.benchmarks.problems import colour_circuit
circuit = colour_circuit(7, 0.003)
result = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(
    circuit.compile_detector_sampler(seed=1).sample(100)
)
print(hashlib.sha256(result.error.tobytes() + result.posterior_llrs.tobytes()).hexdigest())
"""
EVERY_PRESET = DIGEST.format(presets="f.sinter_decoders()") + ON_SUBGRAPH
ONE_PRESET = DIGEST.format(presets=["fdbp"])


def test_a_generic_cpu_computes_the_same_bits():
    native = run("python", "-c", EVERY_PRESET, cwd=ROOT).stdout
    assert "fdbp-ms" in native
    assert run("python", "-c", EVERY_PRESET, cwd=ROOT, NUMBA_CPU_NAME="generic").stdout == native


def test_no_kernel_leaves_its_arrays():
    files = ["tests/engine/osd", "tests/engine/bp", "tests/engine/classes", "tests/test_edge_cases.py"]
    files += ["tests/engine/subgraph/test_subgraph.py", "tests/engine/mps"]
    run(
        "pytest",
        "-q",
        "-x",
        "-k",
        "not decoupling_helps and not nearly_optimal and not fails_less",
        *files,
        cwd=ROOT,
        NUMBA_BOUNDSCHECK="1",
    )


def test_vector_loads_are_bounds_checked_on_request():
    script = """
import numba, numpy as np
from sinter_fdbp.engine.simd.vectors import load
numba.njit(lambda a: load(a, 1) > 0.0)(np.zeros(31, np.float32))
"""
    assert "IndexError" in run("python", "-c", script, check=False, NUMBA_BOUNDSCHECK="1").stderr


def test_decoding_compiles_nothing_further():
    """JIT time belongs in `compile_decoder_for_dem`, where sinter does not count it."""
    script = """
import numba.core.event, numpy as np, sinter_fdbp as f
codes = [f.xzzx_code(5), f.toric_code(4)]
noises = [f.PauliNoise.depolarizing(0.1), f.PauliNoise.depolarizing(0.001)]
decoders = [f.Decoder.from_code(c, n, preset=p) for c in codes for n in noises for p in f.sinter_decoders()]
with numba.core.event.install_recorder("numba:compiler_lock") as recorder:
    for decoder in decoders:
        shots = np.random.default_rng(0).random((40, decoder.model.num_columns)) < 0.05
        for count in (1, 40):
            syndromes = shots[:count] @ decoder.model.check_matrix.T % 2
            decoder.decode_batch(syndromes)
            decoder.decode_batch_with_details(syndromes, priors=np.asfortranarray(shots[:count] * 0.2 + 0.01))
assert not recorder.buffer
"""
    run("python", "-c", script)


def test_four_workers_share_a_cold_cache(tmp_path):
    def worker(_):
        return run("python", "-c", ONE_PRESET, NUMBA_CACHE_DIR=str(tmp_path), NUMBA_DEBUG_CACHE="1").stdout

    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        cold = list(pool.map(worker, range(4)))
    warm = worker(None)
    assert len({output.splitlines()[-1] for output in [*cold, warm]}) == 1
    assert "data loaded" in warm and "data saved" not in warm


def copy_of_engine(folder):
    shutil.copytree(ROOT / "sinter_fdbp", folder / "sinter_fdbp", ignore=shutil.ignore_patterns("__pycache__"))
    return folder / "sinter_fdbp/engine"


@pytest.mark.parametrize(
    "file, addition, recompiled",
    [
        ("bp/min_sum.py", "", {"run_bp"}),
        ("classes/bethe.py", "", {"weigh_classes"}),
        ("osd/ranking.py", "", {"run_osd", "search_classes"}),
        ("subgraph/triage.py", "", {"decode_shots"}),
        ("osd/stage.py", "", set()),
        ("tuning.py", "CYCLE = 6", {"run_bp"}),
    ],
)
def test_an_edit_recompiles_only_the_kernels_that_use_it(file, addition, recompiled, tmp_path):
    script = """
from sinter_fdbp.engine.bp.lanes import run_bp
from sinter_fdbp.engine.classes import bethe, search, trellis
from sinter_fdbp.engine.osd.search import run_osd
from sinter_fdbp.engine.subgraph.shots import decode_shots
for kernel in (decode_shots, run_bp, run_osd, search.search_classes, bethe.weigh_classes, trellis.sum_classes):
    print(kernel.py_func.__qualname__)
"""
    path = copy_of_engine(tmp_path) / file
    before = set(run("python", "-B", "-c", script, cwd=tmp_path).stdout.split())
    path.write_text(f"{path.read_text()}\n{addition}\n")
    after = set(run("python", "-B", "-c", script, cwd=tmp_path).stdout.split())
    assert {name.rpartition("_")[0] for name in after - before} == recompiled


def test_the_engine_imports_neither_stim_nor_sinter():
    run("python", "-c", "import sys, sinter_fdbp.engine.pipeline; assert not {'stim', 'sinter'} & set(sys.modules)")


def test_it_works_with_nowhere_to_cache(tmp_path):
    # Files stand where the cache folders would go, which stops even root.
    for package in copy_of_engine(tmp_path).rglob("__init__.py"):
        blocked = package.with_name("__pycache__")
        blocked.touch()
    nowhere = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    output = run(
        "python", "-c", ONE_PRESET + "print(f.__file__)", cwd=tmp_path, NUMBA_DEBUG_CACHE="1", **nowhere
    ).stdout
    assert str(tmp_path) in output and "[cache]" not in output

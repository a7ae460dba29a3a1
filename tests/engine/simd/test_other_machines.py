"""Kernels under a Numba that has changed or is turned off, and on a file system without locks."""

import errno
import pathlib
import sys

import filelock
import numba
import numpy as np
import pytest

import sinter_fdbp as f
from tests.support.problems import ROOT, depolarizing_circuit, run, sample

CACHE, LINKING = "engine/simd/cache.py", "engine/simd/linking.py"
CALLS, REFERENCES = "engine/simd/calls.py", "engine/simd/references.py"
SLOWER, UNCACHED = "so it decodes more slowly.", "so it compiles at every start."


def test_this_numba_needs_no_fallback(package, capsys):
    assert package.step() == 31
    assert "shortcuts fail" not in capsys.readouterr().err
    assert package.step() == 31
    assert not capsys.readouterr().err


# To ask Numba for a name that it lacks is to meet a Numba that has renamed it, and leaves Numba itself whole.
@pytest.mark.parametrize(
    "file, name, cost",
    [
        (CACHE, "import caching", UNCACHED),  # At import
        (CACHE, "FunctionCache", UNCACHED),  # At the look for a folder
        (CACHE, ".cache_path", UNCACHED),
        (CACHE, "serialize.dumps", UNCACHED),  # At a save
        (CACHE, "._reduce", UNCACHED),
        (CALLS, "import cgutils", SLOWER),  # At import
        (CALLS, "._defns", SLOWER),  # At a compile
        (CALLS, "._final_module", SLOWER),  # After a compile
        (CALLS, ".llvm_func_name", SLOWER),
        (REFERENCES, "import Conversion", SLOWER),  # At import
        (REFERENCES, ".get_abi_sizeof", SLOWER),  # At a compile
        (LINKING, "JITCodeLibrary", SLOWER),  # At import
        (LINKING, "manager._cache", SLOWER),  # At a compile
        (LINKING, "_nrt", SLOWER),
        (LINKING, "._values", SLOWER),
        (LINKING, "set_env", SLOWER),
        (LINKING, "as_argument", SLOWER),
        (LINKING, "._finalized", ""),  # Numba goes on without these.
        (LINKING, "_finalize_final_module", ""),
        (LINKING, "get_pointer_to_function", ""),
    ],
)
def test_a_renamed_internal_costs_only_speed_or_the_cache(package, capsys, file, name, cost):
    package.edit(file, name, f"{name}_gone")
    assert package.step() == 31
    assert cost in capsys.readouterr().err


@pytest.mark.parametrize("name", ["._rebuild", ".refresh"])
def test_a_renamed_internal_that_only_a_load_needs_costs_only_the_cache(package, capsys, name):
    package.edit(CACHE, name, f"{name}_gone")
    assert package.step() == package.step() == 31
    assert UNCACHED in capsys.readouterr().err


@pytest.mark.parametrize("file, name", [(CACHE, "FunctionCache"), (LINKING, "JITCodeLibrary")])
def test_no_fallback_loads_a_stale_kernel(package, file, name):
    package.edit(file, name, f"{name}_gone")
    assert package.step() == 31
    package.edit("engine/helpers.py", "+ pair.right", "- pair.right")
    assert package.step() == -9


def test_no_kernel_is_stale_if_numba_names_its_files_otherwise(package, monkeypatch):
    monkeypatch.setattr("numba.core.caching.CacheImpl.get_filename_base", lambda *_: "same")
    tiny = "from . import tuning\nfrom .simd.jit import kernel\n@kernel\ndef step():\n    return tuning.STEP\n"
    (package.folder / "engine/tiny.py").write_text(tiny)
    assert package.start().step() == 1
    package.edit("engine/tuning.py", "STEP = 1", "STEP = 2")
    assert package.start().step() == 2


def test_a_mistake_in_a_kernel_is_not_blamed_on_numba(package, capsys):
    tiny, out = package.start(), np.zeros(1)
    with pytest.raises(Exception, match="Unknown attribute 'out'"):
        tiny.step(1)
    tiny.step(tiny.Job(out, tiny.Pair(10, 20)))
    assert out == 31 and "shortcuts fail" not in capsys.readouterr().err


def test_the_public_way_decodes_to_the_same_bits():
    script = """
from numba.core import caching, codegen
import numba.core.ccallback  # Numba itself must keep the class.
del caching.FunctionCache, codegen.JITCodeLibrary, codegen.CPUCodegen.magic_tuple
import sinter_fdbp as f
from tests.support.problems import depolarizing_circuit, sample
circuit = depolarizing_circuit(f.planar_code(5), 0.13)
print(f.Decoder.from_circuit(circuit).decode_batch_with_details(sample(circuit, 50)[0]).error.tobytes().hex())
"""
    result = run("python", "-c", script, cwd=ROOT, NUMBA_OPT="0")  # Optimizing would double the test's time.
    circuit = depolarizing_circuit(f.planar_code(5), 0.13)
    usual = f.Decoder.from_circuit(circuit).decode_batch_with_details(sample(circuit, 50)[0])
    assert result.stdout.strip() == usual.error.tobytes().hex() and not usual.converged.all()
    assert result.stderr.count("decodes more slowly and compiles at every start") == 1


def test_without_the_jit_the_error_names_the_variable():
    script = """
import sinter, stim
from sinter_fdbp import *
print("imported")
sinter.BUILT_IN_DECODERS["fdbp"].compile_decoder_for_dem(dem=stim.DetectorErrorModel("error(0.1) D0 L0"))
"""
    result = run("python", "-c", script, check=False, NUMBA_DISABLE_JIT="1")
    assert result.stdout == "imported\n" and result.stderr.count("Traceback") == 1
    assert result.stderr.splitlines()[-1].startswith("RuntimeError: NUMBA_DISABLE_JIT is set")


def lock_file_with_no_wait(package):
    package.edit("engine/simd/builds.py", "= 60, 240", "= 0, 0.2")
    tiny = package.start()
    job = numba.typeof(tiny.Job(np.zeros(1), tiny.Pair(10, 20)))
    build = package.simd("builds")._Build(tiny.step, (job,), is_entry=True, is_linked=True)
    return pathlib.Path(package.simd("cache").folder(), f"{build.name}.lock")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_without_flock_a_killed_compile_holds_nobody_up(package, monkeypatch, capsys):
    def no_flock(*_):
        raise OSError(errno.ENOSYS, "Function not implemented")

    lock_file_with_no_wait(package).write_text("1\nanother-machine\n")
    monkeypatch.setattr("fcntl.flock", no_flock)
    assert package.step() == 31
    assert "waiting" not in capsys.readouterr().err and package.cached() == ["step", "write"]


def test_a_long_wait_says_why(package, capsys):
    with filelock.FileLock(lock_file_with_no_wait(package)):
        assert package.step() == 31
    assert f"for a process that compiles in {package.folder}" in capsys.readouterr().err

"""The processes that compile beside a lone one save it work, and it does without them if they fail."""

import numba
import numpy as np
import pytest

DIES_WITH_A_LOCK = """
import os, pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {package}.engine.simd import builds
builds._Build.compile = lambda _: os._exit(7)
builds.finish(pickle.load(sys.stdin.buffer), with_helpers=False)
"""


@pytest.fixture
def tiny(package, monkeypatch):
    """With one core to spare."""
    tiny = package.start()
    monkeypatch.setattr(package.simd("helper_processes"), "setting", {"NUMBA_NUM_THREADS": 2}.get)
    return tiny


def test_a_helper_process_fills_the_cache(package, tiny, capsys):
    job = numba.typeof(tiny.Job(np.zeros(1), tiny.Pair(10, 20)))
    with package.simd("helper_processes").HelperProcesses([(tiny.step, (job,))]) as helpers:
        helpers.start()
        assert [process.wait(120) for process in helpers._processes] == [0]
    assert package.cached() == ["step", "write"]
    assert package.step() == 31 and not capsys.readouterr().err


@pytest.mark.parametrize(
    "script, exit_code",
    [(None, None), ("raise SystemExit(3)", 3), (DIES_WITH_A_LOCK, 7), ("import time; time.sleep(300)", None)],
    ids=["cannot start", "ends at once", "dies with a lock", "hangs"],
)
def test_a_failed_helper_process_does_not_stop_a_build(package, tiny, script, exit_code, monkeypatch, capsys):
    module, started = package.simd("helper_processes"), set()
    if script is None:
        monkeypatch.setattr("sys.executable", str(package.folder / "no_python"))
    else:
        monkeypatch.setattr(module, "_SCRIPT", script.format(package=package.name))

    def start(helpers, original=module.HelperProcesses.start):
        original(helpers)
        started.update(helpers._processes)
        if exit_code is not None:  # Or the build might be over before it has failed.
            helpers._processes[0].wait(120)

    monkeypatch.setattr(module.HelperProcesses, "start", start)
    job = tiny.Job(np.zeros(1), tiny.Pair(10, 20))
    tiny.compile_together(lambda: tiny.step(job))
    assert package.cached() == ["step", "write"] and job.out == 0
    tiny.step(job)
    assert job.out == 31 and "shortcuts fail" not in capsys.readouterr().err
    assert len(started) == (script is not None) and all(process.returncode is not None for process in started)
    assert exit_code is None or started.pop().returncode == exit_code

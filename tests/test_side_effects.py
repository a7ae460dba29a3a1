"""Importing and decoding change nothing global in the user's process."""

import io
import sys

import numpy as np
import pytest

import sinter_fdbp as f
from tests.support.problems import run

SCRIPT = """
import gc, locale, logging, multiprocessing, os, random, signal, sys, threading, warnings
# What these do when they are imported or first used is not our doing.
import matplotlib, numba, numpy as np, scipy.sparse, scipy.optimize, sinter, stim, tqdm
from collections import namedtuple
from numba.core import datamodel, registry

Point = namedtuple("Point", "values scale")
def users_kernel():
    scaled = numba.njit(lambda point: point.values[0] * point.scale + 1)
    scaled(Point(np.ones(1), 2))
    context = registry.cpu_target.target_context
    return str(context.call_conv.get_function_type(numba.float64, scaled.signatures[0]))

def snapshot():
    manager = datamodel.default_manager
    return {
        "a user's kernel": users_kernel(),
        "data models": {kind: model for kind, model in manager._handlers.items() if "numba" in kind.__module__},
        "table of models": (id(manager._cache), [kind for kind in manager._cache if "sinter_fdbp" in str(kind.key)]),
        "shared subroutines": list(registry.cpu_target.target_context.cached_internal_func),
        "Numba's settings": {name: value for name, value in vars(numba.config).items() if name.isupper()},
        "start method": multiprocessing.get_start_method(allow_none=True),
        "threads": threading.enumerate(),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "warnings": (list(warnings.filters), warnings.showwarning),
        "random": (random.getstate(), np.random.get_state()[1].tobytes(), np.random.get_state()[2:]),
        "NumPy": (np.geterr(), np.get_printoptions()),
        "environment": (dict(os.environ), os.getcwd(), locale.setlocale(locale.LC_ALL)),
        "signals": [signal.getsignal(number) for number in signal.valid_signals()],
        "logging": (logging.root.level, list(logging.root.handlers), logging.root.manager.disable),
        "tqdm": (dict(vars(tqdm.tqdm)), dict(vars(tqdm.std.TqdmDefaultWriteLock)), len(tqdm.tqdm._instances)),
        "Matplotlib": dict(dict.items(matplotlib.rcParams)),
        "sys": (list(sys.path), list(sys.meta_path), sys.getrecursionlimit(), sys.excepthook, sys.stdout, sys.stderr),
    }

before = snapshot()
from sinter_fdbp import *
from sinter_fdbp.engine.simd.jit import kernel, routine

Ours = namedtuple("Ours", "values scale", module="sinter_fdbp.engine")
first = routine(lambda ours: ours.values[0])
assert kernel(lambda ours: first(ours))(Ours(np.ones(1), 2)) == 1  # A compile, however warm the cache.

circuit = memory_circuit(planar_code(3), PauliNoise.depolarizing(0.1))
decoder, shots = Decoder.from_circuit(circuit), circuit.compile_detector_sampler(seed=0).sample(200)
decoder.decode(shots[0])
decoder.decode_batch(shots, num_threads=2)
decoder.decode_batch(shots, num_threads=2, print_progress=True)
after = snapshot()
print([name for name in before if before[name] != after[name]])
multiprocessing.set_start_method("spawn")
"""


def test_importing_compiling_and_decoding_leave_the_process_as_it_was(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    result = run("python", tmp_path / "script.py")
    assert result.stdout == "[]\n" and "shortcuts fail" not in result.stderr


@pytest.mark.parametrize("stderr", [None, io.StringIO()], ids=["missing", "closed"])
def test_progress_needs_no_stderr(stderr, monkeypatch):
    decoder = f.Decoder.from_check_matrix(np.eye(2, dtype=int), 0.1)
    if stderr is not None:
        stderr.close()
    monkeypatch.setattr(sys, "stderr", stderr)
    assert decoder.decode_batch([[0, 1]], print_progress=True).tolist() == [[0, 1]]

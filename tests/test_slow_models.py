"""The warning that names `fdbp-fast`."""

import numpy as np
import pytest

import sinter_fdbp as f
from sinter_fdbp.api import slow_models, tuning
from sinter_fdbp.model.error_model import read_error_model
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.model.sources import model_from_check_matrix, model_from_code
from sinter_fdbp.options import PRESETS, resolve_options
from tests.support.problems import run
from tools.benchmarks.problems import surface_circuit

LARGE = surface_circuit(5, 0.001, rounds=30)


def model_of(circuit):
    return read_error_model(error_model_of(circuit), keep_halves=False).model


def slow_presets(model):
    return {name for name, options in PRESETS.items() if slow_models.is_slow(model, options)}


def test_it_concerns_the_papers_names_on_large_circuits():
    model = model_of(LARGE)
    assert slow_presets(model) == {"sbp", "pdbp", "fdbp", "sbp-ms", "pdbp-ms", "fdbp-ms"}
    assert slow_presets(model_from_check_matrix(model.check_matrix, model.priors, model.observable_matrix))
    assert not slow_models.is_slow(model, resolve_options("fdbp", {"max_iter": 20}))
    assert not slow_presets(model_of(surface_circuit(5, 0.001)))


def test_code_capacity_is_silent_at_any_size_and_rate(monkeypatch):
    monkeypatch.setattr(tuning, "SLOW_EDGE_UPDATES", 0)
    hamming = np.arange(1, 32) >> np.arange(5)[:, None] & 1
    high_rate = f.hypergraph_product_code(np.ones((1, 12), int), np.ones((1, 12), int))
    for code in (f.toric_code(6), f.rotated_code(7), f.colour_code(7), high_rate):
        for noise in (f.PauliNoise.depolarizing(0.01), f.PauliNoise(px=0.01, py=0, pz=0)):
            assert not slow_presets(model_of(f.memory_circuit(code, noise)))
            assert not slow_presets(model_from_code(code, noise))
    assert not slow_presets(model_from_check_matrix(hamming, 0.01, None))
    assert slow_presets(model_of(surface_circuit(3, 0.001)))


def test_a_process_is_warned_once(monkeypatch):
    monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
    slow_models._warn_once.cache_clear()
    with pytest.warns(UserWarning, match="fdbp-fast") as caught:
        for _ in range(2):
            f.Decoder.from_circuit(LARGE)
    assert len(caught) == 1


def test_sinter_collect_shows_it_once_for_all_workers_and_tasks(tmp_path):
    for rounds in (30, 31):
        surface_circuit(5, 1e-6, rounds).to_file(tmp_path / f"{rounds}.stim")
    flags = "--circuits", "30.stim", "31.stim", "--decoders", "fdbp", "--max_shots", 2, "--processes", 2, "--quiet"
    assert run("sinter", "collect", *flags, cwd=tmp_path, TMPDIR=str(tmp_path)).stderr.count("'fdbp-fast'") == 1

"""Models beyond one window of the search, and beyond one elimination."""

import numpy as np
import pymatching
import pytest
import scipy.sparse
import stim

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.model.limits import MAX_ELIMINATED
from tests.support.problems import our_presets, sample, times
from tools.benchmarks.problems import surface_circuit


def _memory(rounds, p):
    noise = {"before_round_data_depolarization": p, "before_measure_flip_probability": p}
    return stim.Circuit.generated("repetition_code:memory", distance=9, rounds=rounds, **noise)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_every_window_is_solved_about_as_cheaply_as_by_matching(is_shuffled):
    circuit, rng = _memory(5 * tuning.SEARCH.window // 16, 0.015), np.random.default_rng(0)
    model = f.Decoder.from_circuit(circuit, preset="fdbp-fast").model
    checks = model.check_matrix[rng.permutation(model.num_detectors)] if is_shuffled else model.check_matrix
    decoder = f.Decoder.from_check_matrix(
        checks, model.priors, observable_matrix=model.observable_matrix, preset="fdbp-best"
    )
    syndromes = (checks @ (rng.random((4, model.num_columns)) < model.priors).T.astype(np.uint8)).T % 2
    errors, costs = decoder.decode_batch_with_details(syndromes).error, np.log(1 / model.priors - 1)
    np.testing.assert_array_equal((checks @ errors.T.astype(np.uint8)).T % 2, syndromes)
    matching = pymatching.Matching.from_check_matrix(scipy.sparse.csc_matrix(checks), weights=costs)
    assert (errors @ costs < 1.002 * (matching.decode_batch(syndromes) @ costs)).all()


@our_presets
def test_every_correction_of_a_long_surface_memory_has_its_syndrome(preset):
    """A rival from one window used to lack what a later window explained, and could hand that miss back."""
    circuit = surface_circuit(5, 0.003, rounds=tuning.SEARCH.window // 24 + 300)
    decoder, shots = f.Decoder.from_circuit(circuit, preset=preset), sample(circuit, 40)[0]
    result = decoder.decode_batch_with_details(shots)
    assert result.solved.all() and np.array_equal(times(decoder.model.check_matrix, result.error), shots)


@our_presets
def test_detection_events_in_different_windows_find_each_other(preset, monkeypatch):
    monkeypatch.setattr(tuning, "SEARCH", tuning.SEARCH._replace(window=16))
    ring, chain = np.eye(600, dtype=bool) | np.roll(np.eye(600, dtype=bool), 1, axis=0), np.arange(600) < 200
    result = f.Decoder.from_check_matrix(ring, 0.001, preset=preset).decode_with_details(times(ring, [chain])[0])
    assert result.solved and np.array_equal(result.error, chain)


@our_presets
def test_our_presets_serve_more_detectors_than_one_elimination_takes(preset):
    circuit = _memory(MAX_ELIMINATED // 8 + 100, 0.003)
    detectors, observables = circuit.compile_detector_sampler(seed=1).sample(8, separate_observables=True)
    found = f.Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(detectors)
    assert found.solved.all() and observables.any()
    np.testing.assert_array_equal(found.prediction, observables)
    assert preset == "fdbp-fast" or ((found.confidence > 0) & np.isfinite(found.confidence)).all()


def test_an_impossible_shot_of_such_a_model_ends_unsolved():
    size = MAX_ELIMINATED + 1000
    ring = scipy.sparse.identity(size) + scipy.sparse.eye(size, k=1) + scipy.sparse.eye(size, k=1 - size)
    decoder = f.Decoder.from_check_matrix(ring, 0.001, preset="fdbp-fast")
    syndromes = np.zeros((2, size), bool)
    syndromes[:, 7] = syndromes[1, 9] = True
    assert decoder.decode_batch_with_details(syndromes).solved.tolist() == [False, True]


def test_the_papers_decoders_refuse_it_and_name_a_preset_that_serves():
    with pytest.raises(ValueError, match=r"50,808 detectors.*'fdbp-fast'"):
        f.Decoder.from_circuit(_memory(MAX_ELIMINATED // 8 + 100, 0.003))

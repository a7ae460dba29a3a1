"""Priors and corrections in the order of the error model."""

import pickle

import numpy as np
import pytest
import stim
from hypothesis import given

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import every_preset, sample, small_error_models
from tools.benchmarks.problems import surface_circuit

CIRCUITS = {
    "biased": f.memory_circuit(f.xzzx_code(5), f.PauliNoise(px=0.002, py=0.002, pz=0.3)),
    "passed on": f.memory_circuit(f.xzzx_code(4), f.PauliNoise(px=0.1, py=0.005, pz=0.1)),
    "heralds": f.memory_circuit(f.rotated_code(3), f.PauliNoise(px=0.05), erasure=0.2),
    "loops": surface_circuit(3, 0.01, rounds=8),
}


def errors_of(dem):
    return [line for line in dem.flattened() if line.type == "error"]


def own_probabilities(dem):
    return np.array([error.args_copy()[0] for error in errors_of(dem)])


def replay(dem, indices):
    """The detectors and observables that Stim says those errors flip."""
    chosen = np.zeros((len(indices), dem.num_errors), bool)
    for shot, errors in enumerate(indices):
        chosen[shot, errors] = True
    return dem.compile_sampler().sample(len(chosen), recorded_errors_to_replay=chosen)[:2]


@every_preset
def test_priors_follow_the_order_of_the_lines(preset):
    text = "error(0.2) D0 L0\nerror(0.3)\nerror(0.01) D0\nerror(0) D0 L1\nerror(0.001) D0 L0"
    decoder = f.Decoder.from_detector_error_model(stim.DetectorErrorModel(text), preset=preset)
    rows = [[0.2, 0, 0.01, 0, 0], [0.01, 0, 0.2, 0, 0], [0.01, 1, 0.01, 0.3, 0], [0.1, 0, 0.15, 0, 0.11]]
    result = decoder.decode_batch_with_details([[1]] * 4, error_priors=rows)
    assert result.prediction.tolist() == [[1, 0], [0, 0], [0, 1], [1, 0]]
    assert [indices.tolist() for indices in result.error_indices] == [[0], [2], [3], [4]]
    assert [decoder.decode([1], error_priors=row).tolist() for row in rows] == result.prediction.tolist()
    assert pickle.loads(pickle.dumps(decoder.decode_with_details([1]))).error_indices.tolist() == [0]
    assert decoder.decode([1], priors=[0.01, 0.2]).tolist() == [1, 0]


@every_preset
@pytest.mark.parametrize("name", CIRCUITS)
def test_the_models_own_probabilities_change_nothing(preset, name):
    dem, shots = error_model_of(CIRCUITS[name]), sample(CIRCUITS[name], 100)[0]
    decoder, own = f.Decoder.from_detector_error_model(dem, preset=preset), own_probabilities(dem)
    expected = decoder.decode_batch_with_details(shots)
    for error_priors in (own, np.tile(own, (100, 1))):
        result = decoder.decode_batch_with_details(shots, error_priors=error_priors)
        assert np.array_equal(result.error, expected.error)
        assert np.array_equal(result.posterior_llrs, expected.posterior_llrs)


@pytest.mark.parametrize("preset", ["fdbp", "pdbp-ms", "fdbp-fast", "fdbp-best"])
@pytest.mark.parametrize("name", CIRCUITS)
def test_error_indices_replay_to_the_shot_and_the_prediction(preset, name):
    dem, shots = error_model_of(CIRCUITS[name]), sample(CIRCUITS[name], 100)[0]
    result = f.Decoder.from_detector_error_model(dem, preset=preset).decode_batch_with_details(shots)
    detectors, observables = replay(dem, result.error_indices)
    assert np.array_equal(detectors, shots) and np.array_equal(observables, result.prediction)


@given(small_error_models(), small_error_models())
def test_error_priors_decode_as_a_model_written_with_them(dem, donor):
    probabilities = np.resize([*own_probabilities(donor), 0.2], dem.num_errors).clip(1e-3)
    rewritten = stim.DetectorErrorModel("detector D5\nlogical_observable L1")
    for error, p in zip(errors_of(dem), probabilities, strict=True):
        rewritten.append("error", p, error.targets_copy())
    shots = rewritten.compile_sampler(seed=0).sample(10)[0]
    result = f.Decoder.from_detector_error_model(dem, preset="fdbp-best").decode_batch_with_details(
        shots, error_priors=probabilities
    )
    expected = f.Decoder.from_detector_error_model(rewritten, preset="fdbp-best").decode_batch_with_details(shots)
    np.testing.assert_allclose(result.confidence, expected.confidence, atol=1e-6)
    assert np.array_equal(*(r.prediction[expected.confidence > 1e-3] for r in (result, expected)))
    assert np.array_equal(replay(dem, result.error_indices)[0], shots)


def test_a_weaker_channel_keeps_its_bias_on_the_boundary():
    strong, weak = (f.memory_circuit(f.xzzx_code(5), f.PauliNoise.biased(p, bias=100)) for p in (0.3, 0.2))
    shots = sample(weak, 50)[0]
    told = f.Decoder.from_circuit(strong, max_iter=1).decode_batch_with_details(
        shots, error_priors=own_probabilities(error_model_of(weak))
    )
    expected = f.Decoder.from_circuit(weak, max_iter=1).decode_batch_with_details(shots)
    np.testing.assert_allclose(told.posterior_llrs, expected.posterior_llrs, atol=0.6)


def test_the_errors_of_a_check_matrix_are_its_columns():
    result = f.Decoder.from_check_matrix([[1, 1, 1]], 0.1).decode_with_details([1], error_priors=[0.1, 0.3, 0.1])
    assert result.error_indices.tolist() == [1]


def test_bad_uses_name_the_fix():
    decoder = f.Decoder.from_detector_error_model(stim.DetectorErrorModel("error(0.1) D0\nerror(0.1) D0"))
    from_code = f.Decoder.from_code(f.xzzx_code(2), f.PauliNoise(px=0.1))
    halves = f.Decoder.from_circuit(f.memory_circuit(f.xzzx_code(3), f.PauliNoise(py=0.1)), preset="sbp")
    for call, message in [
        (lambda: decoder.decode([1], error_priors=[0.1]), r"\(1,\).*\(2,\).*flattened"),
        (lambda: decoder.decode([1], error_priors=[0.1, 2]), r"error_priors\[1\] is 2"),
        (lambda: decoder.decode([1], error_priors=[0.1, 0.1], priors=[0.1]), "Give one"),
        (lambda: from_code.decode([0, 0, 0], error_priors=[0.1]), "Use priors"),
        (lambda: from_code.decode_with_details([0, 0, 0]).error_indices, "Use correction"),
        (lambda: halves.decode_batch_with_details(np.eye(8)).error_indices, "half of a Y"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()

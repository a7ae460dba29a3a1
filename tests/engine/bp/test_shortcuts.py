"""BP's two approximations against BP without them: skipping what has settled, and 16-bit LLRs."""

import numpy as np
import pytest

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from tests.support.problems import count_failures, depolarizing_circuit, sample, times, uneven_noise


@pytest.mark.parametrize("preset", ["fdbp", "pdbp", "sbp"])
def test_skipping_settled_iterations_keeps_predictions_and_counts(preset, monkeypatch):
    circuit = depolarizing_circuit(f.xzzx_code(11), 0.15)
    shots = sample(circuit, 2000)[0]
    skipping = f.Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(shots)
    monkeypatch.setattr(tuning, "SETTLING_CYCLE", 1000)
    to_the_cap = f.Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(shots)
    assert (skipping.prediction == to_the_cap.prediction).all(axis=1).mean() >= 0.995
    assert (skipping.iterations == to_the_cap.iterations).mean() >= 0.995
    assert (skipping.iterations[~skipping.converged] == 121).all()
    assert (skipping.posterior_llrs != to_the_cap.posterior_llrs).any(axis=1).mean() > 0.2


def test_when_a_shot_settles_does_not_depend_on_its_batch():
    circuit = depolarizing_circuit(f.xzzx_code(9), 0.08)
    decoder, shots = f.Decoder.from_circuit(circuit), sample(circuit, 300)[0]
    forward, backward = (decoder.decode_batch_with_details(batch).posterior_llrs for batch in (shots, shots[::-1]))
    np.testing.assert_array_equal(forward, backward[::-1])


@pytest.mark.parametrize("code", [f.xzzx_code(7), f.planar_code(5), f.named_code("bb72")], ids=repr)
def test_one_iteration_in_16_bits_is_near_to_one_in_floats(code):
    noise = uneven_noise(code.n, 0.1)
    shots = sample(f.memory_circuit(code, noise), 100)[0]
    short, full = (
        f.Decoder.from_code(code, noise, preset="fdbp-fast", max_iter=1, adaptive=on).decode_batch_with_details(shots)
        for on in (True, False)
    )
    difference = np.abs(short.posterior_llrs - full.posterior_llrs)
    assert (
        0.01 < np.median(difference) < 0.4
        and np.corrcoef(*(r.posterior_llrs.ravel() for r in (short, full)))[0, 1] > 0.98
    )


@pytest.mark.parametrize("noise", [f.PauliNoise.depolarizing(0.12), f.PauliNoise.biased(0.25, bias=30)], ids=repr)
def test_16_bits_fail_no_more_often(noise):
    circuit = f.memory_circuit(f.xzzx_code(9), noise)
    shots = sample(circuit, 20_000)
    short, full = (
        count_failures(f.Decoder.from_circuit(circuit, preset="fdbp-fast", adaptive=on), *shots) for on in (True, False)
    )
    assert short < 1.04 * full


def test_16_bits_never_use_an_impossible_error():
    code, rng = f.xzzx_code(7), np.random.default_rng(0)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.1), preset="fdbp-fast")
    priors = rng.choice([0, 1e-30, 0.02, 1 / 3], (500, 3 * code.n), p=[0.5, 0.1, 0.2, 0.2])
    errors = (
        (priors > 0) & (rng.random(priors.shape) < 0.3) & (np.arange(3 * code.n) % 3 == np.arange(3 * code.n) // code.n)
    )
    syndromes = times(decoder.model.check_matrix, errors)
    result = decoder.decode_batch_with_details(syndromes, priors=priors)
    assert (times(decoder.model.check_matrix, result.error) == syndromes).all()
    assert result.converged.any() and not (result.error & (priors == 0))[result.converged].any()

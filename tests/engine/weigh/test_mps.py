"""The matrix-product state against the exact decoder, and the presets on codes beyond the trellis."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine.weigh.mps.plan import plan_mps
from sinter_fdbp.model.stabilizers import find_stabilizers
from tests.support.problems import depolarizing_circuit, probability, sample, times, uneven_noise
from tests.support.scoring import scored, shuffled_problem
from tools.benchmarks.problems import surface_circuit
from tools.large_optimum import nearly_exact_probabilities, totals_by_sweep
from tools.maximum_likelihood import class_probabilities

DEPOLARIZING = f.PauliNoise.depolarizing(0.15)
BY_MPS = {"preset": "fdbp-best", "max_trellis_bits": 0}


def assert_exact_at_full_bond(code, noise, seed=0):
    dem, syndromes, exact = shuffled_problem(code, noise, 20, seed)
    for totals in totals_by_sweep(f.Decoder.from_detector_error_model(dem, preset="fdbp-best"), syndromes, 64):
        weights = np.exp(totals.min(axis=1, keepdims=True) - totals)
        np.testing.assert_allclose(weights / weights.sum(axis=1, keepdims=True), exact, rtol=2e-3, atol=1e-5)


@pytest.mark.parametrize(
    "code, noise",
    [
        (f.xzzx_code(7), DEPOLARIZING),
        (f.xzzx_code(6), uneven_noise(36, 0.2)),
        (f.xzzx_code(7), f.PauliNoise.biased(0.3, bias=30, axis="y")),
        (f.planar_code(5), DEPOLARIZING),
        (f.planar_code(7), f.PauliNoise(px=0.1)),
        (f.rotated_code(9), f.PauliNoise(pz=0.1)),
        (f.colour_code(5), DEPOLARIZING),
        (f.colour_code(9), f.PauliNoise(px=0.1)),
    ],
)
def test_at_full_bond_each_sweep_equals_the_exact_trellis(code, noise):
    assert_exact_at_full_bond(code, noise)


@settings(max_examples=10)
@given(st.sampled_from([f.xzzx_code, f.rotated_code, f.planar_code]), st.integers(3, 5), st.integers(0, 1000))
def test_it_is_exact_for_any_channel_and_order(family, distance, seed):
    px, py, pz = np.random.default_rng(seed).uniform(0.03, 0.1, 3)
    assert_exact_at_full_bond(family(distance), f.PauliNoise(px=px, py=py, pz=pz), seed)


def test_a_long_strip_is_swept_across_its_short_side():
    narrow, long = (np.eye(n - 1, n) + np.eye(n - 1, n, 1) for n in (4, 30))
    model = f.Decoder.from_code(f.hypergraph_product_code(narrow, long), DEPOLARIZING).model
    assert plan_mps(model, find_stabilizers(model)).sweeps[0].longest_chain <= 10


def one_observable(dem):
    return stim.DetectorErrorModel(str(dem).replace(" L1", "").replace("logical_observable\n", ""))


def test_a_class_that_holds_two_cosets_gets_both():
    code = f.xzzx_code(7)
    circuit = f.memory_circuit(code, DEPOLARIZING)
    syndromes, dem = sample(circuit, 300)[0], circuit.detector_error_model(approximate_disjoint_errors=True)
    exact = class_probabilities(code, DEPOLARIZING, syndromes).reshape(-1, 2, 2).sum(axis=1)
    result = f.Decoder.from_detector_error_model(one_observable(dem), **BY_MPS).decode_batch_with_details(syndromes)
    odds = np.log(exact[:, 1] / exact[:, 0]) * np.where(result.prediction[:, 0], 1, -1)
    assert (odds < 3).sum() > 50
    np.testing.assert_allclose(result.confidence[odds < 3], odds[odds < 3], atol=0.2)


def test_two_patches_are_summed_one_after_the_other():
    half = f.Decoder.from_circuit(f.memory_circuit(f.planar_code(7), f.PauliNoise(px=0.1))).model
    checks, observables = (np.kron(np.eye(2), m.toarray()) for m in (half.check_matrix, half.observable_matrix))
    priors = np.tile(half.priors, 2)
    syndromes = times(checks, np.random.default_rng(0).random((200, len(priors))) < priors)
    both = f.Decoder.from_check_matrix(checks, priors, observable_matrix=observables, **BY_MPS)
    one = f.Decoder.from_check_matrix(
        half.check_matrix, half.priors, observable_matrix=half.observable_matrix, preset="fdbp-best"
    )
    apart = np.minimum(*(one.decode_batch_with_details(part).confidence for part in np.split(syndromes, 2, axis=1)))
    np.testing.assert_allclose(
        both.decode_batch_with_details(syndromes).confidence[apart < 3], apart[apart < 3], atol=0.1
    )


@pytest.mark.parametrize(
    "circuit",
    [
        depolarizing_circuit(f.toric_code(8), 0.1),
        f.memory_circuit(f.toric_code(12), f.PauliNoise(px=0.1)),
        depolarizing_circuit(f.named_code("bb72"), 0.05),
        depolarizing_circuit(f.xzzx_code(7), 0.02, rounds=7, measurement_error=0.02),
        f.memory_circuit(f.planar_code(7), f.PauliNoise(px=0.02), rounds=7, measurement_error=0.02),
        surface_circuit(5, 0.005),
    ],
    ids=["toric", "toric-x", "bicycle", "phenomenological", "phenomenological-x", "circuit"],
)
def test_a_model_that_is_no_flat_patch_gets_no_plan(circuit):
    model = f.Decoder.from_circuit(circuit, preset="fdbp-best").model
    assert plan_mps(model, find_stabilizers(model)) is None


@pytest.mark.parametrize(
    "code, noise",
    [
        (f.xzzx_code(11), DEPOLARIZING),
        (f.xzzx_code(11), f.PauliNoise.biased(0.33, bias=100, axis="y")),
        (f.rotated_code(11), f.PauliNoise(px=0.1)),
    ],
)
def test_best_is_nearly_optimal_and_its_confidence_true(code, noise):
    ratio, confidence, odds = scored(code, noise, 200, **BY_MPS)
    assert ratio < 1.01 and (np.abs(confidence - odds)[odds < 4] < 0.3).mean() > 0.9


def test_a_smaller_bond_is_less_exact():
    circuit = depolarizing_circuit(f.xzzx_code(15), 0.17)
    syndromes = sample(circuit, 60)[0]
    decoders = [f.Decoder.from_circuit(circuit, preset="fdbp-best", max_bond=bond) for bond in (2, None)]
    second, first = np.sort(nearly_exact_probabilities(decoders[0], syndromes, 20), axis=1)[:, -2:].T
    small, default = (
        np.median(np.abs(own.decode_batch_with_details(syndromes).confidence - np.log(first / second)))
        for own in decoders
    )
    assert default < 0.05 and small > 0.5


@pytest.mark.parametrize("starts", [1, 32])
def test_each_shot_has_a_possible_correction_and_depends_on_itself_alone(starts):
    code, rng = f.xzzx_code(9), np.random.default_rng(0)
    decoder = f.Decoder.from_code(code, DEPOLARIZING, max_starts=starts, **BY_MPS)
    priors = rng.choice([0, 1e-20, 0.01, 0.1, 0.25], (50, 3 * code.n), p=[0.1, 0.05, 0.25, 0.5, 0.1])
    draws = rng.random((50, 1, code.n))
    cumulative = priors.reshape(50, 3, code.n).cumsum(axis=1)
    errors = np.diff(draws < cumulative, axis=1, prepend=False).reshape(50, -1)
    syndromes = times(decoder.model.check_matrix, errors)
    result = decoder.decode_batch_with_details(syndromes, priors=priors)
    assert (times(decoder.model.check_matrix, result.error) == syndromes).all()
    assert (times(decoder.model.observable_matrix, result.error) == result.prediction).all()
    assert not np.isnan(result.confidence).any()
    for shot in range(0, 50, 5):
        alone = decoder.decode_with_details(syndromes[shot], priors=priors[shot])
        assert alone.confidence == result.confidence[shot] and (alone.error == result.error[shot]).all()


def test_under_erasure_it_is_sure_or_ties():
    circuit = f.memory_circuit(f.xzzx_code(13), f.PauliNoise(), erasure=0.42)
    syndromes, flips = sample(circuit, 200)
    result = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(syndromes)
    failed = (result.prediction != flips).any(axis=1)
    assert failed.any() and (result.confidence[failed] < 1).all()


@pytest.mark.parametrize("p", [1e-20, 1e-6, 0.7])
def test_extreme_priors_leave_light_errors_corrected(p):
    code = f.xzzx_code(9)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(p), adaptive=False, **BY_MPS)
    errors = np.zeros((60, 3 * code.n), bool)
    for error, qubits in zip(errors, np.random.default_rng(0).random((60, 9)).argsort(axis=1)[:, :4], strict=True):
        error[36 + qubits] = True
    result = decoder.decode_batch_with_details(times(decoder.model.check_matrix, errors))
    assert result.solved.all() and not np.isnan(result.confidence).any()
    assert p > 0.5 or (probability(decoder.model, result.error) >= 0.999 * probability(decoder.model, errors)).all()

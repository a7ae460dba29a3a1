"""fdbp-best and fdbp-fast against exact class probabilities and against peers."""

import numpy as np
import pytest
import sinter
import stim
from hypothesis import given

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import (
    all_errors,
    count_failures,
    depolarizing_circuit,
    probability,
    sample,
    small_error_models,
    times,
    uneven_noise,
)
from tests.support.scoring import scored
from tools.benchmarks import common
from tools.benchmarks.problems import colour_circuit, css_circuit, surface_circuit
from tools.maximum_likelihood import class_probabilities

DEPOLARIZING = f.PauliNoise.depolarizing(0.13)


@pytest.mark.parametrize(
    "code, noise",
    [
        (f.xzzx_code(7), DEPOLARIZING),
        (f.xzzx_code(6), uneven_noise(36, 0.13)),
        (f.xzzx_code(7), f.PauliNoise.biased(0.22, bias=10)),
        (f.xzzx_code(7), f.PauliNoise(py=0.4)),
        (f.planar_code(5), f.PauliNoise(py=0.35)),
        (f.planar_code(5), f.PauliNoise.biased(0.2, bias=10, axis="y")),
        (f.rotated_code(7), f.PauliNoise(px=0.08)),
        (f.colour_code(5), DEPOLARIZING),
        (f.toric_code(2), DEPOLARIZING),
    ],
)
def test_best_is_nearly_optimal(code, noise):
    assert scored(code, noise, 1500, preset="fdbp-best")[0] < 1.02


@pytest.mark.parametrize("code, bound", [(f.xzzx_code(7), 1.05), (f.planar_code(5), 1.05), (f.colour_code(5), 1.15)])
def test_best_is_nearly_optimal_by_its_estimate_alone(code, bound):
    assert scored(code, DEPOLARIZING, 3000, preset="fdbp-best", max_trellis_bits=0, max_bond=0)[0] < bound


def test_fast_is_nearer_to_optimal_than_the_paper():
    fast, paper = (scored(f.xzzx_code(7), DEPOLARIZING, 3000, preset=name)[0] for name in ("fdbp-fast", "fdbp"))
    assert fast < min(paper, 1.25)


@pytest.mark.parametrize(
    "noise", [uneven_noise(25, 0.15), uneven_noise(25, 0.02), f.PauliNoise(px=0.1, py=1e-4, pz=0.1)]
)
def test_the_trellis_gives_the_exact_log_odds_of_every_shot(noise):
    code = f.xzzx_code(5)
    shots = sample(f.memory_circuit(code, noise), 500)[0]
    confidence = f.Decoder.from_code(code, noise, preset="fdbp-best").decode_batch_with_details(shots).confidence
    runner_up, best = np.sort(class_probabilities(code, noise, shots)).T[-2:]
    assert confidence.max() > 4
    np.testing.assert_allclose(confidence, np.log(best / runner_up), atol=1e-3)


def test_the_trellis_is_exact_under_any_order_of_detectors():
    _, confidence, odds = scored(f.xzzx_code(5), f.PauliNoise.depolarizing(0.15), 500, preset="fdbp-best")
    np.testing.assert_allclose(confidence, odds, atol=1e-3)


def test_the_estimated_confidence_is_calibrated():
    _, confidence, odds = scored(f.xzzx_code(7), DEPOLARIZING, 2000, preset="fdbp-best", max_trellis_bits=0, max_bond=0)
    for low in range(7):
        errors = (confidence - odds)[(confidence >= low) & (confidence < low + 1)]
        assert abs(errors.mean()) < 0.4 and errors.std() < 0.9


@given(small_error_models(probabilities=(1e-3, 0.05, 0.1, 0.3, 0.5, 0.6)))
def test_on_tiny_models_the_class_and_its_confidence_are_exact(dem):
    decoder = f.Decoder.from_detector_error_model(dem, preset="fdbp-best")
    errors, probabilities = all_errors(decoder.model)
    syndromes = times(decoder.model.check_matrix, errors)
    classes = times(decoder.model.observable_matrix, errors) @ [1, 2]
    for syndrome in np.unique(syndromes, axis=0):
        own = (syndromes == syndrome).all(axis=1)
        totals, result = np.bincount(classes[own], probabilities[own], 4), decoder.decode_with_details(syndrome)
        second, first = np.sort(totals)[-2:]
        assert totals[result.prediction @ [1, 2]] == pytest.approx(first, rel=1e-6, abs=0)
        assert result.confidence == pytest.approx(np.log(first / second) if second else np.inf, abs=1e-6)


@pytest.mark.parametrize("noise", [f.PauliNoise(px=0.08), f.PauliNoise.biased(0.08, bias=1e12, axis="x")])
def test_impossible_paulis_do_not_spoil_the_estimate(noise):
    code = f.planar_code(5)
    shots = sample(f.memory_circuit(code, noise), 2000)
    exact, estimated = (
        f.Decoder.from_code(code, noise, preset="fdbp-best", max_trellis_bits=b, max_bond=0) for b in (16, 0)
    )
    assert count_failures(estimated, *shots) < 1.15 * count_failures(exact, *shots)


def test_with_no_stabilizers_it_seeks_the_likeliest_error():
    rng = np.random.default_rng(0)
    matrix, priors = rng.random((8, 22)) < 0.3, rng.uniform(0.02, 0.2, 22)
    syndromes = times(matrix, rng.random((100, 22)) < priors)
    best = f.Decoder.from_check_matrix(matrix, priors, preset="fdbp-best")
    exhaustive = f.Decoder.from_check_matrix(matrix, priors, osd_method="osd_e", osd_order=22)
    found, likeliest = (probability(best.model, d.decode_batch(syndromes) > 0) for d in (best, exhaustive))
    assert np.isclose(found, likeliest, atol=0).mean() > 0.95


def test_with_many_logicals_best_fails_less_than_the_paper():
    circuit = depolarizing_circuit(f.named_code("bb144"), 0.08)
    shots = sample(circuit, 3000)
    best, paper = (count_failures(f.Decoder.from_circuit(circuit, preset=p), *shots) for p in ("fdbp-best", "pdbp"))
    assert best < paper / 2


def test_with_noisy_measurements_best_fails_less_than_correlated_matching():
    pytest.importorskip("pymatching")
    circuit = depolarizing_circuit(f.xzzx_code(5), 0.035, rounds=5, measurement_error=0.035)
    if "pymatching-correlated" not in sinter.BUILT_IN_DECODERS:
        pytest.skip("This sinter has no correlated matching.")
    detectors, observables = common.sample(circuit, 4000)
    best, matching = (
        common.failures(common.compiled(decoder, error_model_of(circuit))(detectors), observables)
        for decoder in (f.SinterDecoder("fdbp-best"), sinter.BUILT_IN_DECODERS["pymatching-correlated"])
    )
    assert best < 0.9 * matching


@pytest.mark.parametrize(
    "circuit",
    [surface_circuit(5, 0.008), colour_circuit(5, 0.003), css_circuit(f.named_code("bb72"), 2, 0.006)],
    ids=["surface", "colour", "bicycle"],
)
def test_on_whole_circuits_each_preset_fails_less_than_the_one_before(circuit):
    shots = sample(circuit, 3000)
    plain, fast, best = (
        count_failures(f.Decoder.from_circuit(circuit, adaptive=False, **options), *shots)
        for options in ({"preset": "pdbp", "max_iter": 30}, {"preset": "fdbp-fast"}, {"preset": "fdbp-best"})
    )
    assert best < fast < plain


def test_min_confidence_discards_in_a_further_byte():
    dem = stim.DetectorErrorModel("error(0.1) D0 L0\nerror(0.09) D0\nerror(0.1) D1 L0\nerror(0.001) D1\ndetector D2")
    decode = common.compiled(f.SinterDecoder("fdbp-best", min_confidence=2), dem)
    with pytest.warns(RuntimeWarning):
        predictions = decode(np.array([[0], [1], [2], [4]], np.uint8))
    assert predictions.tolist() == [[0, 0], [1, 1], [1, 0], [0, 1]]
    with pytest.raises(ValueError, match="fdbp-best"):
        f.SinterDecoder("fdbp", min_confidence=2)

import dataclasses
import functools

import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.heralds import erasure, heralded_circuit, heralds_of, with_heralds_after_gates
from tests.support.problems import count_failures, every_preset, sample, times
from tools.benchmarks.problems import surface_circuit

FAMILIES = [f.xzzx_code, f.planar_code, f.rotated_code, f.toric_code]


@every_preset
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("distance, erasure", [(3, 0.15), (5, 0.1)])
def test_fewer_erasures_than_the_distance_never_fail(preset, family, distance, erasure):
    code = family(distance)
    circuit = f.memory_circuit(code, f.PauliNoise(), erasure=erasure)
    shots, flips = sample(circuit, 1500)
    few = shots[:, -code.n :].sum(axis=1) < distance
    assert flips[few].sum() > 50
    assert count_failures(f.Decoder.from_circuit(circuit, preset=preset), shots[few], flips[few]) == 0


@every_preset
def test_fewer_erasures_than_the_distance_never_fail_in_a_circuit(preset):
    circuit, heralds = with_heralds_after_gates(surface_circuit(3, 0), "HERALDED_ERASE(0.012)")
    shots, flips = sample(circuit, 3000)
    few = shots[:, heralds].sum(axis=1) < 3
    assert flips[few].sum() > 50
    assert count_failures(f.Decoder.from_circuit(circuit, preset=preset), shots[few], flips[few]) == 0


@functools.cache
def shots_with_one_erased_gate(letters):
    circuit, heralds = with_heralds_after_gates(surface_circuit(3, 0), erasure(0.014, letters), width=2)
    shots, flips = sample(circuit, 8000)
    one = shots[:, heralds].sum(axis=1) == 1
    return error_model_of(circuit), shots[one], flips[one]


@every_preset
@pytest.mark.parametrize("letters", ["IXYZ", "IZ"])
def test_one_erased_gate_never_fails(preset, letters):
    dem, shots, flips = shots_with_one_erased_gate(letters)
    assert flips.sum() > 200
    assert count_failures(f.Decoder.from_detector_error_model(dem, preset=preset), shots, flips) == 0


@every_preset
@pytest.mark.parametrize("outcomes", [(0.05, 0.05, 0.05, 0.05), (0.1, 0, 0, 0.2), (0, 0.02, 0.03, 0.2)])
def test_mixed_noise_fails_as_often_as_with_the_implied_priors(preset, outcomes):
    code, (px, py, pz) = f.xzzx_code(5), (0.02, 0.01, 0.04)
    circuit = heralded_circuit(code, f.PauliNoise(px=px, py=py, pz=pz), f"HERALDED_PAULI_CHANNEL_1{outcomes}")
    shots, flips = sample(circuit, 6000)
    plain, heralded = np.array([1 - px - py - pz, px, pz, py]), np.array(outcomes)[[0, 1, 3, 2]] / sum(outcomes)
    both = np.array([sum(plain[a] * heralded[a ^ pauli] for a in range(4)) for pauli in range(4)])
    priors = np.hstack([np.where(shots[:, 24:], both[pauli], plain[pauli]) for pauli in (1, 2, 3)])
    told = f.Decoder.from_code(code, f.PauliNoise(px=px, py=py, pz=pz), preset=preset)
    expected = (told.decode_batch(shots[:, :24], priors=priors) != flips).any(axis=1).sum()
    found = count_failures(f.Decoder.from_circuit(circuit, preset=preset), shots, flips)
    assert expected > 100 and abs(found - expected) < 2 * np.sqrt(expected)


@pytest.mark.parametrize("preset", ["fdbp", "fdbp-fast", "fdbp-best"])
def test_heralds_help_in_a_noisy_circuit(preset):
    circuit, heralds = with_heralds_after_gates(surface_circuit(5, 0.002, 3), "HERALDED_ERASE(0.04)")
    assert heralds_of(error_model_of(circuit)) == heralds
    decoder, shots = f.Decoder.from_circuit(circuit, preset=preset, max_iter=20), sample(circuit, 3000)
    model = decoder.model
    literal = f.Decoder.from_check_matrix(
        model.check_matrix, model.priors, observable_matrix=model.observable_matrix, max_iter=30
    )
    assert count_failures(decoder, *shots) < 0.8 * count_failures(literal, *shots)


@every_preset
@pytest.mark.parametrize(
    "circuit",
    [
        f.memory_circuit(f.rotated_code(3), f.PauliNoise(), erasure=0.3),
        f.memory_circuit(f.xzzx_code(3), f.PauliNoise(pz=0.05), erasure=0.2, rounds=3, measurement_error=0.02),
        with_heralds_after_gates(surface_circuit(3, 0.002, 2), "HERALDED_PAULI_CHANNEL_1(0, 0.02, 0, 0.03)")[0],
        with_heralds_after_gates(surface_circuit(3, 0, 1), erasure(0.1), width=2)[0],
        with_heralds_after_gates(surface_circuit(3, 0.002, 1), lambda string: 0.005 * (string != ("I", "I")), 2)[0],
    ],
    ids=["pure", "rounds", "circuit", "gates", "gates without identity"],
)
def test_details_are_in_the_models_columns(preset, circuit):
    """Sampling the error model lets a herald's errors coincide, which a circuit never does."""
    decoder = f.Decoder.from_circuit(circuit, preset=preset)
    model, literal_shots = decoder.model, error_model_of(circuit).compile_sampler(seed=0).sample(40)[0]
    shots = np.vstack([sample(circuit, 80)[0], literal_shots])
    result = decoder.decode_batch_with_details(shots)
    assert result.solved.all() and np.isfinite(result.posterior_llrs).all()
    assert np.array_equal(times(model.check_matrix, result.error), shots)
    assert np.array_equal(times(model.observable_matrix, result.error), result.prediction)
    assert preset.startswith("sbp") or model.priors[result.error.any(axis=0)].all()
    assert np.array_equal([decoder.decode(shot) for shot in shots], result.prediction)
    for priors in (model.priors, np.tile(model.priors, (len(shots), 1))):
        assert np.array_equal(decoder.decode_batch_with_details(shots, priors=priors).error, result.error)


def test_the_posteriors_of_an_erased_gate_sum_to_one_and_favour_the_error_that_occurred():
    dem, shots, _ = shots_with_one_erased_gate("IXYZ")
    decoder = f.Decoder.from_detector_error_model(dem)
    result = decoder.decode_batch_with_details(shots[:100])
    posteriors = 1 / (1 + np.exp(result.posterior_llrs.astype(float)))
    np.testing.assert_allclose(posteriors.sum(axis=1), 1, atol=1e-5)
    assert np.median(posteriors[result.error]) > 0.9


def test_priors_change_what_a_herald_implies():
    circuit = f.memory_circuit(f.rotated_code(3), f.PauliNoise(), erasure=0.1)
    decoder = f.Decoder.from_circuit(circuit)
    only_herald = np.arange(circuit.num_detectors) == 12
    (column,) = np.flatnonzero(decoder.decode_with_details(only_herald).error)
    priors = np.where(np.arange(decoder.model.num_columns) == column, 0, decoder.model.priors)
    assert not decoder.decode_with_details(only_herald, priors=priors).error[column]
    assert not decoder.decode_with_details(only_herald, priors=0 * priors).solved


def test_the_planar_codes_erasure_threshold_is_one_half(tmp_path):
    flags = "--code planar --distances 5 7 9 --erasure 0.44 0.47 0.5 0.53 0.56"
    assert main(["gen", "--out_dir", str(tmp_path), *flags.split()]) == 0
    stats = []
    for path in sorted(tmp_path.iterdir()):
        circuit = stim.Circuit.from_file(path)
        errors = count_failures(f.Decoder.from_circuit(circuit, preset="fdbp-fast"), *sample(circuit, 4000))
        metadata = sinter.comma_separated_key_values(str(path))
        stats.append(sinter.TaskStats(path.name, "fdbp-fast", metadata, shots=4000, errors=errors))
    (fit,) = f.fit_thresholds(stats)
    assert fit.threshold == pytest.approx(0.5, abs=0.012), dataclasses.asdict(fit)

"""The search keeps the code's distance, its confidence is earned, and effort buys both."""

import functools

import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import count_failures, depolarizing_circuit, our_presets, probability, sample
from tools.benchmarks import common, faults
from tools.benchmarks.problems import colour_circuit, shuffle_detectors, surface_circuit

CIRCUITS = {
    "surface": lambda: surface_circuit(7, 0.001, rounds=4),
    "quiet surface": lambda: surface_circuit(9, 1e-4, rounds=3),
    "colour": lambda: colour_circuit(9, 0.001),
    "repetition": lambda: stim.Circuit.generated(
        "repetition_code:memory",
        distance=13,
        rounds=5,
        before_round_data_depolarization=0.006,
        before_measure_flip_probability=0.004,
    ),
    "independent X and Z": lambda: f.memory_circuit(f.planar_code(13), f.PauliNoise(px=0.004, py=1.6e-5, pz=0.004)),
}


@functools.cache
def model_and_sets(name):
    dem = shuffle_detectors(error_model_of(CIRCUITS[name]()), seed=0)[0]
    return dem, faults.half_logicals(f.Decoder.from_detector_error_model(dem, preset="fdbp-fast").model, 500, seed=0)


@pytest.mark.parametrize("name", CIRCUITS)
@pytest.mark.parametrize("preset, most", [("fdbp-best", 0), ("fdbp-fast", 3)])
def test_less_than_half_of_a_logical_error_is_not_missed(name, preset, most):
    dem, sets = model_and_sets(name)
    assert sets.faults >= 2
    assert faults.count_misses(f.Decoder.from_detector_error_model(dem, preset=preset), sets)[1] <= most


def test_with_next_to_no_effort_such_sets_are_missed():
    dem, sets = model_and_sets("colour")
    assert faults.count_misses(f.Decoder.from_detector_error_model(dem, preset="fdbp-fast", effort=1e-3), sets)[1] > 5


@our_presets
def test_a_long_repetition_code_fails_about_as_rarely_as_under_matching(preset):
    noise = ("after_clifford_depolarization", "before_round_data_depolarization", "before_measure_flip_probability")
    rates = dict.fromkeys([*noise, "after_reset_flip_probability"], 0.035)
    circuit = stim.Circuit.generated("repetition_code:memory", distance=25, rounds=25, **rates)
    detectors, observables = common.sample(circuit, 3000)
    ours, matching = (
        common.failures(common.compiled(decoder, error_model_of(circuit))(detectors), observables)
        for decoder in (f.SinterDecoder(preset), sinter.BUILT_IN_DECODERS["pymatching"])
    )
    assert matching > 5 and ours <= matching + 2 * np.sqrt(matching)


@pytest.mark.parametrize("circuit", [surface_circuit(5, 0.005), colour_circuit(5, 0.0035)], ids=["surface", "colour"])
def test_few_failures_have_a_high_confidence_but_many_shots_do(circuit):
    decoder, (shots, flips) = f.Decoder.from_circuit(circuit, preset="fdbp-best"), sample(circuit, 15_000)
    failed = shots[(decoder.decode_batch(shots) != flips).any(axis=1)]
    assert len(failed) > 100
    confidence = decoder.decode_batch_with_details(failed).confidence
    assert (confidence > 10).mean() <= 0.01 and (confidence > 8).mean() <= 0.03
    assert (decoder.decode_batch_with_details(shots[:500]).confidence > 10).mean() > 0.1


@pytest.mark.parametrize("length", [2, 5, 41])
def test_a_shot_with_no_fault_is_as_sure_as_the_lightest_logical_error_is_rare(length):
    chain = np.eye(length - 1, length) + np.eye(length - 1, length, 1)
    decoder = f.Decoder.from_check_matrix(
        chain, 0.001, observable_matrix=np.eye(1, length), preset="fdbp-best", max_trellis_bits=0, max_bond=0
    )
    # A pruned sum cannot prove that it has dropped nothing, so its confidence errs a little low.
    share = decoder.decode_with_details(np.zeros(length - 1)).confidence / (length * np.log(999))
    assert 0.99 < share < 1 + 1e-9


def test_a_hopeless_shot_ends_with_a_low_confidence():
    decoder = f.Decoder.from_circuit(surface_circuit(7, 0.001), preset="fdbp-best")
    result = decoder.decode_batch_with_details(np.random.default_rng(0).random((20, 336)) < 0.5)
    assert result.solved.all() and (result.confidence < 4).all()


def test_asking_for_a_confidence_changes_no_prediction():
    circuit = colour_circuit(7, 0.004)
    dem, shots = error_model_of(circuit), common.sample(circuit, 600)[0]
    plain, discarding = (
        common.compiled(f.SinterDecoder("fdbp-best", effort=0.2, **own), dem)(shots)
        for own in ({}, {"min_confidence": 3})
    )
    assert np.array_equal(discarding[:, :1], plain) and 0 < discarding[:, 1].sum() < len(shots)


@our_presets
@pytest.mark.parametrize(
    "circuit, count",
    [
        (colour_circuit(7, 0.005), 200),
        (depolarizing_circuit(f.named_code("bb144"), 0.1), 200),
        # fdbp-fast's search improves about one shot in 500 there, so 200 shots would show it only by chance.
        (depolarizing_circuit(f.named_code("bb72"), 0.1), 4000),
    ],
    ids=["sparse", "dense", "dense and small"],
)
def test_more_effort_finds_likelier_errors(preset, circuit, count):
    shots = sample(circuit, count if preset == "fdbp-fast" else 200)[0]
    decoders = [f.Decoder.from_circuit(circuit, preset=preset, effort=effort) for effort in (0.05, 1, 6)]
    errors = [decoder.decode_batch_with_details(shots).error for decoder in decoders]
    least, own, more = (np.log(probability(decoders[0].model, own)).mean() for own in errors)
    assert least < own <= more


def test_more_effort_fails_less():
    circuit = colour_circuit(7, 0.005)
    shots = sample(circuit, 2500)
    least, own = (
        count_failures(f.Decoder.from_circuit(circuit, preset="fdbp-fast", effort=e), *shots) for e in (0.01, 2)
    )
    assert 50 < own < 0.9 * least


def test_effort_is_an_option_wherever_there_is_a_search():
    assert f.SinterDecoder("fdbp-best", effort=8).name == "fdbp-best+effort=8.0"
    assert f.BpStatsSampler("fdbp-fast", effort=0.5).name == "fdbp-fast+effort=0.5-stats"
    assert f.SinterDecoder("fdbp-best", effort=1).name == "fdbp-best"
    for preset, options in [("fdbp", {}), ("fdbp-fast", {"adaptive": False})]:
        with pytest.raises(ValueError, match=r"effort is 2.*'fdbp-best'"):
            f.SinterDecoder(preset, effort=2, **options)
    for bad in (0, -1, float("nan"), float("inf"), "8", True):
        with pytest.raises(ValueError, match=f"effort is {bad!r}, but must be a number"):
            f.SinterDecoder("fdbp-best", effort=bad)

"""Our presets on sparse shots, against exact answers, the true errors, the whole model and a peer."""

import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import count_failures, depolarizing_circuit, our_presets, sample, times
from tools.benchmarks import common
from tools.benchmarks.problems import colour_circuit, css_circuit, shuffle_detectors, surface_circuit


def exact_distribution(dem):
    """P(observable 0, detectors), shape (2, 2 ** detectors), by adding one error after another."""
    outcomes = np.arange(2 << dem.num_detectors)
    table = 1.0 * (outcomes == 0)
    for error in (line for line in dem.flattened() if line.type == "error"):
        effect, p = 0, error.args_copy()[0]
        for target in (target for target in error.targets_copy() if not target.is_separator()):
            effect ^= 1 << (dem.num_detectors if target.is_logical_observable_id() else target.val)
        table = (1 - p) * table + p * table[outcomes ^ effect]
    return table.reshape(2, -1)


@our_presets
@pytest.mark.parametrize("circuit", [colour_circuit(3, 0.001), surface_circuit(3, 0.001, 2), colour_circuit(3, 1e-6)])
def test_single_faults_are_decoded_as_the_exact_decoder_does(preset, circuit):
    decoder = f.Decoder.from_circuit(circuit, preset=preset, **({"max_trellis_bits": 0} if "best" in preset else {}))
    syndromes = decoder.model.check_matrix.T.toarray()
    classes = exact_distribution(error_model_of(circuit))[:, syndromes @ (1 << np.arange(circuit.num_detectors))]
    picked = np.choose(decoder.decode_batch(syndromes)[:, 0], classes)
    assert (picked >= 0.98 * classes.max(axis=0)).all()


@our_presets
def test_two_likely_faults_outweigh_a_rare_one_anywhere_in_a_shot(preset):
    block = "error(1e-7) D0 D1\nerror(0.001) D0 D2 D3 D4 L0\nerror(0.001) D1 D2 D3 D4\nshift_detectors 5"
    decoder = f.Decoder.from_detector_error_model(stim.DetectorErrorModel(f"repeat 200 {{\n{block}\n}}"), preset=preset)
    result = decoder.decode_with_details(np.isin(np.arange(1000), [0, 1, 50, 51, 995, 996]))
    assert result.error_indices.tolist() == [1, 2, 31, 32, 598, 599]
    assert preset == "fdbp-fast" or result.confidence <= np.log(10.1)


@our_presets
def test_the_steane_code_corrects_every_single_error(preset):
    code = f.colour_code(3)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.001), preset=preset)
    assert np.array_equal(decoder.decode_batch_with_details(code.decoupled_matrix.T).error, np.eye(21))


@pytest.mark.parametrize(
    "circuit",
    [surface_circuit(7, 0.005), colour_circuit(7, 0.002), css_circuit(f.named_code("bb72"), 3, 0.003)],
    ids=["surface", "colour", "bicycle"],
)
@pytest.mark.parametrize("preset, share", [("fdbp-best", 0.004), ("fdbp-fast", 0.015)])
def test_a_wrong_answer_is_seldom_dearer_than_the_true_error(circuit, preset, share):
    """On shuffled detectors. Such a failure is the search's own: the true error was there to be found."""
    decoder = f.Decoder.from_detector_error_model(shuffle_detectors(error_model_of(circuit), 0)[0], preset=preset)
    model = decoder.model
    truth = np.random.default_rng(0).random((1500, model.num_columns), np.float32) < model.priors
    result = decoder.decode_batch_with_details(times(model.check_matrix, truth))
    is_wrong = (result.prediction != times(model.observable_matrix, truth)).any(axis=1)
    is_dearer = (result.error[is_wrong] * 1.0 - truth[is_wrong]) @ -np.log(model.priors) > 0
    assert is_dearer.sum() <= share * len(truth)


@our_presets
def test_it_fails_no_more_often_than_correlated_matching(preset):
    if "pymatching-correlated" not in sinter.BUILT_IN_DECODERS:
        pytest.skip("This sinter has no correlated matching.")
    circuit = surface_circuit(5, 0.006)
    detectors, observables = common.sample(circuit, 12_000)
    ours, matching = (
        common.failures(common.compiled(decoder, error_model_of(circuit))(detectors), observables)
        for decoder in (f.SinterDecoder(preset), sinter.BUILT_IN_DECODERS["pymatching-correlated"])
    )
    assert 100 < ours < matching


def test_at_code_capacity_screening_changes_next_to_no_prediction():
    circuit = depolarizing_circuit(f.toric_code(4), 0.03)
    shots = sample(circuit, 20_000)
    screened, whole = (
        count_failures(f.Decoder.from_circuit(circuit, preset="fdbp-best", adaptive=on), *shots) for on in (True, False)
    )
    assert whole > 100 and screened <= whole + np.sqrt(whole)


def test_confidence_ranks_the_failures_first():
    circuit = colour_circuit(7, 0.004)
    shots, flips = sample(circuit, 4000)
    result = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots)
    failed = (result.prediction != flips)[np.argsort(result.confidence), 0]
    assert failed.sum() > 20 and failed[400:].sum() < failed.sum() / 3

"""Inputs that release 0.3.0 got wrong without a warning, each with its right result. tests/laws draws their kinds."""

import numpy as np
import pytest
import scipy.sparse
import stim

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.engine.bp_osd import BpOsd
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.heralds import erased_groups
from tests.support.problems import (
    class_costs,
    cost_of,
    depolarizing_circuit,
    every_preset,
    our_presets,
    sample,
    times,
)
from tests.support.stages import plan_of, search_of
from tools.benchmarks.problems import surface_circuit


def with_all_priors(dem, p):
    other = stim.DetectorErrorModel()
    for line in dem.flattened():
        other.append("error", p, line.targets_copy()) if line.type == "error" else other.append(line)
    return other


def probabilities_of(dem):
    return np.array([line.args_copy()[0] for line in dem.flattened() if line.type == "error"])


def sampled_syndromes(model, count):
    n, rates = model.num_qubits, model.priors.reshape(3, -1)[:, 0]
    states = np.random.default_rng(0).choice(4, (count, n), p=[*rates, 1 - rates.sum()])
    return times(model.check_matrix, np.hstack([states == state for state in range(3)]))


@pytest.mark.parametrize("py", [1e-4, 1e-25, 0])
def test_rare_y_errors_leave_the_sums_exact(py):
    decoder = f.Decoder.from_code(f.planar_code(3), f.PauliNoise(px=0.1, py=py, pz=0.1), preset="fdbp-best")
    model, shots = decoder.model, sampled_syndromes(decoder.model, 1000)
    result, costs = decoder.decode_batch_with_details(shots), class_costs(model, model.priors, shots)
    best, runner_up = np.sort(costs).T[:2]
    np.testing.assert_allclose(costs[np.arange(1000), result.prediction @ [1, 2]], best, atol=1e-3)
    np.testing.assert_allclose(result.confidence, runner_up - best, atol=1e-3)
    assert np.isfinite(cost_of(model, model.priors, result.error)).all()


@our_presets
@pytest.mark.parametrize("code", [f.planar_code(3), f.planar_code(9), f.toric_code(8)], ids=["small", "flat", "toric"])
def test_a_correction_holds_no_impossible_y(preset, code):
    decoder = f.Decoder.from_code(code, f.PauliNoise(px=0.06, pz=0.06), preset=preset)
    result = decoder.decode_batch_with_details(sampled_syndromes(decoder.model, 300))
    assert result.solved.all()
    # Only a trellis can promise it. Elsewhere one stabilizer at a time must do, and on rare shots none helps.
    assert result.error[:, 2 * code.n :].any(axis=1).sum() <= (0 if "exact log" in decoder.describe() else 3)


def test_a_tiny_prior_leaves_the_sum_exact():
    decoder = f.Decoder.from_check_matrix(
        [[0, 1, 0]], [0.1, 1e-30, 0.1], observable_matrix=[[1, 0, 1]], preset="fdbp-best"
    )
    assert decoder.decode_with_details([0]).confidence == pytest.approx(np.log(0.82 / 0.18), abs=1e-5)


def test_odds_beyond_float32_are_exact():
    chain = np.eye(40, 41) + np.eye(40, 41, 1)
    decoder = f.Decoder.from_check_matrix(chain, 1e-12, observable_matrix=np.eye(1, 41), preset="fdbp-best")
    result = decoder.decode_batch_with_details(times(chain, np.arange(41) < [[0], [20], [21]]))
    np.testing.assert_allclose(result.confidence, np.log(1e12) * np.array([41, 1, 1]), rtol=1e-5)
    assert result.prediction.tolist() == [[0], [1], [0]]


@pytest.mark.parametrize("preset", ["fdbp", "fdbp-fast", "fdbp-best"])
@pytest.mark.parametrize("placeholder", [0, 1e-6, 0.2])
def test_late_priors_fail_as_rarely_as_built_in_ones(preset, placeholder):
    circuit = depolarizing_circuit(f.toric_code(8), 0.14)
    dem, (shots, flips) = error_model_of(circuit), sample(circuit, 600)
    built_in = f.Decoder.from_detector_error_model(dem, preset=preset).decode_batch(shots)
    decoder = f.Decoder.from_detector_error_model(with_all_priors(dem, placeholder), preset=preset)
    late = decoder.decode_batch(shots, error_priors=probabilities_of(dem))
    assert (built_in != flips).any(axis=1).sum() > 80 and (late != built_in).any(axis=1).sum() <= 3


@pytest.mark.parametrize("is_per_shot", [False, True])
def test_priors_that_make_a_logical_error_likely_lower_the_confidence(is_per_shot):
    dem = surface_circuit(5, 0.001).detector_error_model().flattened()
    chain = {str(line.targets_copy()) for line in dem.shortest_graphlike_error(ignore_ungraphlike_errors=True)}
    own = probabilities_of(dem)
    likely = np.where([str(line.targets_copy()) in chain for line in dem if line.type == "error"], 0.45, own)
    decoder = f.Decoder.from_detector_error_model(dem, preset="fdbp-best")
    result = decoder.decode_batch_with_details(
        np.zeros((2, 120)), error_priors=[likely, own] if is_per_shot else likely
    )
    assert result.confidence[0] == pytest.approx(5 * np.log(0.55 / 0.45), abs=0.05)
    assert (result.confidence[1] > 20) == is_per_shot


def test_exact_ties_under_erasures_of_pairs_have_no_confidence():
    code = f.colour_code(5)
    pairs = [(qubit, (qubit + 1) % code.n) for qubit in range(code.n)]
    circuit, checks = erased_groups(code, pairs, 0.15), len(code.stabilizers)
    shots = sample(circuit, 500)[0]
    erased = shots[:, checks:] @ np.array([np.isin(np.arange(code.n), pair) for pair in pairs], int) > 0
    exact = f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.1), preset="fdbp-best")
    is_tie = exact.decode_batch_with_details(shots[:, :checks], priors=np.tile(erased / 4, 3)).confidence == 0
    confidence = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots).confidence
    assert is_tie.sum() > 20 and (confidence[is_tie] < 0.01).all() and np.isinf(confidence[~is_tie]).all()


@every_preset
@pytest.mark.parametrize("line", ["detector D120", "error(0) D120 D3 L0"])
def test_a_stray_detection_event_gives_a_warning_and_the_prediction_without_it(preset, line):
    circuit = surface_circuit(5, 0.007)
    dem, shots = error_model_of(circuit).flattened() + stim.DetectorErrorModel(line), sample(circuit, 30)[0]
    decoder = f.Decoder.from_detector_error_model(dem, preset=preset, max_iter=20)
    with pytest.warns(RuntimeWarning, match="no error of the model"):
        stray = decoder.decode_batch(np.pad(shots, ((0, 0), (0, 1)), constant_values=True))
    assert np.array_equal(stray, decoder.decode_batch(np.pad(shots, ((0, 0), (0, 1)))))


@our_presets
@pytest.mark.parametrize("circuit", [surface_circuit(5, 0.007), depolarizing_circuit(f.toric_code(8), 0.12)])
def test_an_impossible_pair_of_detectors_costs_the_rest_of_the_shot_little(preset, circuit):
    count, (shots, flips) = circuit.num_detectors, sample(circuit, 1500)
    dem = error_model_of(circuit).flattened() + stim.DetectorErrorModel(f"error(0.01) D{count} D{count + 1}")
    decoder = f.Decoder.from_detector_error_model(dem, preset=preset)
    plain, odd = (decoder.decode_batch_with_details(np.hstack([shots, [[bit, 0]] * 1500])) for bit in (0, 1))
    plain_wrong, odd_wrong = ((result.prediction != flips).any(axis=1) for result in (plain, odd))
    assert plain.solved.all() and not odd.solved.any()
    assert odd_wrong.sum() <= plain_wrong.sum() + 3 * np.sqrt((odd_wrong != plain_wrong).sum())


@every_preset
@pytest.mark.parametrize("observable", [[0, 0], [1, 1]])
def test_one_class_is_certain(preset, observable):
    options = {"max_trellis_bits": 0} if preset == "fdbp-best" else {}
    decoder = f.Decoder.from_check_matrix([[1, 1]], 0.1, observable_matrix=[observable], preset=preset, **options)
    result = decoder.decode_batch_with_details([[0], [1]])
    assert result.prediction.tolist() == [[0], [observable[0]]]
    assert preset != "fdbp-best" or np.isinf(result.confidence).all()


@our_presets
def test_a_round_does_not_take_all_columns_of_a_huge_detector(preset):
    """Its elimination would take a time that grows with the square of the model."""
    size, same = 30_000, scipy.sparse.identity(30_000)
    ring = same + scipy.sparse.eye(size, k=1) + scipy.sparse.eye(size, k=1 - size)
    checks = scipy.sparse.csr_array(scipy.sparse.bmat([[np.ones((1, size)), None], [same, ring]]))
    decoder = f.Decoder.from_check_matrix(checks, 0.001, preset=preset)
    errors = np.random.default_rng(0).random((3, 2 * size)) < 0.001
    assert np.array_equal(decoder.decode_batch(times(checks, errors)), errors)
    positions_ever_used = np.count_nonzero(search_of(decoder)._memory.take()[2].basis.weight)
    assert 0 < positions_ever_used < size / 4


@our_presets
@pytest.mark.parametrize("p", [0.1, 0.001])
def test_no_effort_is_spent_beyond_the_exact_answer(preset, p):
    decoder = f.Decoder.from_code(f.xzzx_code(3), f.PauliNoise.depolarizing(p), preset=preset, effort=1e6)
    assert plan_of(decoder).search is None and decoder.decode_batch_with_details(np.eye(8)).solved.all()


def test_an_option_that_the_model_has_no_use_for_is_accepted_and_the_description_shows_it():
    code, noise = f.planar_code(9), f.PauliNoise.depolarizing(0.1)
    text = f.Decoder.from_code(code, noise, preset="fdbp-best", max_starts=7).describe()
    assert "Search: a descent for every shot.\n" in text
    assert "up to 7 rounds" in f.Decoder.from_code(code, noise, preset="fdbp-best", max_starts=7, max_bond=0).describe()


@our_presets
@pytest.mark.parametrize("neighbours", [1, 8, 40])
def test_the_kernels_follow_a_change_to_the_number_of_neighbours(preset, neighbours, monkeypatch):
    monkeypatch.setattr(tuning, "NEIGHBOURS", neighbours)
    circuit = surface_circuit(5, 0.006)
    assert (
        f.Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(sample(circuit, 200)[0]).solved.all()
    )


@every_preset
@pytest.mark.parametrize("method", ["decode_batch", "decode_batch_with_details"])
def test_a_wrong_answer_of_bp_is_never_returned_in_silence(preset, method, monkeypatch):
    def solve(*arguments, original=BpOsd.solve):
        answers = original(*arguments)
        answers.states[:1, 0] ^= 1
        return answers

    decoder = f.Decoder.from_code(f.xzzx_code(3), f.PauliNoise.depolarizing(0.1), preset=preset)
    monkeypatch.setattr(BpOsd, "solve", solve)
    with pytest.warns(RuntimeWarning) as warned:
        result = getattr(decoder, method)(np.zeros((2, 8)))
    assert "a fault in sinter-fdbp" in str(warned[0].message)
    assert method == "decode_batch" or result.solved.tolist() == [False, True]


@our_presets
@pytest.mark.parametrize("method", ["decode_batch", "decode_batch_with_details"])
def test_a_wrong_answer_of_the_search_is_never_returned_in_silence(preset, method):
    decoder = f.Decoder.from_circuit(surface_circuit(5, 0.001), preset=preset)
    search_of(decoder)._graph.columns.checks[:] ^= 1  # The search now has a wrong idea of what columns flip.
    shots = sample(surface_circuit(5, 0.003), 30)[0]
    with pytest.warns(RuntimeWarning) as warned:
        result = getattr(decoder, method)(shots)
    assert "a fault in sinter-fdbp" in str(warned[0].message)
    if method == "decode_batch_with_details":
        assert not (result.solved & (times(decoder.model.check_matrix, result.error) != shots).any(axis=1)).any()

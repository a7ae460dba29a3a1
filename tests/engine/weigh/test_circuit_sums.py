"""Sums of classes in circuits, and their confidences."""

import numpy as np
import pymatching
import pytest
import scipy.sparse
import scipy.special
import scipy.stats
import stim

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import all_errors, depolarizing_circuit, sample, times
from tools.benchmarks import bands
from tools.benchmarks.problems import colour_circuit, shuffle_detectors, surface_circuit


def plain_log_odds(dem, shot):
    """ln P(no flip) / P(flip), by a dense table with an axis for the observable and for each open detector."""
    errors = []
    for line in dem.flattened():
        if line.type == "error":
            targets = [-1 if own.is_logical_observable_id() else own.val for own in line.targets_copy()]
            errors.append((sorted(set(targets) - {-1}), targets, line.args_copy()[0]))
    errors.sort()
    last = {detector: place for place, (detectors, *_) in enumerate(errors) for detector in detectors}
    table, axes = np.array([1.0, 0.0]), [-1]
    for place, (detectors, targets, p) in enumerate(errors):
        for detector in set(detectors) - set(axes):
            table, axes = np.stack([table, 0 * table], axis=-1), [*axes, detector]
        table = (1 - p) * table + p * np.flip(table, [axes.index(target) for target in targets])
        for detector in (own for own in detectors if last[own] == place):
            table = np.take(table, int(shot[detector]), axis=axes.index(detector))
            table /= table.sum()
            axes.remove(detector)
    return np.log(table[0] / table[1])


def signed(result):
    return np.where(result.prediction[:, 0], -result.confidence, result.confidence)


@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_long_circuit_of_distance_three_is_summed_exactly(is_shuffled, monkeypatch):
    monkeypatch.setattr(tuning, "CHOICE_BYTES", 1 << 22)  # The correction is then traced in several stretches.
    dem = surface_circuit(3, 0.002, rounds=60).detector_error_model(flatten_loops=True)
    shots = dem.compile_sampler(seed=1).sample(40)[0]
    own, places = shuffle_detectors(dem, seed=1) if is_shuffled else (dem, np.arange(dem.num_detectors))
    order = np.argsort(places)
    decoder = f.Decoder.from_detector_error_model(own, preset="fdbp-best")
    result = decoder.decode_batch_with_details(shots[:, order])
    assert "Classes: summed exactly by a trellis." in decoder.describe() and result.solved.all()
    assert np.array_equal(decoder.decode_batch(shots[:, order]), result.prediction)
    np.testing.assert_allclose(signed(result)[:3], [plain_log_odds(dem, shot) for shot in shots[:3]], atol=2e-3)


def test_more_effort_is_never_less_accurate_and_ends_at_the_optimum():
    circuit = surface_circuit(3, 0.015, rounds=6)
    shots = sample(circuit, 1500)[0]
    exact = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots)

    def excess_failures(**options):
        is_other = (f.Decoder.from_circuit(circuit, **options).decode_batch(shots) != exact.prediction)[:, 0]
        return np.tanh(exact.confidence[is_other] / 2).sum()

    excess = [excess_failures(preset="fdbp-best", max_trellis_bits=0, effort=effort) for effort in (0.003, 0.03, 1)]
    assert excess == sorted(excess, reverse=True) and excess[-1] < 0.05 * excess_failures(preset="fdbp-fast")


def graph_like(circuit):
    matching = pymatching.Matching.from_detector_error_model(circuit.detector_error_model(decompose_errors=True))
    lines = [
        f"error({edge['error_probability']}) D{first} "
        + f"D{second} " * (second is not None)
        + "L0" * len(edge["fault_ids"])
        for first, second, edge in matching.edges()
    ]
    return stim.DetectorErrorModel("\n".join(lines))


@pytest.mark.parametrize("distance, p", [(5, 0.005), (9, 0.002)])
def test_on_a_graph_the_confidence_follows_the_exact_complementary_gap(distance, p):
    dem = graph_like(surface_circuit(distance, p))
    decoder, shots = (
        f.Decoder.from_detector_error_model(dem, preset="fdbp-best"),
        dem.compile_sampler(seed=1).sample(300)[0],
    )
    model = decoder.model
    checks = scipy.sparse.vstack([model.check_matrix, model.observable_matrix], format="csc")
    matching = pymatching.Matching.from_check_matrix(checks, weights=-scipy.special.logit(model.priors))
    same, other = (
        matching.decode_batch(np.column_stack([shots, [flip] * len(shots)]).astype(np.uint8), return_weights=True)[1]
        for flip in (0, 1)
    )
    confidence, gaps = decoder.decode_batch_with_details(shots).confidence, np.abs(same - other)
    assert (confidence > gaps + 3).mean() <= 0.02 and scipy.stats.spearmanr(confidence, gaps)[0] > 0.9


def test_on_a_torus_the_nearest_rival_is_brute_forces(monkeypatch):
    """With no boundary, the cycle must be looked for from within. A far gap stands as the confidence."""
    monkeypatch.setattr(tuning, "FAR_GAP", -1.0)
    monkeypatch.setattr(tuning, "BEAM_REACH", -1.0)
    code, rng = f.toric_code(3), np.random.default_rng(0)
    whole = f.Decoder.from_code(code, f.PauliNoise(px=0.1)).model
    checks, observables = (own[:, : code.n].toarray() for own in (whole.check_matrix, whole.observable_matrix))
    priors, options = rng.uniform(0.02, 0.2, code.n), {"preset": "fdbp-best", "max_trellis_bits": 0, "max_bond": 0}
    decoder = f.Decoder.from_check_matrix(checks, priors, observable_matrix=observables, **options)
    errors, probabilities = all_errors(decoder.model)
    syndromes, classes = times(checks, errors), times(observables, errors) @ [1, 2, 4, 8]
    shots = times(checks, rng.random((20, code.n)) < priors)
    for shot, confidence in zip(shots, decoder.decode_batch_with_details(shots).confidence, strict=True):
        likeliest, is_own = np.zeros(16), (syndromes == shot).all(axis=1)
        np.maximum.at(likeliest, classes[is_own], probabilities[is_own])
        second, first = np.sort(likeliest)[-2:]
        assert confidence == pytest.approx(np.log(first / second), abs=1e-3)


@pytest.mark.parametrize("circuit", [surface_circuit(5, 0.009, 3), colour_circuit(5, 0.006)], ids=["surface", "colour"])
def test_each_band_has_the_failures_that_its_confidences_predict(circuit):
    found = bands.scored(circuit, failures=150, most_shots=10_000, seed=1)
    assert found.sums and found.is_wrong.sum() >= 150
    for seen, predicted in bands.seen_and_predicted(found):
        assert abs(seen - predicted) <= 0.2 * predicted + 2.5 * np.sqrt(predicted + 1)


@pytest.mark.parametrize("circuit", [surface_circuit(5, 0.006), depolarizing_circuit(f.toric_code(6), 0.12)])
def test_a_sum_reads_nothing_that_its_memory_held_before(circuit, monkeypatch):
    def decoded(dirt):
        monkeypatch.setattr(np, "empty", lambda shape, dtype=float, order="C": np.full(shape, dirt, dtype, order))
        return f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots)

    shots = sample(circuit, 30)[0]
    f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots)  # Numba needs NumPy as it is.
    clean, dirty = decoded(0), decoded(3)
    for name in ("error", "confidence", "observable_confidences"):
        np.testing.assert_array_equal(getattr(dirty, name), getattr(clean, name), name)


def test_a_hundred_patches_each_have_their_own_confidence():
    patch = error_model_of(surface_circuit(3, 0.01, rounds=2)).flattened()
    dem, width = stim.DetectorErrorModel(), patch.num_detectors
    for number in range(100):
        dem += stim.DetectorErrorModel(str(patch).replace("L0", f"L{number}") + f"\nshift_detectors {width}")
    shots, decoder = (
        dem.compile_sampler(seed=1).sample(20)[0],
        f.Decoder.from_detector_error_model(dem, preset="fdbp-best"),
    )
    together = decoder.decode_batch_with_details(shots)
    alone = f.Decoder.from_detector_error_model(patch, preset="fdbp-best").decode_batch_with_details(
        shots.reshape(-1, width)
    )
    assert "100 independent parts" in decoder.describe()
    np.testing.assert_allclose(together.observable_confidences.ravel(), alone.confidence, atol=1e-3)
    np.testing.assert_allclose(together.confidence, together.observable_confidences.min(axis=1))


def test_in_a_connected_code_each_observable_is_as_often_wrong_as_it_says():
    circuit = f.memory_circuit(f.named_code("bb72"), f.PauliNoise.depolarizing(0.06))
    shots, flips = sample(circuit, 3500)
    result = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(shots)
    each, is_wrong = result.observable_confidences, result.prediction != flips
    assert each.shape == flips.shape and (each >= result.confidence[:, None]).all()
    assert is_wrong.sum() > 500 and 0.6 < is_wrong.sum() / scipy.special.expit(-each).sum() < 1.3


def test_a_decoder_with_no_confidence_has_none_for_any_observable():
    circuit = surface_circuit(3, 0.001)
    result = f.Decoder.from_circuit(circuit, preset="fdbp-fast").decode_with_details(np.zeros(circuit.num_detectors))
    assert result.observable_confidences.shape == (1,) and np.isnan(result.observable_confidences).all()

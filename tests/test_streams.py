"""Streams and windows: their accuracy, their memory and their refusals."""

import pickle
import tracemalloc

import numpy as np
import pytest
import scipy.sparse
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.model.error_model import read_error_model
from sinter_fdbp.model.mechanisms import error_model_of
from tests.laws.test_windows import memory
from tests.support.stages import priors_under
from tools.benchmarks.problems import surface_circuit, with_erasure_after_cx

CIRCUIT = surface_circuit(3, 0.004, rounds=30)


@pytest.fixture(scope="module")
def decoder():
    return f.Decoder.from_circuit(CIRCUIT, preset="fdbp-fast", window=6)


@pytest.mark.parametrize("circuit", [CIRCUIT, with_erasure_after_cx(surface_circuit(3, 0.002, rounds=14), 0.02)])
def test_a_window_of_twice_the_distance_is_as_accurate_as_whole_shots(circuit):
    shots, flips = circuit.compile_detector_sampler(seed=1).sample(2500, separate_observables=True)
    whole, windowed = (
        (f.Decoder.from_circuit(circuit, preset="fdbp-fast", **own).decode_batch(shots) != flips).any(axis=1)
        for own in ({}, {"window": 6})
    )
    assert whole.sum() > 100
    assert windowed.sum() - whole.sum() < 3 * np.sqrt((whole != windowed).sum())


def test_a_stream_commits_rounds_as_they_arrive(decoder):
    stream, shot = decoder.stream(), np.zeros(CIRCUIT.num_detectors, bool)
    logical = decoder.model.observable_matrix.indices[
        decoder.model.priors[decoder.model.observable_matrix.indices].argmax()
    ]
    fired = decoder.model.check_matrix[:, [logical]].tocoo().row
    shot[fired], seen = True, []
    for piece in np.split(shot, range(4, len(shot), 8)):  # The first and the last round have half the detectors.
        stream.push(piece)
        seen.append((stream.committed_rounds, int(stream.prediction[0])))
    assert [rounds for rounds, _ in seen[:9]] == [0, 0, 0, 0, 0, 3, 3, 3, 6] and seen[-1] == (31, 1)
    assert all(flip == (rounds > (fired.min() + 4) // 8) for rounds, flip in seen)


def test_a_refusal_leaves_the_stream_usable(decoder):
    shot, stream = CIRCUIT.compile_detector_sampler(seed=2).sample(1)[0], decoder.stream()
    stream.push(shot[:100].tolist())
    for bad, message in [
        (np.zeros(141), "141 detectors were pushed, but only 140"),
        ([0, 2], r"detectors\[1\] is 2"),
        ([[0, 1]], "must have one axis"),
        (["1"], "dtype"),
    ]:
        with pytest.raises(ValueError, match=message):
            stream.push(bad)
    with pytest.raises(ValueError, match="Only 100 of the model's 240 detectors"):
        stream.finish()
    stream.push(shot[100:])
    assert stream.finish() == stream.finish() == decoder.decode(shot)
    with pytest.raises(ValueError, match="only 0 of"):
        stream.push([0])


def test_a_million_rounds_build_few_windows_and_stream_in_constant_memory():
    decoder = f.Decoder.from_circuit(surface_circuit(3, 0.001, rounds=10**6), preset="fdbp-fast", window=6)
    assert "1,000,001 rounds" in decoder.describe() and len(decoder._compiled.decoders) < 8
    events = surface_circuit(3, 0.001, rounds=6000).compile_detector_sampler(seed=1).sample(1)[0]
    stream, pieces = decoder.stream(), np.split(events, 60)
    stream.push(pieces[0])
    tracemalloc.start()
    for piece in pieces[1:]:
        stream.push(piece)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert stream.committed_rounds > 5990 and peak < len(events)
    with pytest.raises(ValueError, match="need the whole model at once"):
        decoder.model  # noqa: B018


def test_a_change_late_in_a_folded_loop_reaches_its_own_window():
    dem = stim.DetectorErrorModel("""
        repeat 500 {
            error(0.1) D0
            error(0.01) D0 L0
            error(0.001) D0 D1
            detector(0, 0) D0
            shift_detectors(0, 1) 1
        }
        detector(0, 0) D0
    """)
    decoder, shots = f.Decoder.from_detector_error_model(dem, window=2), np.eye(501, dtype=bool)[399:402]
    changes = scipy.sparse.coo_array(([0.4], ([0], [3 * 400 + 1])), (1, 1500))
    assert decoder.decode_batch(shots, changed_priors=changes)[:, 0].tolist() == [0, 1, 0]


def test_the_columns_priors_become_errors_that_give_them_back():
    reading = read_error_model(error_model_of(memory("surface", 3)))
    rows = reading.errors.probabilities * np.random.default_rng(0).uniform(0.1, 5, (3, reading.dem.num_errors))
    priors = priors_under(reading, rows)
    np.testing.assert_allclose(priors_under(reading, reading.errors.probabilities_for(priors)), priors, rtol=1e-6)


def test_sinter_and_pickles_take_the_option(decoder):
    named, shots = f.SinterDecoder("fdbp-fast", window=6), CIRCUIT.compile_detector_sampler(seed=3).sample(200)
    assert named.name == "fdbp-fast+window=6"
    through_sinter = sinter.predict_observables(
        dem=error_model_of(CIRCUIT), dets=shots, decoder=named.name, custom_decoders={named.name: named}
    )
    assert np.array_equal(through_sinter, decoder.decode_batch(shots))
    assert np.array_equal(through_sinter, pickle.loads(pickle.dumps(decoder)).decode_batch(shots))


def test_an_impossible_shot_is_warned_of():
    dem = error_model_of(CIRCUIT).flattened() + stim.DetectorErrorModel("detector(9, 9, 30) D240")
    stream = f.Decoder.from_detector_error_model(dem, preset="fdbp-fast", window=6).stream()
    stream.push(np.arange(dem.num_detectors) == dem.num_detectors - 1)
    with pytest.warns(RuntimeWarning, match="no error of the model can cause"):
        stream.finish()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: f.Decoder.from_circuit(CIRCUIT).stream(), "A stream needs windows"),
        (lambda: f.Decoder.from_circuit(CIRCUIT, window=1), "too short for an error that spans 2 rounds"),
        (lambda: f.Decoder.from_circuit(CIRCUIT, window=4, window_step=4), "too short"),
        (lambda: f.Decoder.from_circuit(CIRCUIT, window=4, window_step=5), "from 1 to 4"),
        (lambda: f.Decoder.from_circuit(CIRCUIT, window_step=2), "needs the option window"),
        (lambda: f.Decoder.from_circuit(CIRCUIT, window=2.5), "window is 2.5"),
        (lambda: f.Decoder.from_check_matrix([[1]], 0.1, window=2), "has no rounds"),
        (lambda: f.SinterDecoder("fdbp-best", window=4, min_confidence=1), "with no window"),
        (
            lambda: f.Decoder.from_circuit(f.memory_circuit(f.xzzx_code(3), f.PauliNoise.depolarizing(0.1)), window=2),
            "cannot be cut into windows",
        ),
    ],
)
def test_what_cannot_work_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()

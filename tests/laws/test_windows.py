"""Windows and streams, drawn together with heralds, priors, orders of the detectors and options."""

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.options import resolve_options
from sinter_fdbp.windows.schedule import Schedule
from tests.laws.test_shot_priors import drawn_changes, effects_of, error_lines, own_probabilities
from tests.support.drawing import seeds, setups
from tests.support.problems import times
from tools.benchmarks.problems import surface_circuit, with_erasure_after_cx

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FEWER = settings(max_examples=settings().max_examples // 5)  # Each builds several windows.


def memory(kind, rounds):
    noise = {"before_round_data_depolarization": 0.04, "before_measure_flip_probability": 0.02}
    if kind == "repetition":
        return stim.Circuit.generated("repetition_code:memory", distance=4, rounds=rounds, **noise)
    if kind == "colour":  # Its errors repeat only every three rounds.
        return stim.Circuit.generated("color_code:memory_xyz", distance=3, rounds=rounds, **noise)
    if kind == "toric":  # It has no boundary in space, and several observables.
        return f.memory_circuit(f.toric_code(2), f.PauliNoise.depolarizing(0.04), rounds=rounds, measurement_error=0.02)
    if kind == "erasure":
        return with_erasure_after_cx(memory("repetition", rounds), 0.03)
    return surface_circuit(3, 0.005, rounds=rounds)


def with_coordinates_shuffled(dem, rng):
    """The flattened model with its detectors in a random order. They keep their coordinates."""
    places, shuffled = rng.permutation(dem.num_detectors), stim.DetectorErrorModel()
    for line in dem.flattened():
        targets = [
            stim.target_relative_detector_id(int(places[own.val])) if own.is_relative_detector_id() else own
            for own in line.targets_copy()
        ]
        shuffled.append(line.type, line.args_copy(), targets)
    return shuffled


KINDS = st.sampled_from(["repetition", "surface", "colour", "toric", "erasure"])
WINDOWS = st.sampled_from([{"window": 4}, {"window": 5, "window_step": 1}, {"window": 7, "window_step": 5}])


def streamed(decoder, shot, rng, **priors):
    stream, committed = decoder.stream(**priors), [0]
    for piece in np.split(shot, np.sort(rng.integers(len(shot) + 1, size=rng.choice([0, 3, 40])))):
        stream.push(piece)
        committed.append(stream.committed_rounds)
    assert committed == sorted(committed)
    return stream.finish()


@given(KINDS, st.integers(3, 16), WINDOWS, setups(eliminated=[50_000]), seeds)
@FEWER
def test_a_stream_a_batch_and_the_details_agree_and_explain_the_shot(kind, rounds, window, setup, seed):
    circuit, rng = memory(kind, rounds), np.random.default_rng(seed)
    with setup.limits():
        decoder = f.Decoder.from_circuit(circuit, **setup.options, **window)
        shots, own = circuit.compile_detector_sampler(seed=seed).sample(5), own_probabilities(decoder)
        changes, _ = drawn_changes(rng, 5, len(own))
        changes.data = changes.data.clip(1e-6, 0.7)
        flips = rng.uniform(0, 0.2, (5, circuit.num_measurements)) * (kind != "erasure")
        keywords = [
            {},
            {"changed_priors": changes.tocsr()},
            {"error_priors": own * rng.uniform(0.5, 2, (5, len(own)))},
            {"priors": decoder.model.priors * rng.uniform(0.5, 2, (5, decoder.model.num_columns))},
            {"measurement_priors": flips},
        ][seed % 5]
        result = decoder.decode_batch_with_details(shots, **keywords)
        assert np.array_equal(decoder.decode_batch(shots, **keywords, num_threads=1 + seed % 2), result.prediction)
        for shot in range(2):
            one_row = {name: rows[[shot]] for name, rows in keywords.items()}
            assert np.array_equal(streamed(decoder, shots[shot], rng, **one_row), result.prediction[shot])
    assert result.solved.all() and np.isnan(result.confidence).all()
    is_whole = ~result.misread_measurements.any(axis=1)
    assert np.array_equal(times(decoder.model.check_matrix, result.error)[is_whole], shots[is_whole])
    assert np.array_equal(times(decoder.model.observable_matrix, result.error)[is_whole], result.prediction[is_whole])


def windows_of(dem, options):
    schedule = Schedule(dem, resolve_options("fdbp-fast", options))
    windows = [
        (
            (own.window.detectors + own.detector_shift).tolist(),
            (own.window.errors + own.error_shift).tolist(),
            schedule.shapes[own.window.shape].digest(),
            own.committed_rounds,
        )
        for own in schedule
    ]
    for place, own in enumerate(schedule):
        assert all(own.first_needed <= min(later[0]) for later in windows[place + 1 :])
    return windows, schedule.num_windows, schedule.num_rounds


@given(
    st.sampled_from(["repetition", "colour", "toric"]), st.integers(2, 150), st.integers(0, 70), WINDOWS, st.booleans()
)
@FEWER
def test_folded_loops_give_the_windows_of_the_flattened_model(kind, rounds, more_rounds, window, has_coordinates):
    dem = error_model_of(memory(kind, rounds + 6))
    if more_rounds and kind == "repetition":  # A loop of loops follows, which goes on where the first model ends.
        body = "error(0.1) D0 L0 \n error(0.2) D0 D1 \n detector(1, 0) D0 \n shift_detectors(0, 1) 1"
        loops = f"repeat 3 {{ \n repeat {more_rounds} {{ \n {body} \n }} \n }}"
        dem += stim.DetectorErrorModel(f"shift_detectors(0, 2) 9 \n {loops} \n detector(1, 0) D0")
    elif not has_coordinates:
        dem = stim.DetectorErrorModel("\n".join(line for line in str(dem).splitlines() if "detector(" not in line))
    assert windows_of(dem, window) == windows_of(dem.flattened(), window)


def slid_by_hand(dem, round_of, shots, window, step):
    """A plain transcription. Each window is a check matrix, in which equal columns are merged."""
    effects, detectors = effects_of(dem), dem.num_detectors
    rates, rounds = np.array([line.args_copy()[0] for line in error_lines(dem)]), round_of.max() + 1
    first_round = np.array([round_of[column[:detectors] > 0].min() for column in effects.T])
    left, first = np.pad(shots, ((0, 0), (0, dem.num_observables))), 0
    while True:
        is_last = first + window >= rounds
        rows = np.flatnonzero((round_of >= first) & (round_of < first + window))
        errors = np.flatnonzero((first_round >= first) & (first_round < first + window))
        columns, examples, places = np.unique(
            effects[np.append(rows, detectors)][:, errors], axis=1, return_index=True, return_inverse=True
        )
        priors = (1 - np.exp(np.bincount(places.ravel(), np.log(1 - 2 * rates[errors])))) / 2
        decoder = f.Decoder.from_check_matrix(columns[:-1], priors, observable_matrix=columns[-1:], preset="fdbp-best")
        chosen, own = decoder.decode_batch_with_details(left[:, rows]).error, errors[examples]
        left ^= times(effects[:, own], chosen & (is_last | (first_round[own] < first + step))) == 1
        if is_last:
            return left[:, detectors:]
        first += step


@given(seeds, st.sampled_from([(2, 1), (3, 2), (4, 2)]), st.booleans())
@FEWER
def test_windows_are_those_of_a_plain_transcription(seed, window, is_shuffled):
    """The errors are edges with random weights, so there are no ties, and a repetition code has no qubits to group."""
    rng, lines = np.random.default_rng(seed), []
    for node in range(4 * 6):
        edges = [f"D{node} D{node + 1}" if node % 4 < 3 else f"D{node}"] + [f"D{node} L0"] * (node % 4 == 0)
        edges += [f"D{node} D{node + 4}"] * (node < 4 * 5)
        lines += [f"error({rng.uniform(0.02, 0.2)}) {edge}" for edge in edges] + [
            f"detector({node % 4}, {node // 4}) D{node}"
        ]
    dem = stim.DetectorErrorModel("\n".join(lines))
    dem = with_coordinates_shuffled(dem, rng) if is_shuffled else dem
    round_of = np.array([int(own[1]) for own in dem.get_detector_coordinates().values()])
    shots = dem.compile_sampler(seed=seed).sample(30)[0]
    decoder = f.Decoder.from_detector_error_model(dem, preset="fdbp-best", window=window[0], window_step=window[1])
    assert np.array_equal(decoder.decode_batch(shots), slid_by_hand(dem, round_of, shots, *window))


@given(KINDS, seeds)
@FEWER
def test_one_window_that_holds_the_whole_shot_changes_no_exact_answer(kind, seed):
    circuit, rng = memory(kind, 4), np.random.default_rng(seed)
    whole, windowed = (f.Decoder.from_circuit(circuit, preset="fdbp-best", **own) for own in ({}, {"window": 9}))
    shots, own = circuit.compile_detector_sampler(seed=seed).sample(20), own_probabilities(whole)
    rows = own * rng.uniform(0.2, 5, (20, len(own)))
    expected = whole.decode_batch_with_details(shots, error_priors=rows)
    is_clear = expected.confidence > 0.01
    assert np.array_equal(windowed.decode_batch(shots, error_priors=rows)[is_clear], expected.prediction[is_clear])

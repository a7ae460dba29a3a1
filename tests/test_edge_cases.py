"""Kinds of input that have broken other decoders, for every preset."""

import numpy as np
import pytest
import stim

from sinter_fdbp import Decoder, PauliNoise, memory_circuit, sinter_decoders, toric_code, xzzx_code
from tests.support.problems import count_failures, depolarizing_circuit, every_preset, sample, times
from tools.benchmarks.problems import surface_circuit

pytestmark = every_preset


def dem(text):
    return stim.DetectorErrorModel(text.replace(";", "\n"))


def decoder_for(text, preset, **options):
    return Decoder.from_detector_error_model(dem(text), preset=preset, **options)


def through_sinter(text, preset, shots):
    compiled = sinter_decoders()[preset].compile_decoder_for_dem(dem=dem(text))
    return compiled.decode_shots_bit_packed(bit_packed_detection_event_data=np.array(shots, np.uint8))


@pytest.mark.parametrize(
    "text, syndrome, prediction",
    [
        ("error(0.2) D0; error(0.01) D0 L0", [1], [0]),
        ("error(0.01) D0 L0; error(0.2) D0", [1], [0]),
        ("error(0.01) D0; error(0.2) D0 L0", [1], [1]),
        ("error(0.1) D0 D1 D2 L0", [1, 1, 1], [1]),
        ("error(0.1) D0 D0 D1 L0 L0 L1", [0, 1], [0, 1]),
        ("error[a#)^ D7](0.1) D0 L0; detector[b](1, 2) D0", [1], [1]),
        ("detector D0; logical_observable L0", [0], [0]),
        ("", [], []),
        ("error(0.1) L0", [], [0]),
        ("error(0.9) L0", [], [1]),
        ("error(0.9) L0; error(0.1) D0; error(0.1) D0 L1; error(0.1) D0 L2; error(0.11) D0 L3", [1], [1, 0, 0, 1]),
        ("error(0.9) D0 L0; error(0.8) D0", [0], [1]),
        ("error(1) D0 L0; error(1) D0 L0; error(0.1) D0", [1], [0]),
        ("error(0) D0 L0; error(0.1) D0", [1], [0]),
        ("error(1e-20) D0 L0; error(1e-22) D0", [1], [1]),
        *[(f"error({p}) D0 L0", [1], [1]) for p in (1e-300, 1e-20, 0.5, 0.6, 1)],
    ],
)
def test_small_models(preset, text, syndrome, prediction):
    result = decoder_for(text, preset).decode_with_details(syndrome)
    assert result.prediction.tolist() == prediction
    assert result.solved
    assert np.isfinite(result.posterior_llrs).all()


def test_parts_are_one_error(preset):
    model = decoder_for("error(0.1) D0 D1 ^ D1 D2 L0", preset).model
    assert model.check_matrix.toarray().tolist() == [[1], [0], [1]]
    assert model.observable_matrix.toarray().tolist() == [[1]]


def test_two_spellings_are_one_error(preset):
    model = decoder_for("error(0.1) D0 L0 ^ D1 L0; error(0.1) D0 ^ D1", preset).model
    assert model.priors.tolist() == pytest.approx([0.18])
    assert model.observable_matrix.nnz == 0


def test_loops_decode_as_their_flat_form(preset):
    circuit = surface_circuit(3, 0.005, rounds=12)
    looped = circuit.detector_error_model(decompose_errors=True)
    assert "repeat" in str(looped) and "shift_detectors" in str(looped)
    shots, observables = sample(circuit, 100)
    first, second = (Decoder.from_detector_error_model(m, preset=preset) for m in (looped, looped.flattened()))
    assert np.array_equal(first.decode_batch(shots), second.decode_batch(shots))
    assert count_failures(first, shots, observables) < observables.sum() / 2


def test_no_shots_and_no_detectors_keep_their_shape(preset):
    assert through_sinter("error(0.1) D0 L9", preset, np.zeros((0, 1))).shape == (0, 2)
    assert through_sinter("", preset, np.zeros((3, 0))).shape == (3, 0)
    assert decoder_for("error(0.1) D0 L0", preset).decode_batch_with_details([]).error.shape == (0, 1)


@pytest.mark.parametrize("k", [7, 8, 31, 32, 63, 64, 200])
def test_many_observables(preset, k):
    packed = through_sinter(f"error(0.1) D0 L{k}", preset, [[1], [0]])
    assert packed.shape == (2, k // 8 + 1)
    assert [int.from_bytes(row.tobytes(), "little") for row in packed] == [1 << k, 0]


def test_saturated_priors_still_correct_small_errors(preset):
    code = xzzx_code(7)
    decoder = Decoder.from_code(code, PauliNoise.depolarizing(3e-20), preset=preset, max_iter=100)
    syndromes, observables = sample(depolarizing_circuit(code, 0.03), 200)
    result = decoder.decode_batch_with_details(syndromes)
    assert np.isfinite(result.posterior_llrs).all()
    assert np.array_equal(times(code.decoupled_matrix, result.error), syndromes)
    assert (result.prediction != observables).any(axis=1).sum() <= 4


@pytest.mark.parametrize("method", ["osd_cs", "osd_e", "descent"])
def test_osd_order_above_the_nullity(preset, method):
    decoder = Decoder.from_check_matrix(
        [[1, 1, 0], [0, 1, 1]], [0.1, 0.4, 0.4], preset=preset, osd_method=method, osd_order=10, max_iter=1
    )
    assert decoder.decode([1, 0]).tolist() == [0, 1, 1]


def test_more_rows_than_rank(preset):
    circuit = depolarizing_circuit(toric_code(4), 0.12)
    assert Decoder.from_circuit(circuit, preset=preset).decode_batch_with_details(sample(circuit, 100)[0]).solved.all()
    assert decoder_for("error(0.1) D0 D1 D2 L0; error(0.1) D2", preset).decode([1, 1, 0]).tolist() == [1]


@pytest.mark.parametrize("text", ["error(0.1) D0 D1", "detector D1", "error(0) D0; error(0.1) D1"])
def test_an_impossible_syndrome_is_reported(preset, text):
    decoder = decoder_for(text, preset)
    result = decoder.decode_with_details([1, 0])
    assert not result.solved and not result.converged and result.confidence == 0
    with pytest.warns(RuntimeWarning, match="no error of the model"):
        decoder.decode([1, 0])


def test_a_tie_has_one_answer(preset):
    texts = ["error(0.1) D0; error(0.1) D0 L0", "error(0.1) D0 L0; error(0.1) D0"]
    assert len(np.unique([decoder_for(text, preset).decode_batch(np.ones((40, 1))) for text in texts])) == 1
    confidence = decoder_for(texts[0], preset).decode_with_details([1]).confidence
    assert confidence == 0 if preset == "fdbp-best" else np.isnan(confidence)


def test_heralds_help(preset):
    code = xzzx_code(5)
    before, _, after = str(memory_circuit(code, PauliNoise.depolarizing(0.03))).split("TICK")
    qubits = " ".join(map(str, range(code.n)))
    # The heralds come between the two rounds, so the first round's results lie further back.
    for j in range(48, 24, -1):
        after = after.replace(f"rec[-{j}]", f"rec[-{j + code.n}]")
    heralds = "".join(f"DETECTOR rec[-{i + 1}]\n" for i in range(code.n))
    failures = []
    for detectors in (heralds, ""):
        noise = f"DEPOLARIZE1(0.01) {qubits}\nHERALDED_ERASE(0.2) {qubits}\n"
        circuit = stim.Circuit(before + noise + detectors + after)
        failures.append(count_failures(Decoder.from_circuit(circuit, preset=preset), *sample(circuit, 1500)))
    assert failures[0] < failures[1] / 2


def test_no_state_is_kept_between_tasks(preset):
    shared = sinter_decoders()[preset]
    for distance in (3, 5, 3):
        circuit = depolarizing_circuit(xzzx_code(distance), 0.1)
        shots = circuit.compile_detector_sampler(seed=0).sample(200, bit_packed=True)
        model = circuit.detector_error_model(decompose_errors=True)
        reused, fresh = (
            decoder.compile_decoder_for_dem(dem=model).decode_shots_bit_packed(bit_packed_detection_event_data=shots)
            for decoder in (shared, sinter_decoders()[preset])
        )
        assert np.array_equal(reused, fresh)


@pytest.mark.parametrize("code", [xzzx_code(5), toric_code(4)], ids=["narrow", "wide"])
def test_no_state_is_kept_between_shots(preset, code):
    circuit = depolarizing_circuit(code, 0.15)
    decoder, shots = Decoder.from_circuit(circuit, preset=preset), sample(circuit, 150)[0]
    whole = decoder.decode_batch_with_details(shots)
    order = np.random.default_rng(0).permutation(len(shots))
    shuffled = decoder.decode_batch_with_details(shots[order])
    for name in ("error", "iterations", "posterior_llrs", "confidence"):
        assert np.array_equal(getattr(shuffled, name), getattr(whole, name)[order], equal_nan=True)
    parts = [decoder.decode_batch(part) for part in np.split(shots, [1, 18, 50])]
    assert np.array_equal(np.concatenate(parts), whole.prediction)
    assert np.array_equal([decoder.decode(shot) for shot in shots], whole.prediction)

    priors = np.tile(decoder.model.priors, (len(shots), 1))
    priors[7] = np.random.default_rng(1).uniform(0, 0.3, priors.shape[1])
    changed = decoder.decode_batch_with_details(shots, priors=priors)
    assert np.array_equal(np.delete(changed.error, 7, axis=0), np.delete(whole.error, 7, axis=0))
    assert not np.array_equal(changed.posterior_llrs[7], whole.posterior_llrs[7])
    assert np.array_equal(changed.error[7], decoder.decode_with_details(shots[7], priors=priors[7]).error)
    assert np.array_equal(decoder.decode_batch(shots), whole.prediction)


@pytest.mark.parametrize(
    "options, message",
    [
        ({"max_iter": -1}, "max_iter is -1.*from 1"),
        ({"max_iter": 0}, "max_iter is 0"),
        ({"max_iter": 2.5}, "max_iter is 2.5"),
        ({"bp_method": "minsum"}, "'minsum'.*'minimum_sum'"),
        ({"osd_method": "cs"}, "'cs'.*'osd_cs'"),
        ({"schedule": None}, "None.*'serial'"),
        ({"ms_scaling_factor": float("nan")}, "nan"),
        ({"bp_method": "product_sum", "ms_scaling_factor": 0.5}, "0.5.*minimum_sum"),
        ({"osd_method": "osd_0", "osd_order": 3}, "3.*'osd_cs'"),
        ({"osd_method": "osd_e", "osd_order": 60}, "60.*to 30"),
        ({"average_posteriors": "no"}, "'no'.*True or False"),
        ({"osd_method": "osd_0", "max_starts": 3}, "max_starts is 3.*'classes'"),
        ({"osd_method": "classes", "max_trellis_bits": 40}, "40.*to 20"),
        ({"max_iters": 5}, "'max_iters'.*'max_iter'"),
    ],
)
def test_bad_options_name_the_value_and_what_is_allowed(preset, options, message):
    with pytest.raises(ValueError, match=message):
        decoder_for("error(0.1) D0", preset, **options)


@pytest.mark.parametrize(
    "shots, arguments, message",
    [
        ([[1, 0, 0]], {}, r"\(1, 3\).*2 detectors"),
        ([1, 0], {}, "Use decode for one shot"),
        ([[1, 2]], {}, r"shots\[0, 1\] is 2"),
        ([[1, np.nan]], {}, "nan"),
        ([["1", "0"]], {}, "dtype"),
        ([[1, 0], [1]], {}, "same length"),
        (np.ones((1, 1), np.uint8), {}, "bit_packed_shots=True"),
        (np.ones((1, 1), np.int64), {"bit_packed_shots": True}, "int64.*uint8"),
        (np.full((1, 1), 128, np.uint8), {"bit_packed_shots": True}, "little"),
        ([[1, 0]], {"priors": [0.1, np.nan]}, r"priors\[1\] is nan.*0 to 1"),
        ([[1, 0]], {"priors": [1.5, 0.1]}, "1.5.*0 to 1"),
        ([[1, 0]], {"priors": np.zeros((2, 2))}, r"\(2, 2\).*\(1, 2\)"),
    ],
)
def test_bad_arrays_name_the_value_and_what_is_allowed(preset, shots, arguments, message):
    with pytest.raises(ValueError, match=message):
        decoder_for("error(0.1) D0; error(0.1) D1", preset).decode_batch(shots, **arguments)

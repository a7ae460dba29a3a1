import concurrent.futures
import pickle

import numpy as np
import pytest
import scipy.sparse
import stim

import sinter_fdbp
from sinter_fdbp import Decoder, PauliNoise, StabilizerCode, memory_circuit, planar_code, xzzx_code
from tests.support.problems import count_failures, depolarizing_circuit, every_preset, run, sample
from tools.benchmarks.problems import surface_circuit


def anticommutations(operators, error):
    return [int(not operator.commutes(error)) for operator in operators]


@every_preset
def test_corrections_are_pauli_strings_with_the_syndrome_and_the_prediction(preset):
    code = planar_code(4)
    decoder = Decoder.from_code(code, PauliNoise.depolarizing(0.1), preset=preset)
    syndromes, _ = sample(depolarizing_circuit(code, 0.2), 40)
    result = decoder.decode_batch_with_details(syndromes)
    assert [anticommutations(code.stabilizers, c) for c in result.correction] == syndromes.astype(int).tolist()
    assert [anticommutations(code.logicals, c) for c in result.correction] == result.prediction.tolist()
    assert decoder.decode_with_details(syndromes[3]).correction == result.correction[3]


@every_preset
@pytest.mark.parametrize("pauli", "xyz")
def test_pure_noise_decodes_alike_from_a_code_and_from_its_circuit(preset, pauli):
    code, noise = planar_code(5), PauliNoise(**{f"p{pauli}": 0.07})
    circuit = memory_circuit(code, noise)
    shots = sample(circuit, 3000)
    from_code = count_failures(Decoder.from_code(code, noise, preset=preset), *shots)
    from_circuit = count_failures(Decoder.from_circuit(circuit, preset=preset), *shots)
    assert from_code == pytest.approx(from_circuit, rel=0.15, abs=5)
    assert from_circuit < 0.15 * 3000


def test_sbp_is_blind_to_the_correlation_in_pure_y_noise():
    circuit = memory_circuit(xzzx_code(7), PauliNoise(py=0.2))
    shots = sample(circuit, 1000)
    sbp, pdbp = (count_failures(Decoder.from_circuit(circuit, preset=name), *shots) for name in ("sbp", "pdbp"))
    assert sbp > 400 and pdbp < 40


@every_preset
def test_erasures_through_priors_for_each_shot(preset):
    code, rng = xzzx_code(7), np.random.default_rng(0)
    erased = rng.random((300, code.n)) < 0.25
    paulis = rng.integers(4, size=erased.shape) * erased
    errors = np.concatenate([paulis == 1, paulis == 2, paulis == 3], axis=1).astype(int)
    decoder = Decoder.from_code(code, PauliNoise(), preset=preset)
    syndromes, flips = (errors @ m.T.toarray() % 2 for m in (code.decoupled_matrix, decoder.model.observable_matrix))
    result = decoder.decode_batch_with_details(syndromes, priors=np.tile(erased * 0.25, 3))
    assert result.solved.all()
    assert not (result.error & ~np.tile(erased, 3)).any()
    assert (result.prediction != flips).any(axis=1).sum() < 15


def test_every_form_of_array_decodes_alike():
    circuit = surface_circuit(3, 0.01)
    decoder, shots = Decoder.from_circuit(circuit), sample(circuit, 50)[0]
    expected = decoder.decode_batch(shots)
    forms = [shots.tolist(), shots.astype(float), np.asfortranarray(shots), scipy.sparse.csr_array(shots)]
    assert expected.any() and all(np.array_equal(decoder.decode_batch(form), expected) for form in forms)
    packed = np.asfortranarray(np.packbits(shots, axis=1, bitorder="little"))
    packed.flags.writeable = False
    assert np.array_equal(decoder.decode_batch(packed[::-1], bit_packed_shots=True), expected[::-1])
    assert np.array_equal(decoder.decode(packed[4], bit_packed_shots=True, bit_packed_predictions=True), expected[4])
    assert np.array_equal(pickle.loads(pickle.dumps(decoder)).decode_batch(shots), expected)


def test_batches_longer_than_a_chunk():
    circuit = depolarizing_circuit(xzzx_code(3), 0.2)
    decoder, shots = Decoder.from_circuit(circuit), sample(circuit, 100)[0]
    priors = np.random.default_rng(0).uniform(0.01, 0.3, (100, 27))
    for own, repeated in ((None, None), (priors, np.tile(priors, (50, 1)))):
        expected = np.tile(decoder.decode_batch(shots, priors=own), (50, 1))
        assert np.array_equal(decoder.decode_batch(np.tile(shots, (50, 1)), priors=repeated), expected)


def test_a_check_matrix_keeps_its_columns_and_the_callers_arrays():
    matrix, priors = scipy.sparse.csr_array([[1, 1, 0, 0], [0, 1, 1, 1]]), np.array([0.1, 0.1, 0.1, 0.2])
    decoder = Decoder.from_check_matrix(matrix, priors)
    priors[3] = matrix.data[0] = 0
    assert decoder.decode([0, 1]).tolist() == [0, 0, 0, 1]
    assert Decoder.from_check_matrix([[1, 1]], [0.1, 0.2], observable_matrix=[[0, 1]]).decode([1]).tolist() == [1]
    with pytest.raises(ValueError, match="read-only"):
        decoder.model.priors[0] = 0.5


def test_without_osd_only_converged_shots_are_solved():
    circuit = depolarizing_circuit(xzzx_code(5), 0.15)
    result = Decoder.from_circuit(circuit, osd_method="off").decode_batch_with_details(sample(circuit, 100)[0])
    assert np.array_equal(result.solved, result.converged) and 0 < result.solved.sum() < 100
    assert (result.iterations[~result.converged] == 25).all()


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: Decoder.from_circuit("a.stim"), "str.*stim.Circuit"),
        (lambda: Decoder.from_detector_error_model(stim.Circuit()), "Circuit.*DetectorErrorModel"),
        (lambda: Decoder.from_code(xzzx_code(3), 0.1), "0.1.*PauliNoise"),
        (lambda: Decoder.from_code(["XX"], PauliNoise()), "StabilizerCode"),
        (lambda: Decoder.from_code(xzzx_code(3), PauliNoise(), preset="best"), "'best'.*'fdbp'"),
        (lambda: Decoder.from_check_matrix([[1, 2]], 0.1), r"\[0, 1\] is 2"),
        (lambda: Decoder.from_check_matrix([1, 1], 0.1), "two dimensions"),
        (lambda: Decoder.from_check_matrix([[1, 1]], [0.1]), r"\(1,\).*\(2,\)"),
        (lambda: Decoder.from_check_matrix([[1, 1]], 0.1, observable_matrix=[[1]]), "1 columns.*2"),
        (
            lambda: Decoder.from_code(StabilizerCode.from_paulis(["Z"]), PauliNoise()).decode([0], priors=[0.5] * 3),
            "1.5.*at most 1",
        ),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()


@every_preset
def test_threads_share_one_decoder(preset):
    circuit = depolarizing_circuit(planar_code(5), 0.15)
    decoder = Decoder.from_circuit(circuit, preset=preset)
    batches = [sample(circuit, 300, seed)[0] for seed in range(12)]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        together = list(pool.map(decoder.decode_batch, batches))
    assert np.array_equal(together, [decoder.decode_batch(batch) for batch in batches])


TORIC = "f.memory_circuit(f.toric_code(12), f.PauliNoise.depolarizing(0.3))"
SPARSE = "stim.Circuit.generated('color_code:memory_xyz', distance=9, rounds=9, after_clifford_depolarization=0.03)"


@pytest.mark.parametrize(
    "circuit, options",
    [
        (TORIC, "max_iter=10**9, average_posteriors=True"),
        (TORIC, "osd_method='osd_e', osd_order=30"),
        (TORIC, "preset='fdbp-best', max_starts=1000"),
        (SPARSE, "preset='fdbp-best', max_starts=1000, max_iter=100"),
    ],
)
def test_ctrl_c_stops_a_batch_that_would_take_hours(circuit, options):
    """The signal comes from a Python thread, which can run only if the kernels release the GIL."""
    script = f"""
import os, signal, stim, threading, sinter_fdbp as f
signal.signal(signal.SIGINT, signal.default_int_handler)
circuit = {circuit}
decoder = f.Decoder.from_circuit(circuit, {options})
shots = circuit.compile_detector_sampler(seed=0).sample(200_000)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    decoder.decode_batch(shots)
except KeyboardInterrupt:
    print("stopped")
"""
    assert run("python", "-c", script).stdout == "stopped\n"


def test_every_public_name_loads():
    assert all(getattr(sinter_fdbp, name).__doc__ for name in sinter_fdbp.__all__)
    assert not hasattr(sinter_fdbp, "no_such_name")

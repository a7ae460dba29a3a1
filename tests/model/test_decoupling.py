import collections

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.model.error_lines import ErrorLines
from sinter_fdbp.model.error_model import read_error_model
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.model.sources import model_from_code
from tests.support.problems import all_errors, depolarizing_circuit, qubits_of, small_error_models, times
from tools.benchmarks.problems import shuffle_detectors, surface_circuit

FAMILIES = [f.xzzx_code, f.planar_code, f.rotated_code, f.toric_code]


def model_from_error_model(dem, **options):
    return read_error_model(dem, **options).model


@pytest.mark.parametrize("decomposed", [True, False])
@pytest.mark.parametrize(
    "code",
    [family(d) for family in FAMILIES for d in (3, 4, 5, 8)] + [f.named_code("bb72"), f.colour_code(5)],
    ids=repr,
)
def test_the_true_qubits_and_priors_are_found_in_any_detector_order(code, decomposed):
    rates = np.random.default_rng(0).integers(1, 9, code.n) * 0.03
    for noise in (f.PauliNoise.depolarizing(0.15), f.PauliNoise.depolarizing(rates)):
        circuit = f.memory_circuit(code, noise)
        dem = error_model_of(circuit) if decomposed else circuit.detector_error_model()
        shuffled, new_places = shuffle_detectors(dem, seed=1)
        model = model_from_error_model(shuffled)
        assert (model.num_qubits, model.num_columns) == (code.n, 3 * code.n)
        assert qubits_of(model, new_places) == qubits_of(model_from_code(code, noise))


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("distance, rounds", [(3, 2), (4, 3), (5, 5)])
def test_noisy_rounds_give_a_qubit_a_round_and_single_measurement_errors(family, distance, rounds):
    code = family(distance)
    circuit = depolarizing_circuit(code, 0.03, rounds=rounds, measurement_error=0.02)
    model = model_from_error_model(error_model_of(circuit))
    expected = [0.01] * (3 * code.n * rounds) + [0.02] * (len(code.stabilizers) * (rounds - 1))
    assert model.num_qubits == code.n * rounds
    assert model.priors == pytest.approx(expected)


@pytest.mark.parametrize("family", [f.xzzx_code, f.planar_code])
def test_pure_noise_has_single_columns_but_keeps_the_halves_of_y(family):
    code = family(5)
    for pauli in "xyz":
        dem = error_model_of(f.memory_circuit(code, f.PauliNoise(**{f"p{pauli}": 0.1})))
        assert model_from_error_model(dem).num_qubits == 0
        halves = model_from_error_model(dem, keep_halves=True)
        assert qubits_of(halves) == (qubits_of(model_from_code(code, f.PauliNoise(py=0.1))) if pauli == "y" else [])


@given(small_error_models(), st.booleans())
def test_any_grouping_keeps_the_distribution(dem, keep_halves):
    expected = {0: 1.0}
    for error in (instruction for instruction in dem if instruction.type == "error"):
        effect, p = 0, error.args_copy()[0]
        for target in (target for target in error.targets_copy() if not target.is_separator()):
            effect ^= 1 << target.val + 6 * target.is_logical_observable_id()
        outcomes = {*expected, *(e ^ effect for e in expected)}
        expected = {e: expected.get(e, 0) * (1 - p) + expected.get(e ^ effect, 0) * p for e in outcomes}
    model = model_from_error_model(dem, keep_halves=keep_halves)
    errors, probabilities = all_errors(model)
    effects = np.hstack([times(model.check_matrix, errors), times(model.observable_matrix, errors)])
    found = collections.Counter()
    for effect, p in zip(effects @ (1 << np.arange(8)), probabilities, strict=True):
        found[effect] += p
    assert [found[e] for e in range(256)] == pytest.approx([expected.get(e, 0) for e in range(256)], abs=1e-12)


def test_a_detector_shared_by_all_errors_needs_no_search_over_all_pairs():
    dem = stim.DetectorErrorModel("\n".join(f"error(0.01) D0 L{k}" for k in range(40_000)))
    assert model_from_error_model(dem).num_columns == 40_000


@pytest.mark.parametrize(
    "body",
    [
        "error(0.1) D0\nshift_detectors 1",
        "error(0.1) D0",
        "detector D0\nshift_detectors 1",
        f"repeat {2**55} {{\nerror(0.1) D0\n}}",  # Stim's count of these errors wraps round to 0.
    ],
)
def test_huge_models_are_refused_before_they_are_unrolled(body):
    with pytest.raises(ValueError, match="the limit is"):
        f.Decoder.from_detector_error_model(stim.DetectorErrorModel(f"repeat 1000000000 {{\n{body}\n}}"))


@pytest.mark.parametrize("body", ["detector D0", "", "repeat 99999999999 {\n}", "shift_detectors(1) 0"])
def test_a_long_loop_without_errors_is_not_unrolled(body):
    dem = stim.DetectorErrorModel(f"repeat 1000000000 {{\n{body}\n}}\nerror(0.1) D0 L0")
    assert f.Decoder.from_detector_error_model(dem).model.num_columns == 1


def test_the_limit_lies_between_a_large_experiment_and_a_huge_one():
    assert ErrorLines(error_model_of(surface_circuit(3, 0.001, rounds=31_000))).num_detectors == 248_000
    with pytest.raises(ValueError, match=r"detectors.*the limit is"):
        f.Decoder.from_circuit(surface_circuit(3, 0.001, rounds=10**9))

import itertools
import pickle

import numpy as np
import pytest
import stim

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.heralds import erasure, flagged_chain, heralded_circuit, heralds_of, with_heralds_after_gates
from tests.support.printing import PRINTED_DIGITS, printed_with
from tests.support.problems import uneven_noise
from tools.benchmarks.problems import shuffle_detectors, surface_circuit

FAMILIES = [f.xzzx_code, f.planar_code, f.rotated_code, f.toric_code]
NOISES = [f.PauliNoise(), f.PauliNoise.depolarizing(0.06), f.PauliNoise(pz=0.05), f.PauliNoise(px=0.03, pz=0.03)]


@pytest.mark.parametrize("noise", NOISES, ids=repr)
@pytest.mark.parametrize("code", [family(d) for family in FAMILIES for d in (3, 4)] + [f.colour_code(5)], ids=repr)
@pytest.mark.parametrize(
    "channel",
    [
        "HERALDED_ERASE(0.2)",
        "HERALDED_PAULI_CHANNEL_1(0.1, 0.01, 0.02, 0.07)",
        "HERALDED_PAULI_CHANNEL_1(0, 0.1, 0.02, 0.07)",
    ],
)
def test_heralds_are_found_in_any_detector_order(code, noise, channel):
    dem, places = shuffle_detectors(error_model_of(heralded_circuit(code, noise, channel)), seed=0)
    assert heralds_of(dem) == sorted(places[-code.n :])


@pytest.mark.parametrize("noise", NOISES[:2], ids=repr)
@pytest.mark.parametrize("qubits", [[0], [12], [6, 7, 8, 11, 12, 13, 16, 17, 18]])
def test_heralds_on_a_few_qubits_are_found(noise, qubits):
    circuit = heralded_circuit(f.rotated_code(5), noise, "HERALDED_ERASE(0.2)", qubits)
    assert heralds_of(error_model_of(circuit)) == [24 + qubit for qubit in qubits]


@pytest.mark.parametrize("code", [f.rotated_code(5), f.planar_code(5)], ids=repr)
@pytest.mark.parametrize("channel", ["HERALDED_ERASE(0.02)", "HERALDED_PAULI_CHANNEL_1(0, 0.01, 0.01, 0.01)"])
def test_checks_beside_a_crowd_of_heralds_are_no_heralds(code, channel):
    circuit = heralded_circuit(code, NOISES[3], channel, range(code.n // 2))
    assert heralds_of(error_model_of(circuit)) == [code.n - 1 + qubit for qubit in range(code.n // 2)]


@pytest.mark.parametrize(
    "code",
    [family(d) for family in FAMILIES for d in (2, 3, 4, 7)] + [f.colour_code(d) for d in (3, 5, 7)],
    ids=repr,
)
def test_ordinary_checks_are_no_heralds(code):
    pure = [f.PauliNoise(**{name: 0.1}) for name in ("px", "py", "pz")]
    uneven = [uneven_noise(code.n, 0.1), f.PauliNoise(px=np.linspace(0.01, 0.1, code.n))]
    for noise in [*NOISES, *pure, *uneven, f.PauliNoise.biased(0.2, bias=10)]:
        for timing in ({}, {"rounds": 2}, {"rounds": 3, "measurement_error": 0.02}):
            assert heralds_of(error_model_of(f.memory_circuit(code, noise, **timing))) == [], (noise, timing)


@pytest.mark.parametrize(
    "channel, expected",
    [
        ("X_ERROR(0.002) 99\nDEPOLARIZE2(0.001) 99 12\nM 99\nI", []),
        ("X_ERROR(0.002) 99\nCX 99 12\nDEPOLARIZE2(0.001) 99 12\nCX 99 12\nDEPOLARIZE2(0.001) 99 12\nM 99\nI", []),
        ("HERALDED_PAULI_CHANNEL_1(0.1, 0.01, 0.02, 0.03)", [36]),
        (f"HERALDED_PAULI_CHANNEL_1{tuple(0.1 * share / 13 for share in (7, 1, 2, 3))}", [36]),
    ],
    ids=["flag", "flag of two gates", "herald", "herald with long rates"],
)
def test_a_flag_with_the_shape_of_a_herald_is_told_by_its_rates(channel, expected):
    dem = error_model_of(heralded_circuit(f.rotated_code(5), NOISES[1], channel, [12]))
    for digits in PRINTED_DIGITS:
        assert heralds_of(printed_with(dem, digits)) == expected


@pytest.mark.parametrize("noise", NOISES[:2], ids=repr)
@pytest.mark.parametrize("qubits, letters", [([6, 12], "IXYZ"), ([6, 12], "IZ"), ([0, 12, 13], "IXYZ")])
def test_a_lone_erasure_of_several_qubits_is_found_after_sinter_has_rounded_it(noise, qubits, letters):
    chain = flagged_chain(qubits, erasure(0.1, letters)) + "\nI"
    dem = error_model_of(pickle.loads(pickle.dumps(heralded_circuit(f.rotated_code(5), noise, chain, [12]))))
    for digits in PRINTED_DIGITS:
        assert heralds_of(printed_with(dem, digits)) == [36]


NOISY_IDLING = stim.Circuit.generated(
    "surface_code:rotated_memory_x",
    distance=3,
    rounds=2,
    before_round_data_depolarization=0.002,
    after_reset_flip_probability=0.002,
)


@pytest.mark.parametrize("width, letters", [(2, "IXYZ"), (2, "IZ"), (2, "IX"), (3, "IXYZ")])
@pytest.mark.parametrize(
    "base", [surface_circuit(3, 0, 2), surface_circuit(3, 0.002, 2), NOISY_IDLING], ids=["alone", "noisy", "idling"]
)
def test_erasures_of_whole_gates_are_found_and_nothing_else(base, width, letters):
    circuit, heralds = with_heralds_after_gates(base, erasure(0.01, letters), width)
    dem, places = shuffle_detectors(circuit.detector_error_model(approximate_disjoint_errors=True), seed=0)
    flipped = [{t.val for t in e.targets_copy() if t.is_relative_detector_id()} for e in dem if e.type == "error"]
    with_checks = set().union(*(detectors for detectors in flipped if len(detectors) > 1))
    assert heralds_of(dem) == sorted(with_checks.intersection(places[heralds]))


@pytest.mark.parametrize("task", ["surface_code:rotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"])
def test_ordinary_circuits_have_no_heralds(task):
    kinds = ["after_clifford_depolarization", "before_round_data_depolarization", "before_measure_flip_probability"]
    for rates in itertools.product((0, 0.002), repeat=3):
        circuit = stim.Circuit.generated(task, distance=3, rounds=2, **dict(zip(kinds, rates, strict=True)))
        assert heralds_of(error_model_of(circuit)) == [], rates

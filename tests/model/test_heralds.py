import numpy as np
import pytest

import sinter_fdbp as f
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.heralds import heralded_circuit, heralds_of
from tests.support.problems import uneven_noise
from tools.benchmarks.problems import shuffle_detectors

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
        ("HERALDED_PAULI_CHANNEL_1(0.1, 0.01, 0.02, 0.03)", [36]),
    ],
    ids=["flag", "herald"],
)
def test_a_flag_with_the_shape_of_a_herald_is_told_by_its_rates(channel, expected):
    assert heralds_of(error_model_of(heralded_circuit(f.rotated_code(5), NOISES[1], channel, [12]))) == expected

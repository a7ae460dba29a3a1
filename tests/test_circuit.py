import numpy as np
import pytest
import stim

from sinter_fdbp import PauliNoise, StabilizerCode, memory_circuit, planar_code, rotated_code, toric_code, xzzx_code
from tests.support.problems import depolarizing_circuit, sample


@pytest.mark.parametrize("distance", [2, 3, 4, 5, 8])
@pytest.mark.parametrize("family", [xzzx_code, planar_code, rotated_code, toric_code])
def test_every_logical_has_the_full_distance(family, distance):
    circuit = depolarizing_circuit(family(distance), 0.1)
    for observable in range(circuit.num_observables):
        alone = stim.Circuit()
        for instruction in circuit:
            if instruction.name != "OBSERVABLE_INCLUDE" or instruction.gate_args_copy() == [observable]:
                alone.append(instruction)
        assert len(alone.shortest_graphlike_error()) == distance


CODES = [
    xzzx_code(3),
    toric_code(2),
    StabilizerCode.from_paulis(["XZZXI", "IIIII", "IXZZX", "XIXZZ", "ZXIXZ", "XYIYX"]),
    StabilizerCode.from_paulis(["XXXX", "ZZZZ"], logicals=["XXII", "YYII", "XIXI", "ZIZI"]),
    StabilizerCode.from_paulis(["XX", "ZZ"]),
    StabilizerCode(np.zeros((0, 2))),
]


@pytest.mark.parametrize("code", CODES)
def test_a_certain_error_flips_what_it_anticommutes_with(code):
    rng = np.random.default_rng(0)
    for _ in range(10):
        paulis = rng.integers(4, size=code.n)
        circuit = memory_circuit(code, PauliNoise(px=paulis == 1, py=paulis == 2, pz=paulis == 3))
        error = stim.PauliString(paulis.tolist())
        for flips, operators in zip(sample(circuit, 8), (code.stabilizers, code.logicals), strict=True):
            assert flips.tolist() == [[not operator.commutes(error) for operator in operators]] * 8


def test_detectors_have_distinct_coordinates_and_the_last_round_is_noiseless():
    circuit = memory_circuit(xzzx_code(3), PauliNoise(), rounds=3, measurement_error=1)
    coordinates = circuit.get_detector_coordinates()
    assert [coordinates[8 * t + 2] for t in range(3)] == [[2, 2, t] for t in range(3)]
    assert len({tuple(c) for c in coordinates.values()}) == 24
    assert sample(circuit, 1)[0].reshape(3, 8).tolist() == [[True] * 8, [False] * 8, [True] * 8]


def test_noise_models():
    assert PauliNoise.depolarizing([0.3, 0.6]).probabilities(2) == pytest.approx(np.array([[0.1] * 3, [0.2] * 3]))
    assert PauliNoise.biased(0.3, bias=2, axis="y").probabilities(1)[0] == pytest.approx([0.05, 0.2, 0.05])
    assert PauliNoise.biased(0.3, bias=np.inf, axis="x").probabilities(1)[0].tolist() == [0.3, 0, 0]


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: PauliNoise(px=0.6, pz=0.6), "1.2.*at most 1"),
        (lambda: PauliNoise(px=[0.1, -0.1]), r"px\[1\] is -0.1"),
        (lambda: PauliNoise(px=[0.1, 0.1], py=[0.1] * 3), "shapes"),
        (lambda: PauliNoise.biased(0.1, bias=-1), "bias is -1"),
        (lambda: PauliNoise.biased(0.1, bias=1, axis="w"), "'w'"),
        (lambda: memory_circuit(xzzx_code(3), PauliNoise(px=[0.1] * 4)), "4 qubits.*9"),
        (lambda: memory_circuit(xzzx_code(3), PauliNoise(), rounds=0), "rounds is 0"),
        (lambda: memory_circuit(xzzx_code(3), PauliNoise(), measurement_error=0.1), "at least 2 rounds"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_each_round_has_its_heralds_and_only_erased_qubits_disturb_checks():
    code = xzzx_code(3)
    shots = sample(memory_circuit(code, PauliNoise(), rounds=3, erasure=0.1), 3000)[0].reshape(-1, 17)
    checks, erased = shots[:, :8], shots[:, 8:]
    touches = code.symplectic_matrix.toarray().reshape(8, 2, 9).any(axis=1)
    assert erased.mean() == pytest.approx(0.1, rel=0.05)
    assert checks[erased @ touches.T].mean() == pytest.approx(0.5, rel=0.05) and not checks[~(erased @ touches.T)].any()

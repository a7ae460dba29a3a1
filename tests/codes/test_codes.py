import itertools

import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import StabilizerCode

HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


def assert_valid_logicals(code):
    logicals = code.logicals
    assert all(logical.commutes(stabilizer) for logical in logicals for stabilizer in code.stabilizers)
    for i, j in itertools.combinations(range(2 * code.k), 2):
        assert logicals[i].commutes(logicals[j]) == (j != i + code.k)


@pytest.mark.parametrize(
    "code, n, k",
    [
        (f.xzzx_code(4), 16, 1),
        (f.rotated_code(5), 25, 1),
        (f.planar_code(4), 25, 1),
        (f.toric_code(3), 18, 2),
        (f.hypergraph_product_code(HAMMING), 58, 16),
        (f.hypergraph_product_code([[1, 1, 0], [0, 1, 1]], HAMMING), 27, 4),
        (f.named_code("bb72"), 72, 12),
        (f.named_code("bb144"), 144, 12),
        (f.bivariate_bicycle_code(15, 3, "x**9 + y + y2", "1 + X^2 + x^-8"), 90, 8),
        (StabilizerCode.from_css(HAMMING, scipy.sparse.coo_matrix(HAMMING)), 7, 1),
    ],
)
def test_families(code, n, k):
    assert (code.n, code.k) == (n, k)
    assert_valid_logicals(code)


def test_xzzx_checks_read_xzzx():
    letters = {str(s)[1:].replace("_", "") for s in f.xzzx_code(5).stabilizers if s.weight == 4}
    assert letters == {"XZZX"}


def test_css_logicals_are_pure():
    code = f.named_code("bb72")
    assert [set(str(logical)[1:]) - {"_"} for logical in code.logicals] == [{"X"}] * 12 + [{"Z"}] * 12


@given(st.integers(2, 7), st.data())
def test_random_codes_with_redundant_generators(n, data):
    circuit = stim.Circuit(f"I {n - 1}")
    for gate, qubits in data.draw(st.lists(st.tuples(st.sampled_from("HS"), st.permutations(range(n))), max_size=25)):
        circuit += stim.Circuit(f"{gate} {qubits[0]}\nCX {qubits[0]} {qubits[1]}")
    rank = data.draw(st.integers(1, n))
    generators = [circuit.to_tableau().z_output(i) for i in range(rank)]
    generators.append(generators[0] * generators[-1])
    code = StabilizerCode.from_paulis(generators)
    assert (code.n, code.k) == (n, n - rank)
    assert_valid_logicals(code)
    errors = [stim.PauliString("I" * q + pauli + "I" * (n - q - 1)) for pauli in "XZY" for q in range(n)]
    assert code.decoupled_matrix.toarray().tolist() == [[not g.commutes(e) for e in errors] for g in generators]
    assert (
        StabilizerCode(code.symplectic_matrix.toarray(), logicals=code.logical_matrix).stabilizers == code.stabilizers
    )


@pytest.mark.parametrize(
    "build, message",
    [
        (lambda: StabilizerCode.from_paulis(["XXI", "IXX", "IIZ"]), r"1 \(_XX\) and 2 \(__Z\) anticommute"),
        (lambda: StabilizerCode.from_css([[1, 1, 0], [0, 1, 1]], [[1, 1, 0]]), "Row 1 of hx and row 0 of hz"),
        (lambda: StabilizerCode.from_css([[1, 1]], [[1, 1, 0]]), "2 columns.*3"),
        (lambda: StabilizerCode.from_paulis(["XX", "ZZZ"]), "3 qubits.*2"),
        (lambda: StabilizerCode.from_paulis(["XQ"]), "'Q'"),
        (lambda: StabilizerCode.from_paulis("XX"), "list"),
        (lambda: StabilizerCode.from_paulis([]), "at least one qubit"),
        (lambda: StabilizerCode([[1, 0, 1]]), "3 columns"),
        (lambda: StabilizerCode.from_paulis(["ZZ"], logicals=["XX"]), "1 operators.*needs 2"),
        (lambda: StabilizerCode.from_paulis(["ZZ"], logicals=["XI", "ZI"]), "anticommutes with generator 0"),
        (lambda: StabilizerCode.from_paulis(["ZZ"], logicals=["XX", "ZZ"]), "Logical 1.*product"),
        (lambda: f.xzzx_code(1), "distance is 1"),
        (lambda: f.bivariate_bicycle_code(10**5, 10**5, "x", "y"), "qubits, but the limit"),
        (lambda: f.named_code("bb73"), "'bb73'.*'bb72'"),
        (lambda: f.bivariate_bicycle_code(3, 3, "x+z", "1"), "'x\\+z'"),
    ],
)
def test_bad_codes(build, message):
    with pytest.raises(ValueError, match=message):
        build()

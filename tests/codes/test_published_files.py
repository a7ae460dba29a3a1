"""Code files in the forms that papers and other tools publish."""

import numpy as np
import pytest
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from sinter_fdbp.cli.task_arguments import read_circuit
from sinter_fdbp.codes.files import read_matrix

FIVE = ["+XZZX_", "+_XZZX", "+X_XZZ", "+ZX_XZ"]
HAMMING = np.array([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(name, text):
    with open(name, "w") as file:
        file.write(text)
    return name


def generators(*arguments, **options):
    return list(map(str, f.StabilizerCode.from_file(*arguments, **options).stabilizers))


def gen(flags):
    return main(["gen", "--out_dir", "out", "--probabilities", "0.1", *flags.split()])


def market(field, shape, entries, comment=""):
    lines = [f"%%MatrixMarket matrix coordinate {field} general", comment, f"{shape} {len(entries)}", *entries]
    return written("code.mtx", "\n".join(lines))


def complex_entries(minus=1):
    letters = [(row, column, letter) for row, line in enumerate(FIVE, 1) for column, letter in enumerate(line[1:], 1)]
    return [f"{row} {column} {int(p == 'X')} {minus * (p == 'Z')}" for row, column, p in letters if p != "_"]


def interleaved(paulis):
    rows = [np.column_stack(stim.PauliString(pauli).to_numpy()).ravel() for pauli in paulis]
    return market("integer", f"{len(rows)} {len(rows[0])}", [f"{r + 1} {c + 1} 1" for r, c in np.argwhere(rows)])


def rows_first_alist(matrix):
    lists = [np.flatnonzero(line) + 1 for side in (matrix, matrix.T) for line in side]
    head = [matrix.shape, (matrix.sum(1).max(), matrix.sum(0).max()), matrix.sum(1), matrix.sum(0)]
    return written("h.alist", "\n".join(" ".join(map(str, line)) for line in head + lists))


@pytest.mark.parametrize("labels", [{"d": 3}, {"format": "css", "lx": np.ones((1, 7))}, {"notes": {"by": "a dict"}}])
def test_labels_beside_hx_and_hz_are_ignored(labels):
    np.savez("code.npz", hx=HAMMING, Hz=HAMMING, **labels)
    assert generators("code.npz") == generators("code.npz", hz="code.npz")
    assert generators("code.npz")[3] == "+Z_Z_Z_Z"


def test_a_label_beside_one_matrix_is_ignored(tmp_path):
    np.savez("h.npz", checks=HAMMING, d=3, name="hamming")
    assert (read_matrix(tmp_path / "h.npz", "h").toarray() == HAMMING).all()


@pytest.mark.parametrize(
    "text",
    [
        "X0*Z1*Z2*X3\nX1*Z2*Z3*X4\nX0*X2*Z3*Z4\nZ0*X1*X3*Z4\n",
        "The perfect code\n+X0*Z1*Z2*X3\n-x1*z2*z3*x4 # c\nX0 X2 Z3 Z4\nZ4 * X3 * X1 * Z0,\n",
        '["X0*Z1*Z2*X3", "X1*Z2*Z3*X4", "X0*X2*Z3*Z4", "Z0*X1*X3*Z4"]',
    ],
)
def test_paulis_in_stims_sparse_form(text):
    assert generators(written("code.txt", text)) == FIVE


def test_a_doubtful_sparse_form_is_not_passed_over():
    for text in ("X0*Q1\nX0*X1\n", "XXXX\nZ0*Z1\n", "Z0*Z1\nX0,X1\n"):
        with pytest.raises(ValueError, match=r"code\.txt, line"):
            generators(written("code.txt", text))
    with pytest.warns(UserWarning, match="qubit 0"):
        generators(written("code.txt", "X1*X2\nZ1*Z2\n"))


def test_complex_entries_hold_x_and_z_mod_2():
    assert generators(market("complex", "4 5", complex_entries())) == FIVE
    assert generators(market("complex", "4 5", complex_entries(-1), "% Field: GF(2)")) == FIVE
    assert generators(market("complex", "4 5", complex_entries(3)), layout="interleaved") == FIVE
    with pytest.raises(ValueError, match=r"line 2: the field is GF\(7\)"):
        generators(market("complex", "4 5", complex_entries(-1), "% Field: GF(7)"))
    with pytest.raises(ValueError, match="is 2"):
        generators(market("integer", "1 2", ["1 1 2"]))


@pytest.mark.parametrize("entry", ["2 2.0 1", "2.0 2 1.0", "2 2e0 1e+00", "2 2 -1"])
def test_no_entry_is_lost_to_its_spelling(entry, tmp_path):
    assert read_matrix(tmp_path / market("real", "2 2", ["1 1 1", entry])).toarray().tolist() == [[1, 0], [0, 1]]


def test_interleaved_columns(capsys):
    assert generators(interleaved(FIVE), layout="interleaved") == FIVE
    with pytest.raises(ValueError, match=r"anticommute.*layout='interleaved' it is a valid \[\[5, 1\]\]"):
        generators("code.mtx")
    assert gen("--code_file code.mtx") == 1 and "--layout interleaved" in capsys.readouterr().err
    interleaved(["XXXX", "ZZZZ"])
    for flag, first in (("", "Y_Y_"), ("--layout interleaved", "XXXX")):
        assert gen(f"--code_file code.mtx {flag}") == 0
        assert f"[[4, 2]] code, whose first generator is {first}\n" in capsys.readouterr().err


def test_an_alist_with_its_rows_first(capsys):
    name = rows_first_alist(HAMMING)
    assert generators(name, hz=name, alist_order="rows")[0] == "+X_X_X_X"
    assert gen("--hx h.alist --hz h.alist") == 1 and "--alist_order rows" in capsys.readouterr().err
    assert gen("--code hgp --classical h.alist --alist_order rows") == 0
    first = f.hypergraph_product_code(HAMMING).stabilizers[0]
    assert f"[[58, 16]] code, whose first generator is {str(first)[1:]}" in capsys.readouterr().err


@pytest.mark.parametrize("flag", ["--layout interleaved", "--alist_order rows"])
def test_a_convention_that_would_do_nothing_is_refused(flag, capsys):
    assert gen(f"--code xzzx --distances 3 {flag}") == 1 and "only applies" in capsys.readouterr().err


def test_a_circuit_may_have_any_comment(tmp_path):
    text = "#N/A yet\nX_ERROR(0.1) 0\nM 0\nOBSERVABLE_INCLUDE(0) rec[-1]\n"
    assert read_circuit(tmp_path / written("c.stim", text)) == stim.Circuit(text)


@pytest.mark.parametrize("distance", [3, 5, 7])
def test_the_colour_code_has_its_distance(distance):
    code = f.colour_code(distance)
    assert (code.n, code.k) == ((3 * distance**2 + 1) // 4, 1)
    checks, logical = (
        code.symplectic_matrix.toarray()[: code.n // 2, : code.n],
        code.logical_matrix.toarray()[0, : code.n],
    )
    picks = np.arange(1 << len(checks))[:, None] >> np.arange(len(checks)) & 1
    assert ((picks.astype(np.uint8) @ checks + logical) % 2).sum(axis=1).min() == distance
    assert gen(f"--code colour --distances {distance}") == 0 and gen("--code colour --distances 4") == 1

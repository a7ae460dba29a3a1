import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp import StabilizerCode
from sinter_fdbp.codes.files import read_matrix

GENERATORS = ["+XZZX_", "+_XZZX", "+X_XZZ", "+ZX_XZ"]
PAULIS = "XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n"
MATRIX = [[1, 1, 0, 1], [0, 1, 1, 0]]
ALIST = "4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n2 0\n1 0\n1 2 4\n2 3 0\n"
MARKET = "%%MatrixMarket matrix coordinate integer general\n% c\n2 4 5\n1 1 1\n1 2 1\n1 4 1\n2 2 1\n2 3 1\n"


@pytest.fixture(scope="module")
def write(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def write(content, name="code.txt"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return write


def saved(save, *args, **arrays):
    buffer = io.BytesIO()
    save(buffer, *args, **arrays)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        PAULIS,
        *(PAULIS.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("# caf\xe9\n" + PAULIS).encode("cp1252"),
        PAULIS.replace("\n", "\r\n"),
        PAULIS.replace("\n", "\r"),
        PAULIS.lower(),
        f"### Generators\n```text\n{PAULIS}```",
        PAULIS.replace("I", "_"),
        "+XZZXI\n-IXZZX\n\N{MINUS SIGN} XIXZZ\n+,Z,X,I,X,Z",
        "\n# a comment\n" + PAULIS.replace("\n", "  // more\n\n"),
        "The perfect code\n" + PAULIS,
        "[[5,1,3]] code\n" + PAULIS,
        "stabilizer\n" + PAULIS.replace("\n", ";\n") + ";;\n",
        "\n".join(",".join(line) for line in PAULIS.split()),
        "\n".join(" ".join(line) for line in PAULIS.split()),
        str(PAULIS.split()),
    ],
)
def test_pauli_files_as_people_save_them(write, content):
    assert list(map(str, StabilizerCode.from_file(write(content)).stabilizers)) == GENERATORS


@pytest.mark.parametrize(
    "name, content",
    [
        ("h.txt", "1101\n0110"),
        ("h.txt", "11|01\n01|10"),
        ("h.txt", "Parity checks\n1 1 0 1\n0\t1\t1\t0 # last\n"),
        ("h.csv", "q0,q1,q2,q3\r\n1,1,0,1\r\n0,1,1,0\r\n,,,\r\n".encode("utf-16")),
        ("h.csv", '"1";"1";"0";"1"\n0;1;1;0;\n'),
        ("h.txt", "[1 1 0 1; 0 1 1 0]"),
        ("h.txt", "[1 1 0 1;\n 0 1 1 0];"),
        ("h.txt", str(MATRIX)),
        ("h.txt", str(np.array(MATRIX, float))),
        ("h.txt", saved(np.savetxt, MATRIX)),
        ("h.npy", saved(np.save, np.array(MATRIX, bool))),
        ("h.npz", saved(np.savez, MATRIX)),
        ("h.npz", saved(np.savez, Hx=MATRIX, Hz=np.eye(4))),
        ("h.npz", saved(scipy.sparse.save_npz, scipy.sparse.csc_matrix(MATRIX))),
        ("h.mtx", MARKET),
        ("h.mtx", ("\n" + MARKET.upper().replace("\n", "\r\n\r\n")).encode("utf-16")),
        ("h.mtx", saved(scipy.io.mmwrite, np.array(MATRIX, float))),
        ("h.mtx", saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(MATRIX), field="pattern")),
        ("h.alist", ALIST),
        ("h.ALIST", "My code\n" + ALIST.replace(" 0", "").replace(" ", ",")),
    ],
    ids=lambda value: value if len(value) < 8 else "",
)
def test_matrix_files(write, name, content):
    assert read_matrix(write(content, name), "hx").toarray().tolist() == MATRIX


def test_codes_from_matrices(write):
    assert StabilizerCode.from_file(write("1111|0000\n0000|1111")).k == 2
    assert StabilizerCode.from_file(write(saved(np.savez, hx=[[1] * 4], hz=[[1] * 4]), "c.npz")).k == 2


@pytest.mark.parametrize(
    "name, content, message",
    [
        ("c.txt", "", "no data"),
        ("c.txt", "XZZQI\n" + PAULIS, "line 1.*'Q'"),
        ("c.txt", "S1: XZZXI\nIXZZX", "line 1"),
        ("c.txt", "# c\nXZZXI\nIXZZ\n", "line 3.*4 entries.*line 2 has 5"),
        ("c.txt", "XZZXI\n\nZIIII\n", "line 3.*anticommutes.*line 1"),
        ("c.txt", "XXXX\nZZ ZZ", "line 2.*one generator or several"),
        ("c.txt", "X,I,X\nZ,,Z", "line 2.*empty cell"),
        ("c.txt", "1 O 0 1\n0 1 1 0", "line 1.*'O'"),
        ("c.csv", "#DIV/0!,1,0,1\n0,1,1,0", "line 1.*spreadsheet"),
        ("c.txt", "2 4\n1 1 0 1\n0 1 1 0", "line 1.*'2'"),
        ("c.txt", "1,0;0,0\n0,0;1,0", "line 1.*one row or several"),
        ("c.alist", ALIST.replace("2 3 0", "2 4 0"), "line 10.*column 4"),
        ("c.alist", ALIST[:-8], "complete"),
        ("c.mtx", MARKET.replace("2 3 1", "3 3 1"), "Line 8"),
        ("c.mtx", MARKET.replace("2 3 1", "2 3 0.5"), "line 8.*'0.5'"),
        ("c.mtx", MARKET.replace("2 4 5", "900000000 4 5"), "limit"),
        ("c.npy", saved(np.save, np.array([{}])), "objects"),
        ("c.npz", saved(np.savez, a=MATRIX, b=MATRIX), "'a', 'b'"),
    ],
    ids=lambda value: value if len(value) < 8 else "",
)
def test_bad_files_name_the_line_and_the_cause(write, name, content, message):
    with pytest.raises(ValueError, match=message):
        StabilizerCode.from_file(write(content, name))


SAMPLES = [
    ("f.txt", PAULIS.encode()),
    ("f.txt", b"1 1 0 1\n0 1 1 0\n"),
    ("f.alist", ALIST.encode()),
    ("f.mtx", MARKET.encode()),
    ("f.mtx", saved(scipy.io.mmwrite, np.array(MATRIX))),
    ("f.npy", saved(np.save, MATRIX)),
    ("f.npz", saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(MATRIX), compressed=False)),
]
JUNK = st.binary(max_size=3) | st.text("0123456789 \n,;-.XZ#[]|e", max_size=4).map(str.encode)


@pytest.mark.parametrize("name, content", SAMPLES, ids=[name for name, _ in SAMPLES])
@given(st.data())
def test_damaged_files_are_read_or_refused_by_name(write, name, content, data):
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content = content[:at] + data.draw(JUNK) + content[at + data.draw(st.integers(0, 4)) :]
    for read in (read_matrix, StabilizerCode.from_file):
        try:
            read(write(content, name))
        except ValueError as error:
            assert name in str(error)

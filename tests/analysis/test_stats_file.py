import csv
import io
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.analysis.stats_file import read_stats
from tests.support.statistics import as_csv, synthetic

STATS = synthetic(distances=(5,), rates=(0.1, 0.11, 0.12), shots=12345, code="a;b")
CLEAN = as_csv(STATS)
HEADER, FIRST, *_ = CLEAN.splitlines(keepends=True)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("stats") / "stats.csv"

    def read(content):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_stats(path)[0]

    return read


def saved_again(edit=lambda row: row, **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows(
        edit([cell.strip() for cell in row]) for row in csv.reader(CLEAN.splitlines())
    )
    return text.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.rstrip(),
        HEADER + FIRST + "\n\ufeff" + CLEAN.replace(FIRST, ""),
        saved_again().encode("utf-8-sig"),
        saved_again(delimiter="\t").encode("utf-16"),
        saved_again(quoting=csv.QUOTE_ALL),
        "sep=;\n" + saved_again(lambda row: [cell.replace("1.50", "1,5") for cell in row], delimiter=";") + ";;;;\n",
        "My results,,\n" + saved_again(lambda row: [*row, "", ""]),
        saved_again(lambda row: row[::-1]),
        saved_again(lambda row: row[:-1]).replace("shots,errors", "Shots,Errors"),
        saved_again(lambda row: [cell.replace("12345", "12,345") for cell in row]),
        saved_again(lambda row: [cell.replace("12345", "12345.0") for cell in row]),
        "".join('"' + line.replace('"', '""') + '"\n' for line in CLEAN.splitlines()),
    ],
    ids=range(13),
)
def test_files_as_people_save_them(read, content):
    assert read(content) == STATS


def test_a_last_line_cut_off_anywhere_is_left_out_with_a_warning(read):
    for length in range(len(FIRST) - len(FIRST.lstrip()) + 1, len(FIRST) - 2):
        with pytest.warns(UserWarning, match="line 5.*cut off"):
            assert read(CLEAN + FIRST[:length]) == STATS


@pytest.mark.parametrize(
    "content, message",
    [
        (HEADER + FIRST[:70] + FIRST + FIRST, "line 2"),
        (HEADER + FIRST[:15] + FIRST + FIRST, "line 2"),
        (HEADER + FIRST + FIRST[:30] + CLEAN, "line 3"),
        (HEADER + FIRST.replace("12345", "1.23E+04"), r"line 2.*'1.23E\+04'"),
        (HEADER + FIRST.replace("12345", "12.000"), "line 2.*'12.000'"),
        (HEADER + FIRST.replace("12345", "#####"), "line 2.*spreadsheet"),
        (HEADER + FIRST.replace("12345", "12"), "line 2.*more than 12 shots"),
        (CLEAN + FIRST.replace("12345", "-1").rstrip(), "line 5.*'-1'"),
        (HEADER + FIRST.replace("{", ""), "line 2.*not JSON"),
        (FIRST + CLEAN, "line 1.*before any header"),
        ("", "no header"),
    ],
    ids=range(11),
)
def test_bad_files_name_the_line(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 5),
    st.binary(max_size=3) | st.text('019,;"{}\n.e', max_size=4).map(str.encode),
)
def test_damaged_files_are_read_or_refused_by_name(read, at, dropped, junk):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            read(CLEAN[:at].encode() + junk + CLEAN[at + dropped :].encode())
    except ValueError as error:
        assert "stats.csv" in str(error)

"""The reading of Stim's text, against Stim's own objects."""

import functools

import numpy as np
import stim
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp import gf2
from sinter_fdbp.model.error_lines import ErrorLines

_PARTS = st.lists(st.sampled_from(["D0", "D1", "D2", "D11", "L0", "L10"]), min_size=1, max_size=4).map(" ".join)
_LINES = st.one_of(
    st.builds(
        "error{}({}) {}".format,
        st.sampled_from(["", "[D3 ^ error(1) repeat]"]),
        st.sampled_from([0, 1e-7, 0.25, 1]),
        st.lists(_PARTS, max_size=3).map(" ^ ".join),
    ),
    st.sampled_from(
        ["shift_detectors 2", "shift_detectors(-1.5, 1e20) 0", "detector(1, 2) D4", "logical_observable L3"]
    ),
)


def _models(depth):
    if not depth:
        return _LINES
    block = st.builds("repeat {} {{\n{}\n}}".format, st.integers(0, 3), _models(depth - 1))
    return st.lists(_LINES | block, max_size=4).map("\n".join)


def _rows(targets, detectors):
    rows = ({target.val + detectors * target.is_logical_observable_id()} for target in targets)
    return functools.reduce(set.symmetric_difference, rows, set())


@given(_models(3))
def test_the_errors_are_those_of_the_flattened_model(text):
    dem = stim.DetectorErrorModel(text)
    errors, lines = [line for line in dem.flattened() if line.type == "error"], ErrorLines(dem)
    parts = [[_rows(group, dem.num_detectors) for group in error.target_groups()] for error in errors]
    assert lines.probabilities.tolist() == [error.args_copy()[0] for error in errors]
    assert gf2.supports(lines.effects()) == [sorted(functools.reduce(set.__xor__, own, set())) for own in parts]
    assert gf2.supports(lines.first_of_two_parts()) == [sorted(own[0]) if len(own) == 2 else [] for own in parts]


@given(st.lists(st.sets(st.integers(0, 7)).map(sorted)), st.sampled_from([8, 1 << 22]))
def test_distinct_rows_are_sorted_as_tuples_are(supports, width):
    distinct, places = gf2.distinct_rows(gf2.from_supports(supports, width))
    expected = [list(row) for row in sorted(set(map(tuple, supports)))]
    assert gf2.supports(distinct) == expected
    np.testing.assert_array_equal(places, [expected.index(row) for row in supports])

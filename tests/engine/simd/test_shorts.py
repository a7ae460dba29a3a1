import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from sinter_fdbp.engine.simd.shorts import choose, lane_minimum, lane_sum, scaled, size
from sinter_fdbp.engine.simd.vectors import load, maximum, minimum, store, times_sign


@numba.njit
def operate(values, out):
    a, b = load(values, 0), load(values, 1)
    results = a + b, a - b, minimum(a, b), maximum(a, b), size(a), times_sign(a, b), scaled(a, b), choose(a < b, a, 7)
    for at, result in enumerate(results):
        store(out, at, result)
    return lane_sum(a), lane_minimum(a), a > b


@given(arrays(np.int16, 32, elements=st.integers(-32767, 32767)))
def test_lanes_compute_what_numpy_does(values):
    out, (a, b) = np.zeros(128, np.int16), values.reshape(2, 16).astype(np.int64)
    assert operate(values, out) == (a.sum(), a.min(), (a > b) @ (1 << np.arange(16)))
    exact = a + b, a - b, np.minimum(a, b), np.maximum(a, b), abs(a), np.where(b < 0, -a, a), a * b >> 16
    assert np.array_equal(out.reshape(8, 16), np.clip([*exact, np.where(a < b, a, 7)], -32768, 32767))

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from tests.support.stages import search_of


@given(st.integers(0, 2**32), st.integers(3, 12))
def test_the_fragile_columns_are_those_in_a_logical_error_of_two_or_three_faults(seed, rows):
    rng = np.random.default_rng(seed)
    checks, observables = rng.random((rows, 16)) < 0.25, rng.random((2, 16)) < 0.15
    decoder = f.Decoder.from_check_matrix(checks, 0.001, preset="fdbp-fast", observable_matrix=observables)
    search = search_of(decoder)
    checks, observables = search.model.check_matrix.toarray(), search.model.observable_matrix.toarray()
    seen, expected = np.flatnonzero(checks.any(axis=0)), set()
    for faults in map(list, [*itertools.combinations(seen, 2), *itertools.combinations(seen, 3)]):
        if not (checks[:, faults].sum(axis=1) % 2).any() and (observables[:, faults].sum(axis=1) % 2).any():
            expected.update(faults)
    assert set(search._graph.order[search._lookup.in_short_logical > 0]) == expected

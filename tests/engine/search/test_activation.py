"""The active columns, which are found a vector at a time, against their formula on the whole model."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.engine.search.activation import activate, new_active, reduce_row
from sinter_fdbp.engine.search.costs import NEVER, new_costs
from sinter_fdbp.engine.search.layout import in_local_order, lay_out
from sinter_fdbp.model.sources import model_from_check_matrix


@given(st.integers(0, 2**32), st.integers(1, 600), st.sampled_from([1.0, 2.0]), st.integers(0, 200))
def test_the_active_columns_are_those_under_their_threshold(seed, columns, dual_scale, plain_threshold):
    rng = np.random.default_rng(seed)
    checks = rng.random((20, columns)) < 0.08
    model, order = in_local_order(model_from_check_matrix(checks, 0.01, np.ones((1, columns))))
    graph, active, threshold = lay_out(model, order), new_active(columns), 250
    weights = rng.integers(100, 300, columns)
    reduced = np.where(rng.random(columns) < 0.1, NEVER, weights + rng.integers(400, size=columns))
    costs = new_costs(graph)
    costs.rounded[:columns], costs.reduced[:columns], costs.lowest_reduced[0] = weights, reduced, reduced.min()

    for _ in range(2):  # The first round leaves nothing behind.
        amounts = rng.integers(1, 400, 20) * (rng.random(20) < 0.2)
        for check in np.flatnonzero(amounts):
            reduce_row(graph, active, check, amounts[check])
        count = activate(graph, costs, active, dual_scale, threshold, plain_threshold)

        reductions = (amounts @ checks)[order]
        is_cheap = weights + dual_scale * (reduced - weights) - reductions < threshold
        expected = is_cheap & ((reductions > 0) | (reduced < plain_threshold)) & (reduced < NEVER)
        assert active.columns[:count].tolist() == np.flatnonzero(expected).tolist()

"""The kernels of a zone, against sets and dense matrices."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.engine.search.candidates import BEST, FROZEN
from sinter_fdbp.engine.search.zone import freeze_outside, spread_zone, take_suspects
from sinter_fdbp.engine.simd.shorts import LANES
from tests.support.search_kernels import benches


def plain_zone(neighbours, seeds, radius):
    inside = set(seeds)
    for _ in range(radius):
        inside |= set(neighbours[sorted(inside)].ravel().tolist())
    return sorted(inside)


@given(benches((4, 150), (4, 150)), st.integers(0, 3), st.integers(1, 4))
def test_each_window_gets_the_zone_around_its_suspects_and_the_syndrome_that_is_left_there(bench, radius, vectors):
    zone, local, rows, window = bench.memory.zone, bench.memory.local, len(bench.checks), vectors * LANES
    suspects, fired, best = bench.rng.random(rows) < 0.05, bench.rng.random(rows) < 0.3, bench.random_error()
    zone.suspects[:rows], zone.fired[:rows] = suspects, fired
    bench.put(BEST, best)
    for first in range(0, rows, window):
        seeds = first + np.flatnonzero(suspects[first : first + window])
        assert take_suspects(zone, first, window) == (len(seeds) > 0)
        spread_zone(zone, radius)
        assert np.flatnonzero(zone.inside).tolist() == plain_zone(zone.neighbours, seeds, radius)

        freeze_outside(bench.graph, bench.memory.candidates, zone, local)
        inside = zone.inside[:rows] == 1
        is_free = best & bench.checks[inside].any(axis=0)
        assert np.array_equal(bench.get(FROZEN), best & ~is_free) and np.array_equal(bench.get(BEST), best)
        target = np.where(inside, fired, bench.syndrome(is_free))
        assert sorted(local.model_check[: local.counts[0]]) == np.flatnonzero(target).tolist()
    assert not zone.suspects.any()

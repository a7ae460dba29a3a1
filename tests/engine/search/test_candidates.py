"""Merging errors, against SciPy's connected components."""

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse.csgraph import connected_components

from sinter_fdbp.engine.search.candidates import BEST, RIVALS, TRIAL, offer_trial, promote_cheapest
from tests.support.search_kernels import benches


def components(bench, difference):
    columns = np.flatnonzero(difference)
    checks = bench.checks[:, columns].astype(int)
    count, labels = connected_components(checks.T @ checks)
    return [np.isin(np.arange(bench.width), columns[labels == label]) for label in range(count)]


def plain_merge(bench, best, trial):
    """The best error takes each component that mends its syndrome, or keeps its class and is cheaper."""
    for part in components(bench, best ^ trial):
        if bench.syndrome(part).any() or (not any(bench.flips(part)) and bench.cost(best ^ part) < bench.cost(best)):
            best = best ^ part
    return best


def errors_with_one_syndrome(bench, count):
    everything = np.arange(1 << bench.width)[:, None] >> np.arange(bench.width) & 1 == 1
    silent = everything[~bench.syndrome(everything.T).any(axis=0)]
    return bench.random_error() ^ bench.rng.choice(silent, count)


@given(benches((4, 40), (4, 60)))
def test_the_best_error_takes_the_trials_syndrome_and_its_cheaper_components(bench):
    best, trial = bench.random_error(), bench.random_error()
    bench.put(BEST, best)
    bench.put(TRIAL, trial)
    offer_trial(bench.graph, bench.costs, bench.memory.candidates)
    assert np.array_equal(bench.get(BEST), plain_merge(bench, best, trial))
    assert np.array_equal(bench.syndrome(bench.get(BEST)), bench.syndrome(trial))


@given(benches((4, 9), (8, 13)))
def test_after_many_trials_the_best_is_the_cheapest_and_each_rival_has_its_true_gap(bench):
    candidates, errors = bench.memory.candidates, errors_with_one_syndrome(bench, 8)
    bench.put(BEST, errors[0])
    for trial in errors[1:]:
        earlier = bench.get(BEST)
        bench.put(TRIAL, trial)
        offer_trial(bench.graph, bench.costs, candidates)
        promote_cheapest(bench.graph, bench.costs, candidates)

        best, places = bench.get(BEST), [place for place in range(1, 1 + RIVALS) if candidates.gaps[place] < np.inf]
        for part in components(bench, earlier ^ trial):
            assert bench.cost(best) <= min(bench.cost(earlier), bench.cost(earlier ^ part))
        assert len({bench.flips(bench.get(place)) for place in [BEST, *places]}) == 1 + len(places)
        assert places or bench.flips(trial) == bench.flips(earlier)
        for place in places:
            assert np.array_equal(bench.syndrome(bench.get(place)), bench.syndrome(trial))
            assert 0 <= candidates.gaps[place] == pytest.approx(bench.cost(bench.get(place)) - bench.cost(best))

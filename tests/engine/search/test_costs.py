"""Costs that follow each shot's changed priors, against their formulas on the whole model."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine.outcome import Wanted
from sinter_fdbp.engine.priors import Priors
from sinter_fdbp.engine.search.costs import NEVER
from sinter_fdbp.engine.search.graph import UNIT
from tests.support.stages import plan_of, search_of
from tools.benchmarks.problems import surface_circuit


@given(st.integers(0, 2**32), st.lists(st.integers(0, 40), min_size=1, max_size=4))
def test_the_costs_are_those_of_the_last_shot_whatever_came_before(seed, counts):
    rng = np.random.default_rng(seed)
    checks = np.unique(rng.random((12, 40)) < 0.2, axis=1)
    checks = checks[:, checks.any(axis=0)]
    decoder = f.Decoder.from_check_matrix(checks, 0.001, preset="fdbp-fast", observable_matrix=checks[:1])
    priors = np.full((len(counts), checks.shape[1]), 0.001)
    for row, count in zip(priors, counts, strict=True):
        row[rng.integers(len(row), size=count)] = rng.choice([0, 1e-5, 0.2, 0.5, 0.9], count)
    search, syndromes = search_of(decoder), np.zeros((len(priors), -(-len(checks) // 8)), np.uint8)
    search.run(plan_of(decoder).search, syndromes, Priors(priors, 0), np.zeros(1, np.uint8), None, 0, Wanted())

    costs, checks = search._memory.take()[0], search.model.check_matrix.toarray()
    odds = np.minimum(priors[-1], 1 - priors[-1]) / np.maximum(priors[-1], 1 - priors[-1])
    of_check = np.clip(-np.log(checks @ odds + 1e-300), 1, 50)
    total, is_possible = of_check @ checks, odds > 0
    reduced = np.minimum(-np.log(odds + 1e-300) + total * (1 - 1 / checks.sum(axis=0)), 2 * total + 4)
    np.testing.assert_allclose(costs.duals / UNIT, of_check, atol=1 / UNIT)
    own = costs.reduced[np.argsort(search._graph.order)]
    np.testing.assert_allclose(own[is_possible] / UNIT, reduced[is_possible], atol=0.3)
    assert (own[~is_possible] == NEVER).all() and costs.lowest_reduced[0] <= own.min()


def test_cheap_priors_in_one_shot_do_not_make_later_shots_scan_every_column():
    decoder = f.Decoder.from_circuit(surface_circuit(5, 0.001), preset="fdbp-fast")
    shot, cheap = np.zeros(decoder.model.num_detectors), decoder.model.priors.copy()
    cheap[-1] = 0.5

    def lowest_after(**keywords):
        decoder.decode_batch([shot], **keywords)
        return int(search_of(decoder)._memory._spare[0][0].lowest_reduced[0])

    before, during, after = lowest_after(), lowest_after(priors=cheap), lowest_after()
    assert during < before == after

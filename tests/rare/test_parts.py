"""The estimator's parts, against brute force."""

import itertools

import numpy as np
import pytest
import scipy.stats
import stim
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.model.error_lines import ErrorLines
from sinter_fdbp.model.mechanisms import find_mechanisms
from sinter_fdbp.rare import intervals, moves
from sinter_fdbp.rare.faults import NO_FAULT, Faults, sizes, without_pairs
from sinter_fdbp.rare.likeliest import likeliest_sets

TARGETS = [f"D{number}" for number in (0, 1, 2, 7, 8)] + ["L0", "L9"]
ERRORS = st.tuples(
    st.sampled_from([0, 1e-9, 0.01, 0.1, 0.3, 0.5, 0.8, 1]), st.lists(st.sampled_from(TARGETS), min_size=1, max_size=4)
)
UNEVEN = "error(0.3) D0\nerror(0.05) D0 D1\nerror(0.2) D0 D1 D2\nerror(0.1) D2 L0\nerror(0.15) L0"


def faults_of(text):
    return Faults(find_mechanisms(ErrorLines(stim.DetectorErrorModel(text))))


def as_text(errors):
    return "detector D8\nlogical_observable L9\n" + "".join(f"error({p}) {' '.join(own)}\n" for p, own in errors)


@given(st.lists(ERRORS, max_size=7))
def test_all_sets_together_give_the_distribution_of_shots(errors):
    expected, found = {}, {}
    for occurs in itertools.product([False, True], repeat=len(errors)):
        flipped = {"D": 0, "L": 0}
        for target in itertools.chain(*(own for _, own in itertools.compress(errors, occurs))):
            flipped[target[0]] ^= 1 << int(target[1:])
        chance = np.prod([p if own else 1 - p for (p, _), own in zip(errors, occurs, strict=True)])
        key = flipped["D"], flipped["L"]
        expected[key] = expected.get(key, 0) + chance
    faults = faults_of(as_text(errors))
    sets = likeliest_sets(faults, 1000)
    assert len(sets) == 2 ** len(faults)
    for detectors, observables, chance in zip(*faults.shots(sets), faults.chances(sets), strict=True):
        key = int.from_bytes(detectors.tobytes(), "little"), int.from_bytes(observables.tobytes(), "little")
        found[key] = found.get(key, 0) + chance
    assert found == pytest.approx({key: chance for key, chance in expected.items() if chance}, rel=1e-6, abs=1e-15)


@given(st.lists(st.sampled_from([1e-6, 0.01, 0.011, 0.2, 0.5]), min_size=1, max_size=9), st.integers(1, 200))
def test_the_list_holds_the_likeliest_sets_once_each_and_starts_a_longer_list(rates, count):
    faults = faults_of("".join(f"error({p}) D{number}\n" for number, p in enumerate(rates)))
    short, long = likeliest_sets(faults, count), likeliest_sets(faults, 512)
    assert len(short) == len({*map(tuple, short)}) == min(count, 2 ** len(rates))
    np.testing.assert_array_equal(short, long[: len(short), : short.shape[1]])
    chances = sorted(map(np.prod, itertools.product(*((p, 1 - p) for p in rates))), reverse=True)
    np.testing.assert_allclose(faults.chances(short), chances[:count], rtol=0.01)


@pytest.mark.parametrize("move", ["none", "refill", "hop"])
def test_moves_keep_the_distribution_of_faults(move):
    faults, rng = faults_of(UNEVEN), np.random.default_rng(0)
    sets = first = faults.draw(40_000, 1, rng)
    for _ in range(8):
        if move == "refill":
            sets = moves.refill(faults, sets, 0.4, 1, rng)
        elif move == "hop":
            sets = moves.Neighbours(faults).hop(sets, 0.7, rng)
    assert np.array_equal(sets, first) == (move == "none")
    seen, counts = np.unique(without_pairs(sets), axis=0, return_counts=True)
    assert len(seen) == 32 and scipy.stats.chisquare(counts, len(sets) * faults.chances(seen)).pvalue > 0.001


def test_a_fault_that_occurs_twice_is_gone():
    sets = without_pairs(np.array([[1, 1, 1, 4], [2, 2, 3, 3], [0, 5, 5, NO_FAULT]], np.int32))
    assert sizes(sets).tolist() == [2, 0, 1] and sets[0].tolist() == [1, 4]


@given(st.integers(0, 50), st.integers(1, 50))
def test_the_sampled_interval_is_scipys(failures, others):
    expected = scipy.stats.binomtest(failures, failures + others).proportion_ci()
    assert intervals.sampled(failures, failures + others)[1:] == pytest.approx(tuple(expected), abs=1e-9)


@pytest.mark.parametrize("scatter", [0.05, 0.4, 0.8])
def test_the_bracket_holds_the_truth_for_log_normal_runs(scatter):
    rng, held = np.random.default_rng(1), 0
    for _ in range(400):
        down, up = (rng.normal(-20 + sign * scatter**2 / 2, scatter, 8) for sign in (-1, 1))
        found = intervals.bracket(rng.binomial(8000, 0.03), 8000, down, up)
        held += found.interval.low <= 0.03 * np.exp(-20) <= found.interval.high
    assert held >= 375


def test_runs_that_do_not_meet_have_not_mixed():
    down = np.random.default_rng(2).normal(-20, 0.1, 8)
    assert intervals.bracket(200, 8000, down, down[::-1]).has_mixed
    assert not intervals.bracket(200, 8000, down, down + 3).has_mixed
    assert not intervals.bracket(200, 8000, down, down + 3 * (np.arange(8) == 0)).has_mixed

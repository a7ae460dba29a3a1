"""Statistics with the metadata that published files have."""

import numpy as np
import pytest
import sinter

from sinter_fdbp import fit_thresholds
from sinter_fdbp.cli.main import main
from tests.support.statistics import as_csv, synthetic

(EXPECTED,) = fit_thresholds(synthetic())


def described(describe, name=""):
    return [
        stat.with_edits(strong_id=stat.strong_id + name, json_metadata=describe(**stat.json_metadata))
        for stat in synthetic()
    ]


@pytest.fixture
def threshold(tmp_path, capsys):
    def run(stats, *flags):
        (tmp_path / "s.csv").write_text(as_csv(stats))
        return main(["threshold", "--in", str(tmp_path / "s.csv"), *flags]), *capsys.readouterr()

    return run


def test_keys_that_follow_a_coordinate_are_not_grouped_by():
    def family(code, size, bias):
        return described(lambda d, p: {"d": d, "p": p, "c": code, "bias": bias, "q": size * d * d, "r": d, "m": 5 * p})

    stats = family("a", 2, 1) + family("b", 4, 1) + family("b", 4, 10)
    with pytest.warns(UserWarning, match="only follow d or p: m, q, r"):
        fits = fit_thresholds(stats)
    assert [fit.metadata for fit in fits] == [{"bias": 1, "c": "a"}, {"bias": 1, "c": "b"}, {"bias": 10, "c": "b"}]
    assert {fit.threshold for fit in fits} == {EXPECTED.threshold}


def test_two_numbers_of_rounds_stay_apart():
    stats = described(lambda d, p: {"d": d, "p": p, "r": d}) + described(lambda d, p: {"d": d, "p": p, "r": 4 * d})
    with pytest.warns(UserWarning, match=": r"):
        fits = fit_thresholds(stats)
    assert [(fit.metadata, fit.threshold_interval) for fit in fits] == [
        ({"r": rounds}, EXPECTED.threshold_interval) for rounds in ("1d", "4d")
    ]


@pytest.mark.filterwarnings("error")
def test_named_codes_and_fitted_families_are_never_merged():
    assert not any(fit.threshold for fit in fit_thresholds(described(lambda d, p: {"d": d, "p": p, "code": f"bb{d}"})))
    stray = synthetic(seed=1, distances=(21,), r=21)
    assert fit_thresholds(synthetic() + stray)[1] == EXPECTED


@pytest.mark.parametrize("metadata", [{"p": 0.1}, {"p": 0.1, "d": None}, None])
def test_a_row_without_a_distance_is_left_out(metadata):
    odd = sinter.TaskStats(strong_id="odd", decoder="any", json_metadata=metadata, shots=10)
    with pytest.warns(UserWarning, match="1 of the rows"):
        assert fit_thresholds([odd, *synthetic()]) == [EXPECTED]


def test_other_names_for_the_coordinates_get_their_flags(threshold):
    stats = described(lambda d, p: {"distance": d, "rounds": 9, "noise": p})
    status, _, error = threshold(stats)
    assert status == 1 and "add --distance_key distance (" in error and "add --error_rate_key noise (" in error
    assert " ok" in threshold(stats, "--distance_key", "distance", "--error_rate_key", "noise")[1]


@pytest.mark.parametrize("guess", [0.5, 0.75])
def test_curves_that_jump_to_a_guess_ask_for_the_gap(guess):
    rng = np.random.default_rng(0)
    stats = [
        sinter.TaskStats(
            strong_id=f"{d}-{p}", decoder="any", json_metadata={"d": d, "p": p}, shots=5000,
            errors=int(rng.binomial(5000, guess if p > 0.004 else 100 * p / d)),
        )
        for d in (7, 11, 15) for p in (0.001, 0.003, 0.005, 0.007, 0.01)
    ]  # fmt: skip
    assert "sample between 0.3% and 0.5%" in fit_thresholds(stats)[0].advice


def test_counts_beyond_32_bits_add_up():
    rows = [stat.with_edits(shots=400_000 * stat.shots, errors=400_000 * stat.errors) for stat in synthetic()]
    assert fit_thresholds(rows * 3)[0].threshold == pytest.approx(EXPECTED.threshold, abs=0.002)


def test_filter_func(threshold):
    stats = synthetic(code="a") + synthetic(code="b")
    table = threshold(stats, "--filter_func", "m.code == 'b' and metadata['d'] > 5 and decoder == 'any' and not m.x")[1]
    assert "code=a" not in table and " 9,13,17 " in table
    for expression, message in (("m.d >", "SyntaxError"), ("d > 5", "NameError"), ("m.d > 99", "keeps no row")):
        status, _, error = threshold(stats, "--filter_func", expression)
        assert status == 1 and message in error

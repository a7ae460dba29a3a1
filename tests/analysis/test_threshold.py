import json

import numpy as np
import pytest
import sinter

from sinter_fdbp import fit_thresholds
from sinter_fdbp.cli.main import main
from tests.support.statistics import EXPONENT, THRESHOLD, as_csv, synthetic


def test_a_known_threshold_is_found():
    (fit,) = fit_thresholds(synthetic(shots=200_000))
    assert (fit.status, fit.advice, fit.distances) == ("ok", "", (5, 9, 13, 17))
    assert fit.threshold == pytest.approx(THRESHOLD, abs=3e-4)
    assert fit.exponent == pytest.approx(EXPONENT, abs=0.08)
    assert fit_thresholds(reversed(synthetic(shots=200_000))) == [fit]


def test_the_intervals_cover_the_truth_and_are_no_wider_than_needed():
    fits = [fit_thresholds(synthetic(seed, shots=10_000))[0] for seed in range(100)]
    for name, truth in (("threshold", THRESHOLD), ("exponent", EXPONENT)):
        low, high = np.array([getattr(fit, f"{name}_interval") for fit in fits]).T
        assert ((low <= truth) & (truth <= high)).sum() >= 90
        assert np.median(high - low) < 1.35 * 2 * 1.96 * np.std([getattr(fit, name) for fit in fits])


def test_a_wide_range_is_narrowed_to_where_scaling_holds():
    (fit,) = fit_thresholds(synthetic(rates=np.arange(0.01, 0.25, 0.01).tolist(), shots=100_000))
    assert fit.threshold == pytest.approx(THRESHOLD, abs=5e-4)
    assert fit.fitted_range[0] > 0.04 and fit.fitted_range[1] < 0.17


def test_drifting_crossings_are_flagged():
    stats = synthetic(
        distances=(3, 5, 9, 13, 17, 25), shots=10**6, drift=0.1, rates=np.arange(0.07, 0.13, 0.005).tolist()
    )
    (fit,) = fit_thresholds(synthetic(distances=(3,), shots=10**6, drift=0.15) + stats[12:])
    assert fit.status == "poor_fit" and "small distances" in fit.advice
    assert fit_thresholds(stats, min_distance=9)[0].distances == (9, 13, 17, 25)


@pytest.mark.parametrize(
    "arguments, status, advice",
    [
        ({"rates": (0.07, 0.08, 0.09)}, "no_crossing", "sample p above 9%."),
        ({"rates": (0.12, 0.13, 0.14)}, "no_crossing", "sample p below 12%."),
        ({"rates": (0.08, 0.09, 0.103)}, "no_crossing", "or more shots"),
        ({"shots": 20}, "no_crossing", "more shots"),
        ({"rates": (0.001, 0.002, 0.003), "distances": (25, 31, 41)}, "no_crossing", "more shots"),
        ({"distances": (5, 9)}, "too_few_distances", "d = 5, 9"),
        ({"rates": (0.09, 0.12)}, "too_few_error_rates", "3 error rates"),
    ],
)
def test_no_number_is_invented(arguments, status, advice):
    (fit,) = fit_thresholds(synthetic(**arguments))
    assert (fit.status, fit.threshold, fit.threshold_interval, fit.exponent) == (status, None, None, None)
    assert advice in fit.advice


def test_curves_that_differ_by_noise_alone_give_no_threshold():
    for seed in range(50):
        copies = [stat for d in (5, 9, 13) for stat in relabelled(synthetic(100 * seed + d, distances=(9,)), d=d)]
        assert fit_thresholds(copies)[0].threshold is None


def relabelled(stats, **changes):
    return [stat.with_edits(json_metadata=stat.json_metadata | changes) for stat in stats]


def test_grouping_keys_and_discards():
    stats = synthetic(code="a") + synthetic(code="b") + synthetic(decoder="other", code="a")
    labels = [(fit.decoder, fit.metadata["code"]) for fit in fit_thresholds(stats)]
    assert labels == [("any", "a"), ("other", "a"), ("any", "b")]
    (expected,) = fit_thresholds(synthetic())
    renamed = [
        s.with_edits(json_metadata={"L": s.json_metadata["d"], "r": s.json_metadata["d"], "e": s.json_metadata["p"]})
        for s in synthetic()
    ]
    assert fit_thresholds(renamed, distance_key="L", error_rate_key="e", ignore_keys=["r"]) == [expected]
    assert fit_thresholds(s.with_edits(shots=s.shots + 900, discards=900) for s in synthetic()) == [expected]
    with pytest.raises(ValueError, match=r"no key 'd'.*distance_key"):
        fit_thresholds(renamed)
    with pytest.raises(ValueError, match="'p' is 'high'"):
        fit_thresholds(relabelled(synthetic(), p="high"))


def test_the_command_prints_a_table_json_and_a_plot(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(as_csv(synthetic(code="$a")))
    (tmp_path / "b.csv").write_text(as_csv(synthetic(code="b", distances=(5,))))
    assert main(["threshold", "--in", "a.csv", "b.csv", "./a.csv", "--out", "plot.png"]) == 0
    table = capsys.readouterr().out
    (expected,) = fit_thresholds(sinter.read_stats_from_csv_files("a.csv"))
    assert f"{100 * expected.threshold:.2f}% (" in table and "at least 3 distances" in table
    assert (tmp_path / "plot.png").stat().st_size > 20_000
    assert main(["threshold", "--in", "a.csv", "b.csv", "--json"]) == 0
    assert [fit["threshold"] for fit in json.loads(capsys.readouterr().out)] == [expected.threshold, None]
    for flags in (["missing.csv"], ["plot.png"], ["a.csv", "--out", "a.csv"], ["a.csv", "--out", "plot.nope"]):
        assert main(["threshold", "--in", *flags]) == 1
        assert len(capsys.readouterr().err.splitlines()) == 1

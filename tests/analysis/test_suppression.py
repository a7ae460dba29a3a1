import json

import numpy as np
import pytest
import sinter

from sinter_fdbp.analysis.suppression import Choices, fit_suppression
from sinter_fdbp.cli.main import main

ROUNDS = range(3, 26, 4)


def experiment(errors_per_round, rounds=ROUNDS, shots=50_000, seed=None, amplitude=0.97, key="r", **metadata):
    """With no seed, the counts are the expected ones."""
    rng, rows = np.random.default_rng(seed), []
    for distance, error in errors_per_round.items():
        for count in rounds:
            rate = (1 - amplitude * (1 - 2 * error) ** count) / 2
            errors = round(shots * rate) if seed is None else int(rng.binomial(shots, rate))
            own = {"d": distance, key: count, **metadata}
            rows.append(
                sinter.TaskStats(strong_id=str(own), decoder="a", json_metadata=own, shots=shots, errors=errors)
            )
    return rows


def fitted(stats, **choices):
    ((fit, _),) = fit_suppression(stats, Choices(**choices))
    return fit


@pytest.mark.parametrize("top, amplitude", [(0.03, 0.97), (0.03, 1.05), (1e-6, 1 - 1e-6)])
def test_known_values_come_back(top, amplitude):
    true = {3: 4.5 * top / 2, 5: top / 2, 9: top / 2 / 9} if amplitude < 1 else {3: top, 5: top / 1.5, 9: top / 3}
    fit = fitted(experiment(true, shots=10**13, amplitude=amplitude))
    assert [own.value for own in fit.errors_per_round] == pytest.approx(list(true.values()), rel=1e-4)
    assert [own.value for own in fit.steps] == pytest.approx([true[3] / true[5], (true[5] / true[9]) ** 0.5], rel=1e-4)
    assert fit.steps[1].value < fit.suppression.value < fit.steps[0].value and not fit.advice


@pytest.mark.parametrize("top, shots", [(0.03, 50_000), (0.001, 5000)])
def test_the_intervals_hold_the_truth_about_95_times_in_100(top, shots):
    fits = [fitted(experiment({3: top, 5: top / 2}, shots=shots, seed=seed, amplitude=1)) for seed in range(150)]
    for found, true in (([own.errors_per_round[1] for own in fits], top / 2), ([own.suppression for own in fits], 2)):
        assert 135 <= sum(own.interval[0] < true < own.interval[1] for own in found) < 150


@pytest.mark.parametrize("observables", [1, 12])
def test_one_number_of_rounds_converts_as_sinter_does(observables):
    (row,) = experiment({3: 0.01}, rounds=[12], key="rounds")
    fit = fitted([row], observables=observables)
    expected = sinter.shot_error_rate_to_piece_error_rate(row.errors / row.shots, pieces=12, values=observables)
    assert fit.errors_per_round[0].value == pytest.approx(expected, rel=1e-6) and fit.suppression is None
    assert "only one number of rounds" in fit.advice[0] and "needs two distances" in fit.advice[1]


def test_bases_are_fitted_apart_or_averaged():
    stats = experiment({3: 0.04, 5: 0.02}, basis="X") + experiment({3: 0.02, 5: 0.01}, basis="Z")
    assert [fit.metadata for fit, _ in fit_suppression(stats, Choices())] == [{"basis": "X"}, {"basis": "Z"}]
    values = [own.value for own in fitted(stats, average_keys=["basis"]).errors_per_round]
    assert values == pytest.approx([0.03, 0.015], rel=1e-3)


def test_a_run_that_differs_widens_the_interval_until_it_is_left_out():
    stats = experiment({3: 0.03}) + experiment({3: 0.001}, rounds=[1], amplitude=1)
    spoiled, mended = fitted(stats), fitted(stats, min_rounds=2)
    assert "scatter beyond shot noise" in spoiled.advice[0] and "scatter" not in mended.advice[0]
    assert np.ptp(spoiled.errors_per_round[0].interval) > 3 * np.ptp(mended.errors_per_round[0].interval)


@pytest.mark.parametrize("error, amplitude", [(0, 1), (0, 0.9), (0.5, 1), (0.5, -1), (-0.001, 0.5)])
def test_failures_that_do_not_rise_give_no_number(error, amplitude):
    fit = fitted(experiment({3: 0.03}) + experiment({5: error}, amplitude=amplitude, seed=1))
    assert [own.distance for own in fit.errors_per_round] == [3] and fit.suppression is None
    assert "At d = 5 the failures do not rise" in fit.advice[0]


def test_the_command_prints_and_plots(tmp_path, capsys):
    rows = experiment({3: 0.03, 5: 0.015, 7: 0.0075, 9: 0}, shots=10**9, key="cycles")
    (tmp_path / "s.csv").write_text("\n".join([sinter.CSV_HEADER, *(row.to_csv_line() for row in rows), ""]))
    words = ["suppression", "--in", str(tmp_path / "s.csv")]
    assert main(words) == 1 and "add --rounds_key cycles." in capsys.readouterr().err
    assert main([*words, "--rounds_key", "cycles", "--out", str(tmp_path / "fit.png")]) == 0
    assert "Lambda from d = 3 to 7: 2.000 (" in capsys.readouterr().out and (tmp_path / "fit.png").exists()
    assert main([*words, "--rounds_key", "cycles", "--json", "--filter_func", "m.d > 3"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["suppression"]["distances"] == [5, 7]

import contextlib
import io
import pkgutil
import re
import runpy
import sys
from unittest import mock

import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.model.sources import model_from_code
from tests.support.problems import ROOT, all_errors, run, times, uneven_noise
from tools.benchmarks import records, trials
from tools.benchmarks.common import BATCH
from tools.benchmarks.problems import surface_circuit
from tools.benchmarks.stream import Limits, decode_stream
from tools.exact_rates import majority_rate, repetition_circuit
from tools.maximum_likelihood import class_probabilities
from tools.paper import figures, study


@pytest.mark.parametrize(
    "code", [f.xzzx_code(3), f.toric_code(2), f.StabilizerCode.from_paulis(["XYZI", "ZZZZ", "IIIZ"])]
)
def test_maximum_likelihood_matches_brute_force(code):
    noise = uneven_noise(code.n, 0.2)
    model = model_from_code(code, noise)
    errors, probabilities = all_errors(model)
    syndromes = times(model.check_matrix, errors)
    classes = times(model.observable_matrix, errors) @ (1 << np.arange(2 * code.k))
    chosen = syndromes[np.random.default_rng(0).integers(len(errors), size=11)]
    for syndrome, found in zip(chosen, class_probabilities(code, noise, chosen), strict=True):
        own = (syndromes == syndrome).all(axis=1)
        np.testing.assert_allclose(found, np.bincount(classes[own], probabilities[own]) / probabilities[own].sum())


def test_maximum_likelihood_refuses_a_wide_code():
    with pytest.raises(ValueError, match="the limit is"):
        class_probabilities(f.toric_code(7), f.PauliNoise(), np.zeros((1, 98)))


def _tables(printed):
    """Each with its titles first."""
    tables = re.findall(r"(?:^\|.*\n)+", printed, re.MULTILINE)
    return [[row[2:-2].split(" | ") for row in table.splitlines() if "---" not in row] for table in tables]


def _benchmark(*words):
    """The tables that it prints. It runs in this process, since a new one takes longer to start than to measure."""
    with (
        mock.patch("sys.argv", ["benchmark", *words]),
        mock.patch("sys.path", sys.path.copy()),
        mock.patch("tools.benchmarks.common.use_one_core"),
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        runpy.run_path(str(ROOT / "tools/benchmark"))["main"]()
    return _tables(printed.getvalue())


def test_the_tuning_benchmark_runs_as_a_command():
    words = "tune surface --shots 50 --sets 20 --preset fdbp-fast --set QUICK_EFFORT=1"
    ((_, *rows),) = _tables(run("python", "tools/benchmark", *words.split(), cwd=ROOT).stdout)
    assert [row[1] for row in rows] == ["as tuned", "QUICK_EFFORT=1"]


def test_the_help_lists_the_benchmarks():
    assert "coverage" in run("python", "tools/benchmark", "--help", cwd=ROOT).stdout


def test_a_trial_reaches_a_number_that_is_read_at_import():
    assert trials.run_under("RIVALS=5", pkgutil.resolve_name, "sinter_fdbp.engine.search.candidates:RIVALS") == 5
    with pytest.raises(ValueError, match="must give values to names"):
        trials.run_under("no_such_number=1", int)


@pytest.mark.parametrize(
    "words, rows",
    [
        ("--codes xzzx --distances 3 --probabilities 0.1 --shots 50", 2),
        ("qldpc --shots 20", 10),
        ("calls --repeats 1", 4),
        ("checking --repeats 1", 4),
        ("large --only pure --shots 40", 1),
        ("circuits surface --shots 50 --decoders fdbp-best pymatching", 2),
        ("experiments --jobs changes --repeats 1 --shots 20", 2),
        ("distance surface --sets 20", 1),
        ("learning colour --shots 50 --failures 1 --equal_priors", 1),
    ],
)
def test_benchmarks_run(words, rows):
    assert [len(table) - 1 for table in _benchmark(*words.split())] == [rows]


def test_the_calibration_bins_hold_exact_odds_where_the_trellis_ran():
    ((_, *bins),) = _benchmark("calibration", "--shots", "64")
    close = [row for row in bins if row[0] == "fdbp-best" and float(row[1]) < 2]
    assert close and all(float(row[3]) - 0.02 <= float(row[1]) <= float(row[5]) + 0.02 for row in close)


def test_the_effort_benchmark_sets_a_decoder_that_stops_early_beside_ours_on_its_own_shots():
    words = "effort surface --shots 2000 --seconds 1e-9 --efforts 1 --peers pymatching --beams"
    ((_, _, best, peer),) = _benchmark(*words.split())
    assert best[3] == "2000" and best[2] == best[6] != "0" and best[7] == "1"
    assert (peer[1], peer[3], peer[6]) == ("pymatching", "1", "0")


def test_the_pictured_shot_is_what_the_decoder_does_today():
    assert _benchmark("shot") == records.load("shot")["tables"]


def test_the_confidence_benchmark_counts_each_failure_once():
    (_, summary), (_, *bins) = _benchmark("confidence", "surface", "--shots", "1000", "--efforts", "1")
    assert int(summary[5]) == sum(int(row[3]) for row in bins) > int(summary[-1])


def test_the_coverage_benchmark_counts_the_intervals_that_hold_and_resumes(tmp_path):
    words = "coverage", "--only", "d=27", "--runs", "1", "--out_dir", str(tmp_path)
    ((_, row),) = _benchmark(*words)
    assert row[2:5] == ["2.57e-17 (exact)", "1 of 1", "1 of 1"]
    with (tmp_path / "coverage.jsonl").open("a") as file:
        file.write('["repetition d=27, seed 1000", [0.1, 0.2, true, false]]\n')
    assert _benchmark(*words)[0][1][3:5] == ["0 of 1", "0 of 1"]


def test_the_mixing_benchmark_estimates_and_samples_the_scaled_circuit(tmp_path):
    repetition_circuit(9, 0.01).to_file(tmp_path / "code.stim")
    words = str(tmp_path / "code.stim"), "--decoder", "pymatching", "--out_dir", str(tmp_path), "--noise_factors", "15"
    ((_, row),) = _benchmark("mixing", *words, "--max_shots", "20000", "--shots", "100000")
    assert [float(row[1]), float(row[6].split()[0])] == pytest.approx([majority_rate(9, 0.15)] * 2, rel=0.2)


def test_the_floor_benchmark_gives_an_interval_for_each_distance(tmp_path):
    words = "--decoders", "pymatching", "--distances", "3", "--max_shots", "20000", "--out_dir", str(tmp_path)
    ((_, row),) = _benchmark("floor", *words)
    low, high = map(float, row[3].split(" to "))
    assert row[:2] == ["pymatching", "3"] and low < float(row[2]) < high < 3 * low


def test_the_published_benchmark_compares_with_the_stated_rate_and_resumes(tmp_path):
    noise = {"after_clifford_depolarization": 0.01, "before_measure_flip_probability": 0.01}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_x", distance=3, rounds=3, **noise)
    circuit.to_file(tmp_path / "surface7_p0.002.stim")
    words = "published", str(tmp_path), "--failures", "20", "--out_dir", str(tmp_path)
    rates, times = _benchmark(*words)
    failures, shots, ratio = map(float, re.match(r"(.*) / (.*): (.*) ±", rates[1][2].replace(",", "")).groups())
    assert failures >= 20 and ratio == pytest.approx(failures / shots / float(rates[1][1]), abs=0.01)
    assert _benchmark(*words) == [rates, times]


def test_the_recorded_benchmark_scores_the_odd_shots_against_the_stored_predictions(tmp_path):
    circuit, folder = surface_circuit(3, 0.02, rounds=2), tmp_path / "surface_code_bX_d3_r02"
    shots, flips = circuit.compile_detector_sampler(seed=1).sample(600, separate_observables=True)
    folder.mkdir()
    circuit.to_file(folder / "circuit_noisy.stim")
    np.packbits(shots, axis=1, bitorder="little").tofile(folder / "detection_events.b8")
    stored = f.Decoder.from_circuit(circuit, preset="fdbp-fast").decode_batch(shots)
    np.savetxt(folder / "obs_flips_actual.01", flips, "%d")
    np.savetxt(folder / "obs_flips_predicted_by_tensor_network_contraction.01", stored, "%d")
    ((_, row, pooled),) = _benchmark("recorded", str(tmp_path))
    assert row[1] == f"{(stored != flips)[1::2].sum()} of 300" and row[2].startswith("1.000")
    assert pooled[0] == "d = 3, pooled" and pooled[2:] == row[2:]
    assert _benchmark("recorded", str(tmp_path), "--speed")[0][1][:2] == [folder.name, "300"]


def test_a_stream_stops_when_all_limits_are_reached_and_its_shots_do_not_depend_on_them():
    circuit = stim.Circuit("X_ERROR(0.1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    sampler = circuit.compile_detector_sampler(seed=5)
    flips = np.concatenate([sampler.sample(BATCH) for _ in range(3)])
    for limits in ([Limits(shots=1500)], [Limits(shots=10), Limits(failures=120, shots=3000)]):
        tally = decode_stream(np.zeros_like, circuit, 5, *limits)
        assert tally.failures == flips[: tally.shots].sum()
        assert tally.shots == 1500 if len(limits) == 1 else tally.failures >= 120 and tally.shots < 3000


def test_the_stored_statistics_cover_the_study_and_give_the_stored_table(tmp_path):
    stats = sinter.read_stats_from_csv_files(ROOT / "docs/paper/stats.csv")
    stored = {(s.decoder, *sorted(s.json_metadata.items())): s.shots for s in stats}
    tasks = study.tasks(quick=False)
    assert stored == {(t.decoder, *sorted(t.json_metadata.items())): t.collection_options.max_shots for t in tasks}
    figures.draw_comparisons(stats, tmp_path)
    assert (tmp_path / "iterations.png").exists()
    chosen = [s for s in stats if s.decoder == "fdbp" and s.json_metadata["noise"] == "depolarizing"]
    for fit in f.fit_thresholds(chosen):
        for page in ("docs/explanation/paper.md", "docs/paper/thresholds.md"):
            assert f"| {100 * fit.threshold:.2f} (" in (ROOT / page).read_text(encoding="utf-8")

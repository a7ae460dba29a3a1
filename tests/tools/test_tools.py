import numpy as np
import pytest
import sinter

import sinter_fdbp as f
from sinter_fdbp.model.sources import model_from_code
from tests.support.problems import ROOT, all_errors, run, times, uneven_noise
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


@pytest.mark.parametrize(
    "words, rows",
    [
        ("--codes xzzx --distances 3 --probabilities 0.1 --shots 50", 2),
        ("calibration --shots 16", 2),
        ("qldpc --shots 20", 10),
        ("calls --repeats 1", 4),
        ("large --only pure --shots 40", 1),
        ("circuits surface --shots 50 --decoders fdbp-best pymatching", 2),
        ("postselection circuits/code=xzzx,d=3,noise=depolarizing,p=0.1.stim --shots 50 --out_dir {tmp}", 2),
    ],
)
def test_benchmarks_run(words, rows, tmp_path):
    command = (word.format(tmp=tmp_path) for word in words.split())
    assert run("python", "tools/benchmark", *command, cwd=ROOT).stdout.count("|\n") == 2 + rows


def test_the_stored_statistics_cover_the_study_and_give_the_stored_table(tmp_path):
    stats = sinter.read_stats_from_csv_files(ROOT / "docs/paper/stats.csv")
    stored = {(s.decoder, *sorted(s.json_metadata.items())): s.shots for s in stats}
    tasks = study.tasks(quick=False)
    assert stored == {(t.decoder, *sorted(t.json_metadata.items())): t.collection_options.max_shots for t in tasks}
    figures.draw_comparisons(stats, tmp_path)
    assert (tmp_path / "iterations.png").exists()
    chosen = [s for s in stats if s.decoder == "fdbp" and s.json_metadata["noise"] == "depolarizing"]
    for fit in f.fit_thresholds(chosen):
        for page in ("docs/paper.md", "docs/paper/thresholds.md"):
            assert f"| {100 * fit.threshold:.2f} (" in (ROOT / page).read_text(encoding="utf-8")

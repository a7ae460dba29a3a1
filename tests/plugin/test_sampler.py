import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from tests.support.problems import ROOT, run, sample

CIRCUIT = ROOT / "circuits/code=xzzx,d=5,noise=depolarizing,p=0.1.stim"


def test_bp_statistics_reach_sinters_csv_and_plot(tmp_path):
    flags = "--decoders fdbp-stats --max_shots 20000 --processes 1 --metadata_func auto --save_resume_filepath s.csv"
    run("sinter", "collect", "--circuits", CIRCUIT, *flags.split(), cwd=tmp_path)
    (stat,) = sinter.read_stats_from_csv_files(tmp_path / "s.csv")
    circuit = stim.Circuit.from_file(CIRCUIT)
    detectors, observables = sample(circuit, 20000)
    result = f.Decoder.from_circuit(circuit).decode_batch_with_details(detectors)
    assert stat.custom_counts["bp_iterations"] == pytest.approx(result.iterations.sum(), rel=0.06)
    assert stat.custom_counts["bp_converged"] == pytest.approx(result.converged.sum(), rel=0.06)
    assert stat.errors == pytest.approx((result.prediction != observables).any(axis=1).sum(), rel=0.25)
    y_func = "stat.custom_counts['bp_iterations'] / stat.shots"
    assert y_func in (ROOT / "docs/sinter.md").read_text(encoding="utf-8")
    run("sinter", "plot", "--in", "s.csv", "--x_func", "m.p", "--y_func", y_func, "--out", "i.png", cwd=tmp_path)


@pytest.mark.parametrize(
    "masks, options, discards, errors",
    [
        ({}, {}, 0, 50),
        ({"postselection_mask": np.ones(1, np.uint8)}, {}, 50, 0),
        ({"postselected_observables_mask": np.ones(1, np.uint8)}, {}, 50, 0),
        ({}, {"min_confidence": 1}, 50, 0),
    ],
)
def test_discards_follow_sinters_rules(masks, options, discards, errors):
    # In every shot the detector fires and the observable flips, while the model takes that for the rarer cause.
    circuit = stim.Circuit("X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    dem = stim.DetectorErrorModel("error(0.11) D0\nerror(0.1) D0 L0")
    task = sinter.Task(circuit=circuit, detector_error_model=dem, **masks)
    stats = f.BpStatsSampler("fdbp-best", **options).compiled_sampler_for_task(task).sample(50)
    assert (stats.shots, stats.discards, stats.errors) == (50, discards, errors)

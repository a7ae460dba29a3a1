"""Error models as files, decoders' names with options, and what other decoders write."""

import csv
import json

import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from sinter_fdbp.cluster.worker import decode_function
from tests.support.problems import every_preset, run, sample
from tools.benchmarks.problems import surface_circuit

MODEL = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1\n"


@pytest.mark.parametrize("name", ["model.dem", "model.txt"])
def test_describe_and_rare_take_an_error_model(name, tmp_path, capsys):
    (tmp_path / name).write_text(MODEL)
    arguments = ["--circuits", str(tmp_path / name), "--decoders", "fdbp-best+effort=4"]
    assert main(["describe", *arguments]) == 0
    assert "2 detectors, 3 columns" in capsys.readouterr().out
    assert main(["rare", *arguments, "--json", "--quiet"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["rate"] == pytest.approx(0.028)
    assert main(["collect", *arguments, "--max_shots", "1", "--local_workers", "1"]) == 1
    assert "is a detector error model, but" in capsys.readouterr().err


def test_a_damaged_error_model_is_called_one(tmp_path, capsys):
    (tmp_path / "model.dem").write_text(MODEL + "error(2) D0")
    assert main(["describe", "--circuits", str(tmp_path / "model.dem"), "--decoders", "fdbp"]) == 1
    assert "model.dem is not a detector error model" in capsys.readouterr().err


def test_collect_takes_the_names_that_decoders_print(tmp_path):
    surface_circuit(3, 0.02).to_file(tmp_path / "d=3.stim")
    names = [f.SinterDecoder("fdbp-best", min_confidence=3).name, f.BpStatsSampler("fdbp", max_iter=1).name]
    arguments = ["--circuits", "d=3.stim", "--decoders", *names, "--max_shots", 200, "--local_workers", 1, "--quiet"]
    rows = list(csv.reader(run("sinter-fdbp", "collect", *arguments, cwd=tmp_path).stdout.splitlines()))[1:]
    assert [row[4] for row in rows] == names
    assert int(rows[0][2]) > 0 and json.loads(rows[1][7])["bp_iterations"] == 200


@pytest.mark.parametrize(
    "name, message",
    [
        ("fdbp-best+efort=4", "'efort', but must be one of"),
        ("fdbp-best+effort=much", "effort is 'much'"),
        ("fdbp-best+effort", "must set an option once"),
        ("fdbp-best+effort=1+effort=2", "must set an option once"),
        ("fdbp+effort=2", "no search"),
        ("fdpb+max_iter=2", "must be one of"),
    ],
)
def test_a_bad_name_is_refused_with_the_reason(name, message, tmp_path, capsys):
    (tmp_path / "model.dem").write_text(MODEL)
    assert main(["describe", "--circuits", str(tmp_path / "model.dem"), "--decoders", name]) == 1
    assert message in (error := capsys.readouterr().err) and name in error


@every_preset
def test_a_decoder_shows_the_error_model_that_numbers_its_errors(preset):
    circuit = surface_circuit(3, 0.01)
    decoder, shots = f.Decoder.from_circuit(circuit, preset=preset), sample(circuit, 20)[0]
    with pytest.raises(ValueError, match=r"decoder\.detector_error_model"):
        decoder.decode_batch(shots, error_priors=np.full(circuit.detector_error_model().num_errors, 0.01))
    decoder.detector_error_model.clear()  # It is a copy.
    own = [line.args_copy()[0] for line in decoder.detector_error_model.flattened() if line.type == "error"]
    assert np.array_equal(decoder.decode_batch(shots, error_priors=own), decoder.decode_batch(shots))
    assert f.Decoder.from_check_matrix([[1]], 0.1).detector_error_model is None


class WritesBytes(sinter.Decoder):
    def __init__(self, count):
        self.count = count

    def decode_via_files(self, *, obs_predictions_b8_out_path, **_):
        obs_predictions_b8_out_path.write_bytes(bytes(range(self.count)))


def test_spare_bytes_of_a_file_decoder_are_ignored_as_in_sinter():
    dem, shots = stim.DetectorErrorModel(MODEL + "logical_observable L1"), np.zeros((3, 1), np.uint8)
    assert decode_function(WritesBytes(6), dem)(shots)[0].tolist() == [[0], [1], [2]]
    with pytest.raises(ValueError, match="wrote 2 bytes"):
        decode_function(WritesBytes(2), dem)(shots)
    assert f.estimate_failure_rate(dem, "vacuous").rate == pytest.approx(0.1)


@every_preset
def test_a_probability_of_nan_is_refused(preset):
    dem = stim.DetectorErrorModel(MODEL)
    dem.append("error", float("nan"), [stim.target_relative_detector_id(0)])
    with pytest.raises(ValueError, match="line 4 of the model has the probability nan"):
        f.Decoder.from_detector_error_model(dem, preset=preset)
    with pytest.raises(ValueError, match="probability nan"):
        f.estimate_failure_rate(dem, preset)

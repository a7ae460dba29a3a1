"""`predict` and `learn` on files."""

import os
import pathlib

import numpy as np
import pytest
import scipy.stats
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from sinter_fdbp.recorded.formats import READERS
from tests.support.problems import sample
from tools.benchmarks.priors import analog_shots
from tools.benchmarks.problems import surface_circuit

pytestmark = pytest.mark.filterwarnings("default")
CIRCUIT = surface_circuit(3, 0.006, rounds=4)  # 32 detectors, and 41 measurements.
DETECTORS, FLIPS = sample(CIRCUIT, 2112)  # More than two pieces.
PREDICT = "predict --circuit c.stim --decoder pymatching --quiet "


def write(name, data, **counts):
    counts = counts or {"num_detectors": data.shape[1]}
    stim.write_shot_data_file(data=data, path=name, format=name.partition(".")[2], **counts)


def read(name, **counts):
    return stim.read_shot_data_file(path=name, format=name.partition(".")[2], **(counts or {"num_observables": 1}))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder with the experiment's files, and returns what it prints to each stream."""
    monkeypatch.chdir(tmp_path)
    CIRCUIT.to_file("c.stim")
    write("d.b8", DETECTORS)
    write("o.01", FLIPS)

    def run(words, status=0):
        assert main(words.split()) == status
        return capsys.readouterr()

    return run


@pytest.fixture(scope="module")
def matched():
    dem = CIRCUIT.detector_error_model(decompose_errors=True)
    return sinter.predict_observables(dem=dem, dets=DETECTORS, decoder="pymatching")


@pytest.mark.parametrize("shot_format", READERS)
def test_every_format_gives_sinters_predictions(command, matched, shot_format):
    write(f"d.{shot_format}", DETECTORS)
    write(f"o.{shot_format}", FLIPS, num_observables=1)
    os.rename(f"d.{shot_format}", "events")
    files = f"--dets events --dets_format {shot_format} --obs_in o.{shot_format} --obs_out p.{shot_format}"
    out, err = command(PREDICT + files)
    failures = (matched != FLIPS).sum()
    low, high = scipy.stats.binomtest(failures, 2112).proportion_ci()
    assert np.array_equal(read(f"p.{shot_format}"), matched) and not err
    assert f"{failures} failures in 2112 shots" in out and f"{low:.4g} to {high:.4g}" in out


def test_raw_measurements_are_converted_with_their_sweep_bits(command):
    rng, circuit = np.random.default_rng(0), stim.Circuit(str(CIRCUIT).replace("TICK", "CZ sweep[0] 1 sweep[1] 8", 1))
    sweep_bits, measurements = rng.random((600, 2)) < 0.5, np.zeros((600, 41), bool)
    for bits in ([0, 0], [0, 1], [1, 0], [1, 1]):
        fixed = str(CIRCUIT).replace("TICK", "Z" + " 1" * bits[0] + " 8" * bits[1], 1)
        own = (sweep_bits == bits).all(axis=1)
        measurements[own] = stim.Circuit(fixed).compile_sampler(seed=1).sample(own.sum())
    circuit.to_file("c.stim")
    write("m.b8", measurements)
    write("s.01", sweep_bits)
    converter = circuit.compile_m2d_converter()
    events, flips = converter.convert(measurements=measurements, sweep_bits=sweep_bits, separate_observables=True)
    write("d.b8", np.hstack([events, flips]))
    assert command(PREDICT + "--in m.b8 --sweep s.01") == command(PREDICT + "--dets d.b8 --append_observables")
    warned = command(PREDICT + "--in m.b8").err
    assert "there is no --sweep" in warned and "the wrong sweep bits" in warned


def test_several_processes_give_the_apis_predictions_confidences_and_discards(command):
    outputs = "--obs_out p.01 --confidences_out c.txt --discards_out x.01 --obs_in o.01"
    out, err = command(
        f"predict --circuit c.stim --dets d.b8 --decoder fdbp-best+min_confidence=2 --processes 2 {outputs}"
    )
    result = f.Decoder.from_circuit(CIRCUIT, preset="fdbp-best").decode_batch_with_details(DETECTORS)
    kept = result.confidence >= 2
    assert np.array_equal(read("p.01"), result.prediction) and np.array_equal(read("x.01")[:, 0], ~kept)
    np.testing.assert_allclose(np.loadtxt("c.txt"), result.confidence, rtol=1e-5)
    assert f"{(result.prediction != FLIPS)[kept].sum()} failures in {kept.sum()} shots" in out and "2112/2112" in err


def test_detectors_with_a_fourth_coordinate_discard_as_in_sinter(command):
    stim.Circuit(str(CIRCUIT).replace("DETECTOR(2, 0, 0)", "DETECTOR(2, 0, 0, 1)", 1)).to_file("c.stim")
    command(PREDICT + "--dets d.b8 --postselect_detectors_with_non_zero_4th_coord --discards_out x.b8")
    assert np.array_equal(read("x.b8")[:, 0], DETECTORS[:, 0])


def test_a_row_is_added_to_sinters_csv_once_for_each_set_of_shots(command, matched):
    words = PREDICT + "--dets d.b8 --obs_in o.01 --save_resume_filepath s.csv --metadata d=3,r=4,p=0.5"
    assert not command(words).err and "not counted twice" in command(words).err
    surface_circuit(3, 0.005, rounds=4).to_file("other.stim")
    assert "for another model" in command(words + " --circuit other.stim", 1).err
    write("d.b8", DETECTORS[:100])
    write("o.01", FLIPS[:100])
    command(words)
    rows = sinter.read_stats_from_csv_files("s.csv")
    assert [(row.shots, row.errors) for row in rows] == [(n, (matched != FLIPS)[:n].sum()) for n in (2112, 100)]
    assert (rows[0].decoder, rows[0].json_metadata) == ("pymatching", {"d": 3, "r": 4, "p": 0.5})


class FailsLate(sinter.Decoder, sinter.CompiledDecoder):
    def compile_decoder_for_dem(self, *, dem):
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        if len(bit_packed_detection_event_data) < 1024:
            raise KeyError("the last piece")
        return np.zeros((1024, 1), np.uint8)


def test_an_output_is_whole_or_untouched(command, monkeypatch):
    monkeypatch.setitem(sinter.BUILT_IN_DECODERS, "late", FailsLate())
    pathlib.Path("p.01").write_text("earlier")
    assert "'late' failed with KeyError" in command(PREDICT + "--dets d.b8 --obs_out p.01 --decoder late", 1).err
    assert pathlib.Path("p.01").read_text() == "earlier" and sorted(os.listdir()) == ["c.stim", "d.b8", "o.01", "p.01"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_from_windows_reads_the_same(command, encoding):
    expected = command(PREDICT + "--dets d.b8 --obs_in o.01")
    pathlib.Path("o.01").write_text(pathlib.Path("o.01").read_text() + "\n", encoding, newline="\r\n")
    assert command(PREDICT + "--dets d.b8 --obs_in o.01") == expected


MEASUREMENTS = CIRCUIT.compile_sampler(seed=1).sample(2111)
OTHERS = sample(surface_circuit(3, 0.006, rounds=7), 2111)[0]
KINDS_OF_NOISE = ["after_clifford_depolarization", "before_round_data_depolarization"]
KINDS_OF_NOISE += ["before_measure_flip_probability", "after_reset_flip_probability"]
OTHER_BASIS = stim.Circuit.generated(
    "surface_code:rotated_memory_z", distance=3, rounds=4, **dict.fromkeys(KINDS_OF_NOISE, 0.006)
)
both_commands = pytest.mark.parametrize(
    "words",
    [PREDICT + "--obs_out out.01 ", "learn --circuit c.stim --quiet --dem_out out.dem "],
    ids=["predict", "learn"],
)


@both_commands
@pytest.mark.parametrize(
    "name, data, cut, flags, message",
    [
        ("x.b8", DETECTORS, 1, "", "3 more bytes. It may be truncated"),
        ("x.01", DETECTORS, 5, "", "line 2,112 has a length of 28. It may be truncated"),
        ("x.r8", ~DETECTORS, 1, "", "It may be truncated"),
        ("x.dets", DETECTORS, 1, "", "line 2,112 has no line end. It may be truncated"),
        ("x.01", OTHERS, 0, "", "line 1 has a length of 56. It may be truncated, or hold the shots of another circuit"),
        ("x.hits", OTHERS, 0, "", "another circuit"),
        ("x.01", DETECTORS, 0, "--dets_format b8", "try --dets_format 01"),
        ("x.01", DETECTORS, 0, "--dets_format hits", "try --dets_format 01"),
        ("x.b8", DETECTORS, 0, "--dets_format 01", "try --dets_format b8"),
        ("x.b8", DETECTORS, 0, "--dets_format r8", "try --dets_format b8"),
        ("x.dets", DETECTORS, 0, "--dets_format 01", "try --dets_format dets"),
        ("x.b8", MEASUREMENTS, 0, "", "41 measurements. Give raw measurements as --in"),
        ("x.01", MEASUREMENTS, 0, "", "41 measurements. Give raw measurements as --in"),
        ("x.01", np.hstack([DETECTORS, FLIPS]), 0, "", "try --append_observables"),
        ("x.b8", DETECTORS[:0], 0, "", "no shots"),
    ],
    ids=range(15),
)
def test_a_wrong_file_is_refused_with_its_likely_cause(command, words, name, data, cut, flags, message):
    write(name, data)
    os.truncate(name, os.path.getsize(name) - cut)
    assert message in command(f"{words} --dets {name} {flags}", 1).err
    assert sorted(os.listdir()) == ["c.stim", "d.b8", "o.01", name]


@both_commands
@pytest.mark.parametrize(
    "data, message",
    [
        (np.random.default_rng(0).random((300, 32)) < 0.5, "may be raw measurements"),
        (sample(surface_circuit(3, 0.001, rounds=4), 500)[0], "of the time, but the model predicts"),
        (sample(surface_circuit(3, 0.022, rounds=4), 500)[0], "of the time, but the model predicts"),
        (DETECTORS[:, np.random.default_rng(0).permutation(32)], "do not fire in the pairs"),
        (DETECTORS & (np.arange(32) < 24), "8 of the 32 detectors never fire"),
        (sample(OTHER_BASIS, 50_000)[0], "such as that for the other basis"),
    ],
    ids=["random", "quiet", "noisy", "another order", "fewer rounds", "other basis"],
)
def test_shots_that_fit_the_size_but_not_the_model_get_a_warning(command, words, data, message, monkeypatch):
    monkeypatch.setattr("sinter_fdbp.learn.tuning.ITERATIONS", 1)
    monkeypatch.setattr("sinter_fdbp.learn.tuning.FIRST_PASSES", 1)
    write("x.b8", data)
    assert message in command(f"{words} --dets x.b8").err


@pytest.mark.parametrize(
    "flags, message",
    [
        ("--dets d.b8", "nothing to do"),
        ("--obs_out p.01", "Give the shots in one way"),
        ("--dets none.b8 --obs_out p.01", "does not exist"),
        ("--dets d.b8 --obs_out d.b8", "a file of its own"),
        ("--dets d.b8 --obs_out none/p.01", "no such folder"),
        ("--dets d.b8 --obs_in short.01", "d.b8 holds 2,112 shots, and short.01 holds 2,000 shots"),
        ("--dets d.b8 --obs_in o.01 --dem c.stim", "holds no error model"),
        (
            "--dets d.b8 --obs_in o.01 --dem other.dem",
            "has 32 detectors and 1 observable, but other.dem has 1 detector",
        ),
        ("--dets d.b8 --obs_in o.01 --circuit ideal.stim", "has no noise"),
        ("--dets d.b8 --obs_in o.01 --decoder fdbq", "must be one of"),
        ("--dets d.b8 --confidences_out c.txt", "has no confidence"),
        ("--dets d.b8 --obs_out p.01 --decoder fdbp-best+min_confidence=1", "Add --discards_out"),
        ("--dets d.b8 --obs_out p.01 --save_resume_filepath s.csv", "Give the actual flips"),
        ("--dets d.b8 --obs_in o.01 --save_resume_filepath s.csv --metadata 5", "must be pairs"),
        ("--in d.b8", "Give detection events as --dets"),
    ],
)
def test_bad_flags_name_their_fix(command, flags, message):
    write("short.01", FLIPS[:2000])
    CIRCUIT.without_noise().to_file("ideal.stim")
    pathlib.Path("other.dem").write_text("error(0.1) D0 L0")
    assert message in command(PREDICT + flags, 1).err


def test_a_file_with_no_flips_where_they_are_due_gets_a_warning(command):
    write("d.hits", DETECTORS)
    assert "may not hold the actual flips" in command(PREDICT + "--dets d.hits --append_observables").err


def test_the_command_learns_what_the_api_does(command):
    out, err = command("learn --circuit c.stim --dets d.b8 --dem_out l.dem --seed 3 --out rates.svg")
    assert stim.DetectorErrorModel.from_file("l.dem") == stim.DetectorErrorModel(
        str(f.learn_error_model(CIRCUIT, DETECTORS, seed=3))
    )
    assert "Learned from 2,112 shots" in out and "2112/2112" in err and "<svg" in pathlib.Path("rates.svg").read_text()


ANALOG = "predict --circuit c.stim --dets d.b8 --decoder fdbp-fast --measurement_priors p.npy --obs_out p.01 --quiet "


@pytest.mark.parametrize(("rows", "dtype", "flags"), [(slice(None), "f8", ""), (0, ">f4", "--processes 2")])
def test_measurement_priors_are_read_from_a_numpy_file(command, rows, dtype, flags):
    circuit = surface_circuit(3, 0.0005, rounds=4)  # Nearly all detection events come from the readout.
    events, _, priors = analog_shots(circuit, 2112, width=0.6, seed=1)
    circuit.to_file("c.stim")
    write("d.b8", events)
    priors = (priors if rows else priors.mean(axis=0)).astype(dtype)
    np.save("p.npy", priors)
    assert not command(ANALOG + flags).err
    decoder = f.Decoder.from_circuit(circuit, preset="fdbp-fast")
    assert np.array_equal(read("p.01"), decoder.decode_batch(events, measurement_priors=priors))


@pytest.mark.parametrize(
    ("priors", "flags", "message"),
    [
        (np.zeros((2112, 40)), "", "must have shape (41,) or (shots, 41)"),
        (np.zeros((2000, 41)), "", "d.b8 holds 2,112 shots, and p.npy holds 2,000"),
        (np.zeros((2113, 41)), "", "d.b8 holds 2,112 shots, and p.npy holds 2,113"),
        (np.where(np.arange(2112)[:, None] == 1030, np.nan, np.zeros(41)), "", "p.npy[1024:][6, 0] is nan"),
        (np.full(41, "0.1"), "", "must hold probabilities"),
        (np.full(41, None), "", "holds no plain numbers"),
        (np.zeros(41), "--decoder pymatching", "'pymatching' cannot use them"),
        (np.zeros(41), "--dem c.stim", "and no --dem"),
        (np.zeros(41), "--measurement_priors o.01", "o.01 is not a .npy file"),
    ],
)
def test_wrong_measurement_priors_are_refused(command, priors, flags, message):
    np.save("p.npy", priors)
    assert message in command(ANALOG + flags, status=1).err and not os.path.exists("p.01")

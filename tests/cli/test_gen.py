import numpy as np
import pytest
import sinter
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from tests.support.problems import ROOT


@pytest.fixture
def gen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "h.txt").write_text("1010101\n0110011\n0001111\n")
    (tmp_path / "five, v=2.txt").write_text("XZZXI\nIXZZX\nXIXZZ\nZXIXZ\n")
    (tmp_path / "bell.txt").write_text("XX\nZZ\n")
    return lambda flags: main(["gen", "--out_dir", "out", *(word.replace("~", " ") for word in flags.split())])


def test_the_ready_made_circuits_match_the_generator(gen, tmp_path):
    assert gen("--code xzzx planar --distances 3 5 7 --probabilities 0.10 0.14 0.18") == 0
    made, kept = ({p.name: p.read_text() for p in d.glob("*.stim")} for d in (tmp_path / "out", ROOT / "circuits"))
    assert made == kept and len(made) == 18


@pytest.mark.parametrize(
    "flags, name, shape",
    [
        ("--code toric --distances 3", "code=toric,d=3,noise=depolarizing,p=0.1", (18, 4)),
        ("--code rotated --distances 3 --noise y", "code=rotated,d=3,noise=y,p=0.1", (8, 2)),
        ("--code bb72 --noise biased --bias 10", "code=bb72,d=6,noise=biased,axis=z,bias=10,p=0.1", (72, 24)),
        ("--code hgp --classical h.txt --noise x", "code=hgp_h,noise=x,p=0.1", (42, 32)),
        ("--code bb --orders 3 3 --polynomials 1+x 1+y --name t --noise z", "code=t,noise=z,p=0.1", (18, 4)),
        ("--hx h.txt --hz h.txt --name steane --distances 3 --noise x", "code=steane,d=3,noise=x,p=0.1", (6, 2)),
        ("--code_file five,~v=2.txt --noise x", "code=five__v_2,noise=x,p=0.1", (4, 2)),
        (
            "--code xzzx --distances 3 --noise z --rounds d --measurement_error p",
            "code=xzzx,d=3,noise=z,p=0.1,rounds=d,q=p",
            (24, 2),
        ),
        ("--code xzzx --distances 3 --noise z --erasure 0.25", "code=xzzx,d=3,noise=z,p=0.1,erasure=0.25", (17, 2)),
        (
            "--code xzzx --distances 3 --noise z --erasure p --rounds 2",
            "code=xzzx,d=3,noise=z,p=0.1,erasure=p,rounds=2,q=0",
            (34, 2),
        ),
    ],
)
def test_every_kind_of_code_gets_a_name_that_sinter_reads(gen, tmp_path, flags, name, shape):
    assert gen(flags + " --probabilities 0.1") == 0
    (path,) = (tmp_path / "out").iterdir()
    circuit = stim.Circuit.from_file(path)
    assert (path.stem, circuit.num_detectors, circuit.num_observables) == (name, *shape)
    assert sinter.comma_separated_key_values(str(path))["p"] == 0.1


def test_noise_flags_reach_the_circuit(gen, tmp_path):
    gen(
        "--code planar --distances 2 --noise custom --weights 1 2 5 --probabilities 0.16"
        " --rounds 3 --measurement_error p"
    )
    noise = f.PauliNoise(px=0.02, py=0.04, pz=0.1)
    expected = f.memory_circuit(f.planar_code(2), noise, rounds=3, measurement_error=0.16)
    assert stim.Circuit.from_file(next((tmp_path / "out").iterdir())).approx_equals(expected, atol=np.spacing(1))


@pytest.mark.parametrize(
    "flags, message",
    [
        ("", "No code"),
        ("--code xzzx", "needs --distances"),
        ("--code xzzx --distances 3 1", "distance is 1"),
        ("--code xzzx --distances 3 --probabilities 0.1 14", "14.0"),
        ("--code xzzx --distances 3 --bias 3", "--noise biased"),
        ("--code xzzx --distances 3 --noise custom --weights 0 0 0", "--weights"),
        ("--code xzzx --distances 3 --measurement_error 0.1", "2 rounds"),
        ("--code xzzx --distances 3 --erasure 1.5", "--erasure is 1.5"),
        ("--code bb72 --distances 3", "--distances only"),
        ("--code_file missing.txt", "missing.txt"),
        ("--code_file bell.txt", "no logical qubit"),
        ("--hx h.txt", "needs --hz"),
        ("--hx h.txt --hz h.txt --rounds d", "--distances"),
        ("--hx h.txt --hz h.txt --name a,b", "'a,b'"),
    ],
)
def test_bad_flags_get_one_line_and_write_nothing(gen, tmp_path, capsys, flags, message):
    assert gen("--probabilities 0.1 " + flags) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


def test_only_pure_erasure_does_without_probabilities(gen, tmp_path, capsys):
    for flags in ("", "--erasure p", "--erasure 0.1 --noise depolarizing"):
        assert gen(f"--code planar --distances 3 {flags}") == 1
        assert "--probabilities is missing" in capsys.readouterr().err
    assert gen("--code planar --distances 3 --erasure 0.4") == 0
    circuit = stim.Circuit.from_file(tmp_path / "out/code=planar,d=3,noise=erasure,p=0.4.stim")
    assert circuit == f.memory_circuit(f.planar_code(3), f.PauliNoise(), erasure=0.4)


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(
    "noise, warnings",
    [("custom --weights 1 0 1", 1), ("custom --weights 1 1e-6 1", 0), ("x y z depolarizing biased --bias 300", 0)],
)
def test_noise_that_the_error_model_cannot_carry_gets_one_warning(gen, capsys, noise, warnings):
    assert gen(f"--code xzzx planar --distances 3 5 --noise {noise} --probabilities 0.16 0.2 0.75") == 0
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == warnings and all("(0.08, 0, 0.08) looks like (0.0736, 0.0064, 0.0736)" in s for s in lines)

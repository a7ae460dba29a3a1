"""What worked with release 0.1.0 (commit d95364a) keeps working. Its two records were written by that commit."""

import json
import pathlib
import shutil

import numpy as np
import pytest
import sinter

from sinter_fdbp import fit_thresholds
from sinter_fdbp.cli.main import main
from tests.release import surface
from tests.support.problems import run

HERE = pathlib.Path(__file__).parent
RELEASED = json.loads((HERE / "0.1.0.json").read_text())
RESUMED_CIRCUITS = "--code xzzx planar --distances 3 --noise depolarizing biased --bias 10 --probabilities 0.1"
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def test_python_names_keep_their_parameters_and_defaults():
    today = surface.python_names()
    for name, released in RELEASED["python"].items():
        assert name in today
        by_position = [p for p in released if p["kind"].startswith("POSITIONAL")]
        assert today[name][: len(by_position)] == by_position, name
        assert all(p in today[name] for p in released), name
        added = [p for p in today[name] if p not in released]
        assert all(p["default"] is not None or p["kind"] in VARIADIC for p in added), name


def test_flags_keep_their_values_and_defaults():
    today = surface.flags()
    for flag, released in RELEASED["flags"].items():
        assert (today[flag]["nargs"], today[flag]["default"]) == (released["nargs"], released["default"]), flag
        assert set(released["choices"]) <= set(today[flag]["choices"]), flag
    assert all(RELEASED["flags"].get(flag, {}).get("required") for flag in today if today[flag]["required"])


def test_decoder_names_remain_and_the_papers_keep_their_options():
    today = surface.decoders()
    for name, options in RELEASED["decoders"].items():
        assert options.items() <= today[name].items()
        assert name in sinter.BUILT_IN_SAMPLERS


@pytest.mark.parametrize("command", RELEASED["gen"])
def test_gen_writes_the_same_bytes(command):
    assert surface.digest_of_gen(command) == RELEASED["gen"][command]


@pytest.mark.skipif(np.finfo(np.longdouble).nmant != 63, reason="sinter hashes numbers printed as x86 long doubles.")
@pytest.mark.parametrize("program", ["sinter collect --processes 1", "sinter-fdbp collect --local_workers 1"])
def test_released_statistics_resume(program, tmp_path):
    stats = pathlib.Path(shutil.copy(HERE / "0.1.0.csv", tmp_path))
    before, text = sinter.read_stats_from_csv_files(stats), stats.read_text()
    assert main(["gen", "--out_dir", str(tmp_path), *RESUMED_CIRCUITS.split()]) == 0
    run(
        *program.split(), "--circuits", *tmp_path.glob("*.stim"), "--decoders", "fdbp", "fdbp-best", "pdbp-ms-stats",
        "--metadata_func", "auto", "--max_shots", 300, "--save_resume_filepath", stats, "--quiet",
    )  # fmt: skip
    assert [stat.shots for stat in before] == [200] * 12 and stats.read_text().startswith(text)
    after = sinter.read_stats_from_csv_files(stats)
    assert {stat.strong_id: stat.shots for stat in after} == {stat.strong_id: 300 for stat in before}
    assert len(fit_thresholds(after)) == 12

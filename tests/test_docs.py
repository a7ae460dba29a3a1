import itertools
import json
import re

import pytest
import stim

from sinter_fdbp.cli.main import main
from tests.support.problems import ROOT, run
from tools.plots import draw_stale_plots, stale_plots
from tools.rendering import rendered_pages

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SCRIPTS = [
    pytest.param(script, id=page.name)
    for page in PAGES
    for script in re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)
]


@pytest.mark.parametrize("script", SCRIPTS)
def test_examples_run_as_files(script, tmp_path):
    if "from qldpc" in script:  # It brings too many other packages to be among those for the tests.
        pytest.importorskip("qldpc")
    (tmp_path / "example.py").write_text(script)
    assert run("python", "example.py", cwd=tmp_path).stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"`[^`\n]*`", "", page.read_text(encoding="utf-8"))  # In code, a tagged gate looks like a link.
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / file if file else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub("[`,]", "", heading.lower()).replace(" ", "-") for heading in headings]


def test_what_is_made_from_data_is_current():
    stale = [path.name for path, text in rendered_pages().items() if path.read_text(encoding="utf-8") != text]
    assert not stale + stale_plots(ROOT / "docs/images"), "Run tools/render_docs."


def test_every_plot_can_be_drawn_from_the_data(tmp_path):
    assert set(stale_plots(tmp_path)) == {path.name for path in (ROOT / "docs/images").iterdir()}
    draw_stale_plots(tmp_path)
    assert not stale_plots(tmp_path)


def test_the_commands_from_a_folder_to_lambda_work(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sinter_fdbp.learn.tuning.ITERATIONS", 2)
    for distance, rounds in itertools.product((3, 5), (2, 12)):
        noise = {"before_round_data_depolarization": 0.08, "before_measure_flip_probability": 0.02}
        circuit = stim.Circuit.generated("repetition_code:memory", distance=distance, rounds=rounds, **noise)
        (folder := tmp_path / f"data/bZ_d{distance}_r{rounds:02}").mkdir(parents=True)
        circuit.to_file(folder / "circuit_noisy.stim")
        files = {"filepath": folder / "detection_events.b8", "obs_out_filepath": folder / "obs_flips_actual.01"}
        circuit.compile_detector_sampler(seed=1).sample_write(2000, format="b8", **files)
    (script,) = re.findall(r"```bash\n(.*?)```", (ROOT / "docs/recorded.md").read_text(encoding="utf-8"), re.DOTALL)
    # Bash only spells the commands out, since nine new processes would take longer than their work.
    for command in run("bash", "-c", f'function sinter-fdbp {{ echo "$@"; }}\n{script}').stdout.splitlines():
        assert main(command.split()) == 0
    printed = capsys.readouterr()
    assert 2 < float(re.search(r"Lambda from d = 3 to 5: (\S+)", printed.out)[1]) < 5 and "warning" not in printed.err


def test_the_notebook_runs_and_holds_no_output(tmp_path):
    cells = json.loads((ROOT / "docs/getting_started.ipynb").read_text(encoding="utf-8"))["cells"]
    code = [cell for cell in cells if cell["cell_type"] == "code"]
    assert not any(cell["outputs"] for cell in code)
    script = "\n".join("".join(cell["source"]) for cell in code)
    printed = run("python", "-c", script, cwd=tmp_path, MPLBACKEND="agg").stdout
    assert re.search(r"threshold 1[678]\.\d%", printed) and "discarding  20%" in printed
    quick, careful = map(float, re.findall(r"cost (.*) nats", printed))
    assert careful < quick and re.search(r"1.9e-12 failures a shot.*trusted: True", printed)

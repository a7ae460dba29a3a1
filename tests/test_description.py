import re

import numpy as np
import pytest
import stim

import sinter_fdbp as f
from sinter_fdbp.cli.main import main
from sinter_fdbp.engine.search.stage import Search
from sinter_fdbp.engine.weigh.bethe.weigher import BetheWeigher
from sinter_fdbp.engine.weigh.mps.weigher import MpsWeigher
from sinter_fdbp.engine.weigh.trellis.weigher import TrellisWeigher
from tools.benchmarks.problems import surface_circuit
from tools.exact_rates import repetition_circuit


def _capacity(code, p=0.15, **extras):
    return f.memory_circuit(code, f.PauliNoise.depolarizing(p), **extras)


_WEIGHERS = {"trellis": TrellisWeigher, "Bethe": BetheWeigher, "matrix-product state": MpsWeigher}


@pytest.mark.parametrize(
    "circuit, preset, used",
    [
        (_capacity(f.planar_code(3)), "fdbp-best", {"trellis"}),
        (_capacity(f.planar_code(3)), "fdbp-fast", set()),
        (_capacity(f.planar_code(3)), "fdbp", set()),
        (_capacity(f.colour_code(5)), "fdbp-fast", {"trellis"}),
        (_capacity(f.planar_code(9)), "fdbp-best", {"Bethe", "matrix-product state"}),
        (_capacity(f.toric_code(8)), "fdbp-best", {"Bethe", "trellis"}),
        (surface_circuit(5, 0.01), "fdbp-best", {"trellis"}),
    ],
)
def test_it_names_exactly_the_weighers_that_get_shots(circuit, preset, used, monkeypatch):
    decoder, seen = f.Decoder.from_circuit(circuit, preset=preset), set()
    for name, weigher in _WEIGHERS.items():

        def weigh(self, contest, *others, name=name, original=weigher.weigh):
            seen.update([name] * contest.gaps.shape[1])
            return original(self, contest, *others)

        monkeypatch.setattr(weigher, "weigh", weigh)
    result = decoder.decode_batch_with_details(circuit.compile_detector_sampler(seed=1).sample(32))
    text = decoder.describe()
    assert seen == used == {name for name in _WEIGHERS if name in text}
    assert ("not weighed" in text) == (not used)
    assert ("Confidence: none" in text) == np.isnan(result.confidence).all()


@pytest.mark.parametrize(
    "circuit, preset, searched",
    [
        (_capacity(f.planar_code(3)), "fdbp-best", None),
        (_capacity(f.toric_code(8)), "fdbp-best", "every shot"),
        (_capacity(f.colour_code(13)), "fdbp-fast", "every shot"),
        (_capacity(f.named_code("bb144")), "fdbp-fast", "the shots in doubt"),
        (_capacity(f.colour_code(5)), "fdbp-fast", None),
        (repetition_circuit(5, 0.1), "fdbp-best", None),
    ],
)
def test_it_says_which_screened_shots_are_searched(circuit, preset, searched, monkeypatch):
    decoder, counts = f.Decoder.from_circuit(circuit, preset=preset), []

    def run(self, settings, syndromes, priors, stop, screened, *others, original=Search.run):
        assert screened is not None
        counts.append(len(syndromes))
        return original(self, settings, syndromes, priors, stop, screened, *others)

    monkeypatch.setattr(Search, "run", run)
    decoder.decode_batch(circuit.compile_detector_sampler(seed=1).sample(256))
    seen = {0: None, 256: "every shot"}.get(sum(counts), "the shots in doubt")
    said = re.search("^Search: .*? for (every shot|the shots in doubt)", decoder.describe(), re.MULTILINE)
    assert seen == searched == (said and said[1])


def test_the_papers_decoders_have_no_search(monkeypatch):
    monkeypatch.delattr(Search, "run")
    text = f.Decoder.from_circuit(
        _capacity(f.xzzx_code(5)), preset="pdbp-ms", max_iter=7, osd_method="osd_cs"
    ).describe()
    assert "24 detectors, 75 columns, 2 observables" in text and "25 qubit channels" in text
    assert all(words in text for words in ("flooding min-sum", "PDBP", "7 iterations", "sweep of order 10"))
    assert "Search" not in text


def test_heralds_and_redundant_checks_are_counted():
    erased = f.Decoder.from_circuit(_capacity(f.planar_code(3), erasure=0.1), preset="fdbp-fast").describe()
    assert "13 heralds" in erased and "redundant" not in erased
    checks = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 1, 1, 0], [0, 0, 1, 1]])
    assert "1 redundant check," in f.Decoder.from_check_matrix(checks, 0.1, preset="fdbp-fast").describe()
    assert "independent errors only" in f.Decoder.from_check_matrix(checks, 0.1).describe()


def test_the_command_prints_the_same(tmp_path, capsys):
    path = tmp_path / "small.stim"
    _capacity(f.planar_code(3)).to_file(path)
    assert main(["describe", "--circuits", str(path), "--decoders", "fdbp", "fdbp-best"]) == 0
    expected = [
        line
        for name in ("fdbp", "fdbp-best")
        for line in [
            f"{path}  {name}",
            *f.Decoder.from_circuit(stim.Circuit.from_file(path), preset=name).describe().split("\n"),
        ]
    ]
    assert [line.strip() for line in capsys.readouterr().out.splitlines()] == expected
    assert main(["describe", "--circuits", str(path), "--decoders", "pymatching"]) == 1
    assert "'pymatching'" in (error := capsys.readouterr().err) and "'fdbp-best'" in error

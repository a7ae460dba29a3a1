"""Learning on simulated devices, whose true error models are known."""

import collections
import tracemalloc

import numpy as np
import pymatching
import pytest
import scipy.special
import stim

import sinter_fdbp as f
from sinter_fdbp.learn import tuning
from sinter_fdbp.learn.default_noise import with_default_noise
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.problems import count_failures, sample
from tools.benchmarks.devices import uneven_device, with_equal_priors
from tools.benchmarks.problems import colour_circuit, shuffle_detectors, surface_circuit

pytestmark = pytest.mark.filterwarnings("error")
NOMINAL = surface_circuit(3, 0.005, rounds=5)
DEVICE = uneven_device(NOMINAL, seed=1)
SHOTS = sample(DEVICE, 10_000)[0]


def merged(dem):
    """The probability of each set of targets."""
    found = collections.defaultdict(float)
    for line in dem.flattened():
        if line.type == "error":
            counts = collections.Counter(str(target) for target in line.targets_copy() if not target.is_separator())
            key, p = frozenset(target for target, count in counts.items() if count % 2), line.args_copy()[0]
            found[key] += p - 2 * p * found[key]
    return found


def divergence(true, other):
    """The nats by which a shot's faults are less likely under the other model. An error that it lacks has 1e-6."""
    true, other = merged(true), merged(other)
    return sum(scipy.special.kl_div(true.get(key, 0), other.get(key, 1e-6)) for key in {*true, *other})


@pytest.mark.parametrize(
    "start, share",
    [
        (NOMINAL, 0.3),
        (error_model_of(NOMINAL), 0.3),
        (NOMINAL.without_noise(), 0.3),
        (with_equal_priors(error_model_of(NOMINAL)), 0.5),  # With nothing to shrink towards, each rate has its noise.
    ],
    ids=["circuit", "error model", "noiseless circuit", "equal priors"],
)
def test_uneven_gates_are_learned_from_any_start(start, share):
    true = error_model_of(DEVICE)
    assert divergence(true, f.learn_error_model(start, SHOTS)) < share * divergence(true, error_model_of(NOMINAL))


def test_crosstalk_is_added_and_decodes_as_well_as_the_true_model_also_with_pymatching():
    nominal = surface_circuit(5, 0.005, rounds=3)
    device = uneven_device(nominal, seed=1, crosstalk=0.15)
    learned, true = f.learn_error_model(nominal, sample(device, 12_000)[0]), device.detector_error_model()
    known = merged(error_model_of(nominal))
    lacking = {key: p for key, p in merged(true).items() if key not in known}
    added = merged(stim.DetectorErrorModel("\n".join(str(line) for line in learned if line.tag == "learned")))
    assert sum(lacking.get(key, 0) for key in added) > 0.7 * sum(lacking.values())
    assert sum(p for key, p in added.items() if key not in lacking) < 0.1 * sum(added.values())

    test, models = sample(device, 15_000, seed=2), (error_model_of(nominal), learned, true)
    first, ours, best = (
        count_failures(f.Decoder.from_detector_error_model(own, preset="fdbp-fast"), *test) for own in models
    )
    assert best > 100 and ours < 1.1 * best < first
    matchings = (pymatching.Matching.from_detector_error_model(own, enable_correlations=True) for own in models[:2])
    before, after = ((own.decode_batch(test[0], enable_correlations=True) != test[1]).sum() for own in matchings)
    assert after < 0.9 * before


@pytest.mark.parametrize("circuit", [DEVICE, colour_circuit(3, 0.005)], ids=["surface", "colour"])
@pytest.mark.parametrize("shots", [30, 5000])
def test_a_true_model_is_left_nearly_as_it_is(circuit, shots):
    """A free fit would lose half a nat for each error, over all the shots."""
    true = error_model_of(circuit)
    learned = f.learn_error_model(circuit, sample(circuit, shots)[0])
    assert merged(learned).keys() == merged(true).keys() and shots * divergence(true, learned) < 4


def test_a_thousand_shots_improve_the_first_model_and_rounds_and_gates_each_help():
    true, nominal = error_model_of(DEVICE), error_model_of(NOMINAL)
    (shuffled, places), shots = shuffle_detectors(nominal, seed=1), SHOTS[:1000]
    alone = divergence(shuffle_detectors(true, seed=1)[0], f.learn_error_model(shuffled, shots[:, np.argsort(places)]))
    by_rounds, by_gates = (divergence(true, f.learn_error_model(own, shots)) for own in (nominal, NOMINAL))
    assert by_gates < by_rounds < alone < divergence(true, nominal)


def test_many_blocks_learn_nearly_as_well_as_one_in_the_memory_of_one(monkeypatch):
    true, start = error_model_of(DEVICE), error_model_of(NOMINAL)
    monkeypatch.setattr(tuning, "ITERATIONS", 6)
    whole, peaks = divergence(true, f.learn_error_model(start, SHOTS)), []
    monkeypatch.setattr(tuning, "BLOCK_SIZE", 34_000)  # 2000 shots.
    monkeypatch.setattr(tuning, "PIECE_BITS", 10_000)
    for shots in (SHOTS[:2000], SHOTS):
        tracemalloc.start()
        learned = f.learn_error_model(start, shots)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert divergence(true, learned) < 1.5 * whole and peaks[1] < 1.2 * peaks[0]


def test_tags_and_parts_are_kept_and_errors_with_one_syndrome_keep_their_proportions():
    text = (
        "error[a\\Cb](0.01) D0 ^ D1 L0\nerror({}) D0\nerror({}) D0 L0\nerror(0.05) D1\nerror(0.2) L0\ndetector[c](4) D1"
    )
    shots = stim.DetectorErrorModel(text.format(0.06, 0.02)).compile_sampler(seed=1).sample(20_000)[0]
    first = stim.DetectorErrorModel(text.format(0.03, 0.01))
    learned = f.learn_error_model(first, shots)
    assert [(own.tag, own.targets_copy()) for own in learned] == [(own.tag, own.targets_copy()) for own in first]
    assert [own.args_copy()[0] for own in learned] == pytest.approx([0.01, 0.06, 0.02, 0.05, 0.2, 4], rel=0.2)
    assert learned != f.learn_error_model(first, shots, seed=1)


def test_the_report_names_the_gate_that_is_worse_than_nominal(capsys, tmp_path):
    device = stim.Circuit(str(NOMINAL).replace("CX 2 3 16 17", "CX 2 3\nDEPOLARIZE2(0.05) 2 3\nCX 16 17"))
    f.learn_error_model(NOMINAL, sample(device, 3000)[0], print_report=True, plot_out=tmp_path / "rates.png")
    lines = capsys.readouterr().out.splitlines()
    listed = lines[lines.index("") + 1 + 1 :][:10]
    assert sum(line.endswith("likely DEPOLARIZE2 after CX on qubits 2 3)") for line in listed) >= 7
    assert (tmp_path / "rates.png").read_bytes().startswith(b"\x89PNG")


def test_default_noise_leaves_the_circuit_as_it_is_and_reaches_every_kind_of_operation():
    circuit = stim.Circuit("""
        RX 0 1 2
        CZ sweep[0] 3
        TICK
        CX 0 1 1 2
        MPAD 0
        REPEAT 2 {
            MPP !X0*X1 X1*X2
            MXX 0 2
            TICK
        }
        DETECTOR rec[-1] rec[-4]
        DETECTOR rec[-2] rec[-5]
    """)
    noisy = with_default_noise(circuit)
    assert noisy.without_noise() == circuit.flattened()
    expected = "CX 0 1|DEPOLARIZE2(0.003) 0 1|CX 1 2|MPP(0.003) !X0*X1|MXX(0.003) 0 2|DEPOLARIZE1(0.003) 3|MPAD 0"
    assert set(expected.split("|")) <= set(str(noisy).splitlines())
    assert str(noisy).count("DEPOLARIZE2") == 2
    f.learn_error_model(circuit, sample(noisy, 50)[0])


def test_default_noise_that_hides_a_logical_error_gets_a_warning():
    circuit = stim.Circuit("R 0 1\nM 0 1\nDETECTOR rec[-1] rec[-2]\nOBSERVABLE_INCLUDE(0) rec[-1]")
    with pytest.warns(RuntimeWarning, match="the same detectors but other observables"):
        f.learn_error_model(circuit, [[0]])


@pytest.mark.parametrize(
    "start, shots, options, message",
    [
        ("circuit.stim", SHOTS, {}, "is a str, but must be a stim.Circuit"),
        (stim.Circuit("M 0"), np.zeros((5, 0)), {}, "nothing to learn"),
        (NOMINAL, SHOTS[:0], {}, "no shots"),
        (NOMINAL, SHOTS[0], {}, "must have two axes"),
        (NOMINAL, SHOTS[:, :5], {}, "Did you mean bit_packed_shots=True"),
        (NOMINAL, 2 * SHOTS, {}, "must be 0 or 1"),
        (NOMINAL, SHOTS, {"seed": -1}, "seed is -1"),
        (NOMINAL, SHOTS, {"plot_out": "plot"}, "must name an image"),
    ],
    ids=range(8),
)
def test_bad_input_is_refused(start, shots, options, message):
    with pytest.raises(ValueError, match=message):
        f.learn_error_model(start, shots, **options)


def test_shots_that_no_errors_explain_get_a_warning():
    with pytest.warns(RuntimeWarning, match="1 of the 3 shots"):
        f.learn_error_model(stim.DetectorErrorModel("error(0.2) D0 D1"), [[0, 0], [1, 1], [1, 0]])


def test_the_report_gives_an_added_error_with_its_observable_and_its_place(capsys):
    lines = [f"error(0.01) D{number}" + " L0" * (number == 3) for number in range(30)]
    lines += [f"detector({number % 15}, 2.5, {number // 15}) D{number}" for number in range(30)]
    device = stim.DetectorErrorModel("\n".join([*lines, "error(0.02) D3 D20 L0"]))
    shots = device.compile_sampler(seed=1).sample(5000)[0]
    f.learn_error_model(stim.DetectorErrorModel("\n".join(lines)), shots, print_report=True)
    assert capsys.readouterr().out.endswith("e-02  D3 D20 L0  (3, 2.5, 0)  (5, 2.5, 1)\n")

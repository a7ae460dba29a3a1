"""Heralds of leakage: an error that names one has its probability given that it has fired."""

import numpy as np
import pytest
import scipy.special
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import gf2
from sinter_fdbp.cli.main import main
from sinter_fdbp.model.error_lines import ErrorLines
from sinter_fdbp.model.mechanisms import error_model_of
from tests.support.drawing import SMALL_CODES, seeds, setups
from tests.support.heralds import with_heralds_after_gates
from tests.support.problems import class_costs, depolarizing_circuit, times
from tools.benchmarks.problems import shuffle_detectors, surface_circuit

pytestmark = pytest.mark.filterwarnings("error")


class Leaky:
    """A model with heralds added. Each has a few errors near one detector, some of which occur with no herald too."""

    def __init__(self, plain, heralds, seed, *, has_background=True):
        rng, lines, self.checks = np.random.default_rng(seed), ErrorLines(plain), plain.num_detectors
        effects = gf2.distinct_rows(lines.effects())[0].toarray()
        rows = [
            (row, p * has_background, -1) for row, p in zip(lines.effects().toarray(), lines.probabilities, strict=True)
        ]
        for herald in range(heralds):
            near = rng.permutation(effects[effects[:, rng.integers(self.checks)] == 1])
            # Neither holds for every herald of a real model: an error that flips only it, and one with a new effect.
            chosen = np.unique([*near[:5], 0 * near[0], near[0] ^ effects[rng.integers(len(effects))]], axis=0)
            rows += zip(rng.permutation(chosen), [0.5, 0.5, 0.4, 0.25, 0.1, 0.02, 1e-8], [herald] * 7, strict=False)
        self.effects, self.probabilities, self.herald = map(
            np.array, zip(*(row for row in rows if row[1]), strict=True)
        )
        names = np.array([*(f"D{d}" for d in range(self.checks)), *(f"L{k}" for k in range(plain.num_observables))])
        text = [
            f"error({p}) {' '.join(names[row == 1])}" + f" D{self.checks + herald}" * int(herald >= 0)
            for row, p, herald in zip(self.effects, self.probabilities, self.herald, strict=True)
        ]
        self.heralds = heralds + 1  # The last has no errors.
        text += [f"detector D{self.checks + heralds}", f"logical_observable {names[-1]}"]
        self.dem = stim.DetectorErrorModel("\n".join(text))

    def sample(self, count, rate, seed, probabilities=None):
        """Returns the shots, their observable flips, and each error's probability under the fired heralds."""
        rng = np.random.default_rng(seed)
        fired = rng.random((count, self.heralds)) < rate
        given = self.probabilities if probabilities is None else probabilities
        priors = given * np.column_stack([fired, np.ones(count)])[:, self.herald]
        flipped = times(self.effects.T, rng.random(priors.shape) < priors).astype(bool)
        return np.hstack([flipped[:, : self.checks], fired]), flipped[:, self.checks :], priors


@given(st.sampled_from(list(SMALL_CODES)), st.booleans(), st.booleans(), setups(eliminated=[50_000]), seeds)
@settings(max_examples=settings().max_examples // 2)
def test_a_shot_decodes_as_under_the_priors_that_its_heralds_imply(code, has_background, has_own_priors, setup, seed):
    plain = error_model_of(depolarizing_circuit(SMALL_CODES[code](), 0.05))
    leaky, rng = Leaky(plain, 3 * plain.num_detectors, seed, has_background=has_background), np.random.default_rng(seed)
    own = {"error_priors": leaky.probabilities * rng.uniform(0.2, 1.5, (6, 1))} if has_own_priors else {}
    shots, _, priors = leaky.sample(6, 0.15, seed, own.get("error_priors"))
    with setup.limits():
        decoder = f.Decoder.from_detector_error_model(leaky.dem, leakage=True, **setup.options)
        result = decoder.decode_batch_with_details(shots, **own)
        assert np.array_equal(decoder.decode_batch(shots, **own), result.prediction) and result.solved.all()
    assert f"{leaky.heralds} heralds of leakage" in decoder.describe() and np.isfinite(result.posterior_llrs).all()
    assert np.array_equal(times(decoder.model.check_matrix, result.error)[:, : leaky.checks], shots[:, : leaky.checks])
    assert np.array_equal(times(decoder.model.observable_matrix, result.error), result.prediction)

    exact = f.Decoder.from_detector_error_model(leaky.dem, leakage=True, preset="fdbp-best", effort=100)
    result, checks, observables = (
        exact.decode_batch_with_details(shots, **own),
        *np.split(leaky.effects.T, [leaky.checks]),
    )
    assert "the exact log-odds" in exact.describe()
    for shot, indices in enumerate(result.error_indices):
        possible = priors[shot] > 0
        assert possible[indices].all()
        one = f.Decoder.from_check_matrix(checks[:, possible], 0.1, observable_matrix=observables[:, possible]).model
        (costs,) = class_costs(one, priors[shot, possible], shots[[shot], : leaky.checks])
        picked = result.prediction[shot] @ (1 << np.arange(len(observables)))
        assert costs[picked] == pytest.approx(costs.min(), abs=1e-3)
        assert scipy.special.expit(result.confidence[shot]) == pytest.approx(
            scipy.special.expit(np.ptp(np.sort(costs)[:2])), abs=1e-3
        )


SURFACE = error_model_of(surface_circuit(3, 0.002))
LEAKY = Leaky(SURFACE, 40, seed=1)


def test_such_a_model_is_recognised_in_any_order_and_through_sinter():
    (shots, flips, _), (dem, places) = LEAKY.sample(4000, 0.03, 1), shuffle_detectors(LEAKY.dem, seed=1)
    packed, failures = np.packbits(shots[:, np.argsort(places)], axis=1, bitorder="little"), []
    for model, data in ((dem, packed), (SURFACE, np.packbits(shots[:, :24], axis=1, bitorder="little"))):
        decoder = f.SinterDecoder("fdbp-fast").compile_decoder_for_dem(dem=model)
        failures.append((decoder.decode_shots_bit_packed(bit_packed_detection_event_data=data) != flips).sum())
    assert failures[1] > 100 and failures[0] < 0.5 * failures[1]
    assert "leakage" not in f.Decoder.from_detector_error_model(dem, leakage=False).describe()


def erased(circuit, qubits):
    return stim.Circuit(str(circuit.flattened()).replace("TICK", f"DEPOLARIZE1(0.75) {qubits}\nTICK", 9))


ORDINARY = {
    "random bit flips": f.memory_circuit(f.toric_code(4), f.PauliNoise(px=0.5)),
    "random Paulis": depolarizing_circuit(f.planar_code(5), 0.75),
    "one erased qubit": erased(surface_circuit(3, 0.002), "1"),
    "some erased qubits": erased(surface_circuit(5, 0.002), "1 3 29 53"),
    "a dead readout": stim.Circuit(str(surface_circuit(3, 0.002, 9)).replace("MR 2", "MR(0.5) 2\nMR")),
    "Stim's heralds": with_heralds_after_gates(
        surface_circuit(3, 0.002), "HERALDED_PAULI_CHANNEL_1(0.25, 0.5, 0.125, 0.125)"
    )[0],
}


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_model_with_random_errors_is_not_read_that_way(name):
    decoder = f.Decoder.from_circuit(ORDINARY[name])
    assert (ErrorLines(decoder.detector_error_model).probabilities > 0.49).any() and "leakage" not in decoder.describe()


def test_where_a_model_could_be_either_it_warns_and_the_option_decides():
    dem = Leaky(SURFACE, 1, seed=1).dem
    with pytest.warns(RuntimeWarning, match="such as D24, could be heralds of leakage"):
        assert "leakage" not in f.Decoder.from_detector_error_model(dem).describe()
    assert "2 heralds of leakage" in f.Decoder.from_detector_error_model(dem, leakage=True).describe()
    assert "leakage" not in f.Decoder.from_detector_error_model(dem, leakage=False).describe()


def test_the_learning_has_no_such_option_and_gives_other_advice():
    dem = stim.DetectorErrorModel("error(0.5) D0 D1\nerror(0.95) D1 D2\nerror(0.3) D1 D3 L0")
    with pytest.warns(RuntimeWarning, match="If the model comes from that package, it cannot be learned") as caught:
        f.learn_error_model(dem, dem.compile_sampler(seed=1).sample(40)[0])
    assert not any("leakage=" in str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    "work, message",
    [
        (lambda: f.Decoder.from_detector_error_model(SURFACE, leakage=True), "has no such heralds"),
        (lambda: f.Decoder.from_detector_error_model(SURFACE, leakage="yes"), "must be True or False"),
        (lambda: f.Decoder.from_check_matrix([[1]], 0.5, leakage=True), "only an error model has heralds"),
        (lambda: f.estimate_failure_rate(LEAKY.dem, "fdbp-fast"), "does not say how often they fire"),
        (lambda: f.learn_error_model(LEAKY.dem, LEAKY.sample(5, 0.1, 1)[0]), "does not say how often they fire"),
    ],
)
def test_what_cannot_work_is_refused(work, message):
    with pytest.raises(ValueError, match=message):
        work()


def test_predict_does_not_take_the_heralds_probabilities_for_detection_rates(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    LEAKY.dem.to_file("leaky.dem")
    np.savetxt("d.01", LEAKY.sample(300, 0.03, 1)[0], "%d", delimiter="")
    assert main(["predict", "--dem", "leaky.dem", "--dets", "d.01", "--obs_out", "p.01", "--quiet"]) == 0
    assert "warning" not in capsys.readouterr().err

"""One channel on all qubits comes back from sinter's error model with its own rates."""

import itertools
import pickle

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.model.conversion import channel_as_read
from sinter_fdbp.model.error_model import read_error_model
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.model.sources import model_from_code
from tests.support.printing import PRINTED_DIGITS, printed_with
from tests.support.problems import count_failures, every_preset, qubits_of, sample
from tests.support.stages import priors_under
from tools.benchmarks.problems import shuffle_detectors

CODES = [family(d) for family in (f.xzzx_code, f.planar_code, f.rotated_code, f.toric_code) for d in (3, 4, 5)]
CODES += [f.xzzx_code(2), f.planar_code(2), f.toric_code(2), f.named_code("bb72")]
CODES += [f.hypergraph_product_code([[1, 0, 1, 0, 1, 0, 1], [0, 1, 1, 0, 0, 1, 1], [0, 0, 0, 1, 1, 1, 1]])]


@st.composite
def channels(draw):
    """Rates from 1e-5 up, of any total: typed, or computed from a typed total, as `gen` does."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    weights = 10 ** rng.uniform(-draw(st.sampled_from([0.5, 2, 3])), 0, 3)
    rates = weights / weights.sum() * round(rng.uniform(0.02, draw(st.sampled_from([0.3, 0.6, 0.97]))), 4)
    digits = draw(st.sampled_from([2, 6, 12, 15]))
    return [float(f"{rate:.{digits}g}") for rate in rates]


def noise_of(rates):
    return f.PauliNoise(**dict(zip(("px", "py", "pz"), rates, strict=True)))


def assert_read_exactly(code, rates, circuit=None, digits=(15,)):
    noise = noise_of(rates)
    dem, new_places = shuffle_detectors(error_model_of(circuit or f.memory_circuit(code, noise)), seed=1)
    expected = qubits_of(model_from_code(code, noise))
    for count in digits:
        assert qubits_of(read_error_model(printed_with(dem, count)).model, new_places) == expected, count


@given(st.sampled_from(CODES), channels())
def test_random_channels_are_read_exactly_however_they_are_printed(code, rates):
    assert_read_exactly(code, rates, digits=PRINTED_DIGITS)
    assert channel_as_read(*rates) == pytest.approx(rates)


@pytest.mark.parametrize("code", [*CODES, f.rotated_code(2)], ids=repr)
@pytest.mark.parametrize(
    "rates",
    [(0.002, 0.002, 0.3), (0.1, 0.005, 0.1), (0.09, 0.014, 0.09), (0.25, 0.0078125, 0.25), (0.3, 0.3, 0.3)],
    ids=["biased", "passed on", "converted to nearly the same", "binary fractions", "beyond full depolarizing"],
)
def test_known_channels_are_read_exactly(code, rates):
    assert_read_exactly(code, rates)


def test_a_conversion_to_round_rates_is_told_from_them_on_every_platform():
    """With 15 digits these two channels have one model."""
    assert_read_exactly(f.planar_code(3), (0.09, 0.018, 0.09), digits=[16, 17])
    assert_read_exactly(f.planar_code(3), (0.1, 0.01, 0.1), digits=PRINTED_DIGITS)


@every_preset
@pytest.mark.parametrize("rates", [(0.05, 0.003, 0.05), (0.16, 0.04, 0.16)], ids=["formula", "iteration"])
def test_every_preset_gets_the_same_priors_on_every_platform(preset, rates):
    dem = error_model_of(f.memory_circuit(f.xzzx_code(3), noise_of(rates)))
    for digits in PRINTED_DIGITS:
        priors = f.Decoder.from_detector_error_model(printed_with(dem, digits), preset=preset).model.priors
        np.testing.assert_allclose(np.sort(priors.reshape(3, 9).T), [sorted(rates)] * 9, rtol=1e-9)


def test_independent_flips_written_as_one_channel_keep_their_y():
    """Their Y needs no error of its own, so rounding decides whether Stim uses its formula or iterates."""
    for x, z in itertools.product(np.arange(1, 40, 3) / 100, repeat=2):
        rates = [round(rate, 4) for rate in (x * (1 - z), x * z, z * (1 - x))]
        assert channel_as_read(*map(float, rates)) == pytest.approx(rates)


@given(st.sampled_from(CODES), st.integers(0, 2**32))
def test_rates_that_nobody_rounded_are_read_exactly_on_every_platform(code, seed):
    """With 15 digits, such a channel's model may be that of another."""
    rates = 10 ** np.random.default_rng(seed).uniform([-2, -4, -2], [-0.6, -1.2, -0.6])
    assert_read_exactly(code, rates.tolist(), digits=[16, 17])


def test_error_priors_with_other_last_digits_give_the_models_own_priors():
    dem = error_model_of(f.memory_circuit(f.xzzx_code(3), f.PauliNoise(px=0.1, py=0.1, pz=0.7)))
    reading = read_error_model(printed_with(dem, 15))
    in_full = np.array([[line.args_copy()[0] for line in dem if line.type == "error"]])
    np.testing.assert_allclose(priors_under(reading, in_full)[0], reading.model.priors, rtol=1e-9)


def test_rates_of_full_length_and_those_that_sinter_rounds():
    code, rates = f.xzzx_code(5), (0.1 / 0.9, 0.005 / 0.9, 0.1 / 0.7)
    text = str(f.memory_circuit(code, f.PauliNoise(px=0.125))).replace("(0.125, 0, 0)", str(rates))
    assert_read_exactly(code, rates, stim.Circuit(text))
    assert_read_exactly(code, [float(f"{r:.6g}") for r in rates], pickle.loads(pickle.dumps(stim.Circuit(text))))


def test_independent_flips_with_a_weak_depolarizing_channel_stay_independent():
    qubits = " ".join(map(str, range(13)))
    circuit = str(f.memory_circuit(f.planar_code(3), f.PauliNoise(px=0.125)))
    noise = f"X_ERROR(0.1) {qubits}\nZ_ERROR(0.1) {qubits}\nDEPOLARIZE1(0.003)"
    model = f.Decoder.from_circuit(stim.Circuit(circuit.replace("PAULI_CHANNEL_1(0.125, 0, 0)", noise))).model
    assert model.priors[26:] == pytest.approx(0.01 * 0.997 + 0.99 * 0.001)


def test_rates_for_each_qubit_are_converted_back_only_where_stim_converted_them():
    code = f.planar_code(4)
    px, py, pz = (np.random.default_rng(0).uniform(0.1, 1, (3, code.n)) * [[0.2], [0.02], [0.2]]).round(5)
    assert 5 < (px * pz > py).sum() < 20
    assert_read_exactly(code, (px, py, pz))


def test_long_rates_for_each_qubit_are_read_exactly_on_every_platform():
    code = f.planar_code(3)
    px, py, pz = np.random.default_rng(0).uniform(0.1, 1, (3, code.n)) * [[0.01], [5e-5], [0.01]]
    assert 3 < (px * pz > py).sum() < 10
    assert_read_exactly(code, (px, py, pz), digits=[16, 17])


def test_noisy_rounds_keep_the_channel():
    noise = f.PauliNoise(px=0.002, py=0.003, pz=0.1)
    model = f.Decoder.from_circuit(f.memory_circuit(f.xzzx_code(5), noise, rounds=3, measurement_error=0.02)).model
    np.testing.assert_allclose(np.sort(model.priors[:225].reshape(3, 75).T), [[0.002, 0.003, 0.1]] * 75)


def test_biased_noise_decodes_as_well_from_the_circuit_as_from_the_code():
    code, noise = f.xzzx_code(5), f.PauliNoise(px=0.002, py=0.002, pz=0.3)
    circuit = f.memory_circuit(code, noise)
    shots = sample(circuit, 20_000)
    expected = count_failures(f.Decoder.from_code(code, noise), *shots)
    assert count_failures(f.Decoder.from_circuit(circuit), *shots) == pytest.approx(expected, rel=0.02)

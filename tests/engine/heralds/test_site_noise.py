"""The priors under a fired herald, against the channel itself."""

import collections
import itertools

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp.engine.heralds.conditioning import Conditioner
from sinter_fdbp.engine.priors import ChangedPriors, Priors
from sinter_fdbp.model.decoupled import DecoupledModel
from sinter_fdbp.model.error_model import read_error_model
from tests.support.problems import all_errors, times

WEIGHTS = st.sampled_from([0, 0.001, 0.02, 0.05])


def conditioned(dem, weights=None):
    """The model without its last detector, under the priors that hold when that herald fires."""
    reading = read_error_model(dem)
    model, channels = reading.model, reading.heralds
    assert channels.detectors.tolist() == [dem.num_detectors - 1]
    width, priors = model.num_columns - len(channels.outcome_columns[0]), model.priors.copy()
    checks = model.check_matrix[:-1]
    if weights is not None:
        priors[width:] = [weights[effect] for effect in (1 << np.arange(checks.shape[0])) @ checks[:, width:]]
    parts = checks[:, :width], model.observable_matrix[:, :width]
    plain = DecoupledModel(*parts, priors[:width], model.num_qubits)
    conditioner, first = Conditioner(plain, channels, model.num_columns), np.zeros(1, int)
    changes, _ = conditioner.condition(first, first, Priors(priors[None], model.num_qubits))
    (found,) = ChangedPriors(Priors(plain.priors[None], model.num_qubits), changes, 1).values
    return DecoupledModel(*parts, found, model.num_qubits)


def erasure_of(effects, detectors):
    """Effects are sets of detectors, as bits."""
    lines = (" ".join(f"D{d}" for d in range(detectors) if effect >> d & 1) for effect in effects)
    return stim.DetectorErrorModel("\n".join(f"error(0.01) D{detectors} {line}" for line in lines))


def distribution(model):
    errors, probabilities = all_errors(model)
    effects = times(model.check_matrix, errors) @ (1 << np.arange(model.num_detectors))
    return np.bincount(effects, probabilities, 1 << model.num_detectors)


def products(generators):
    return [int(np.bitwise_xor.reduce([0, *chosen])) for chosen in itertools.product(*((0, g) for g in generators))]


@given(st.lists(st.integers(1, 31), min_size=3, max_size=3).filter(lambda g: len(set(products(g))) == 8))
def test_an_erasure_is_exact_and_changes_one_site_a_generator(generators):
    model = conditioned(erasure_of(products(generators), 5))
    counts = collections.Counter(products(generators))
    assert distribution(model) == pytest.approx([counts[effect] / 8 for effect in range(32)])
    assert np.count_nonzero(model.priors) <= 4  # Two generators on one qubit give it their product too.


@given(st.lists(WEIGHTS, min_size=4, max_size=4).filter(any))
def test_any_channel_on_one_qubit_is_exact(weights):
    elsewhere = stim.DetectorErrorModel("error(1e-15) D0 D1 D2")  # Checks that commute meet twice.
    model = conditioned(erasure_of(range(4), 3) + elsewhere, weights)
    assert model.num_qubits == 1
    assert distribution(model)[:4] == pytest.approx(np.divide(weights, sum(weights)))


@given(st.lists(st.sampled_from([0, 0.1, 0.5, 0.9, 1]), min_size=3, max_size=3))
def test_independent_flips_under_one_herald_are_exact(rates):
    expected = [np.prod([p if effect >> d & 1 else 1 - p for d, p in enumerate(rates)]) for effect in range(8)]
    assert distribution(conditioned(erasure_of(range(8), 3), np.divide(expected, 10))) == pytest.approx(expected)


def test_false_alarms_leave_every_pauli_its_odds():
    found = distribution(conditioned(erasure_of(range(8), 3), [0.1] + [0.001] * 7))
    assert found[1:] / found[0] == pytest.approx(0.01, rel=0.04)

"""A shot's own priors decode as the same priors would if they were built into the model."""

import warnings

import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine.possible import PossibleCounter
from sinter_fdbp.engine.priors import ChangedPriors, Changes, Priors
from sinter_fdbp.model.error_model import read_error_model
from tests.support.drawing import CIRCUITS, EXTREMES, MATRICES, problems, seeds, setups
from tests.support.problems import times
from tests.support.stages import priors_under

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
DETAILS = "prediction", "error", "solved", "confidence", "posterior_llrs"


def error_lines(dem):
    return [line for line in dem.flattened() if line.type == "error"]


def own_probabilities(decoder):
    dem = decoder.detector_error_model
    return decoder.model.priors if dem is None else np.array([line.args_copy()[0] for line in error_lines(dem)])


def effects_of(dem):
    """Shape (detectors and then observables, errors)."""
    effects = np.zeros((dem.num_detectors + dem.num_observables, dem.num_errors), np.uint8)
    for error, line in enumerate(error_lines(dem)):
        for target in line.targets_copy():
            if not target.is_separator():
                effects[target.val + dem.num_detectors * target.is_logical_observable_id(), error] ^= 1
    return effects


def drawn_changes(rng, shots, errors):
    """Returns a sparse array that may store zeros, and the mask of its entries."""
    is_stored = rng.random((shots, errors)) < rng.choice([0, 0.002, 0.05, 0.6], (shots, 1))
    count = is_stored.sum()
    values = np.where(rng.random(count) < 0.3, rng.choice(EXTREMES, count), rng.uniform(0, 0.3, count))
    return scipy.sparse.coo_array((values, np.nonzero(is_stored)), shape=is_stored.shape), is_stored


@given(problems([*CIRCUITS, *MATRICES]), setups(), seeds)
@settings(max_examples=settings().max_examples // 2)
def test_changed_priors_are_the_whole_rows_that_they_stand_for(problem, setup, seed):
    with setup.limits():
        decoder, rng = problem.decoder(**setup.options), np.random.default_rng(seed)
        model, own = decoder.model, own_probabilities(decoder)
        changes, is_stored = drawn_changes(rng, 6, len(own))
        rows = np.where(is_stored, changes.toarray(), own)
        priors = priors_under(decoder._compiled.reading, rows)
        shots = times(model.check_matrix, rng.random(priors.shape) < priors.clip(0.003))  # Some are impossible.
        sparse = decoder.decode_batch_with_details(shots, changed_priors=changes, num_threads=1 + seed % 2)
        by_errors = decoder.decode_batch_with_details(shots, error_priors=rows)
        by_columns = decoder.decode_batch_with_details(shots, priors=priors)
        last = decoder.decode_with_details(shots[-1], changed_priors=changes.tocsr()[[5]])
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Some shots have a syndrome")
            assert np.array_equal(decoder.decode_batch(shots, changed_priors=changes), sparse.prediction)
    for name in DETAILS:
        np.testing.assert_array_equal(getattr(sparse, name), getattr(by_errors, name), name)
        np.testing.assert_array_equal(getattr(sparse, name), getattr(by_columns, name), name)
        np.testing.assert_array_equal(getattr(sparse, name)[-1], getattr(last, name), name)


@given(problems(CIRCUITS), seeds)
@settings(max_examples=settings().max_examples // 4)
def test_the_columns_priors_give_every_parity_the_probability_that_the_errors_do(problem, seed):
    """The expectations of all parities fix a distribution, and those of independent errors simply multiply."""
    dem, rng = problem.error_model(), np.random.default_rng(seed)
    reading, own = read_error_model(dem), np.array([line.args_copy()[0] for line in error_lines(dem)])
    changes, is_stored = drawn_changes(rng, 3, len(own))
    rows, model, n = np.where(is_stored, changes.toarray(), own), reading.model, reading.model.num_qubits
    parities = rng.random((40, dem.num_detectors + dem.num_observables)) < 3 / dem.num_detectors
    of_errors = parities @ effects_of(dem).astype(int) % 2
    of_columns = parities @ scipy.sparse.vstack([model.check_matrix, model.observable_matrix]).toarray() % 2
    for row, priors in zip(rows, priors_under(reading, rows), strict=True):
        odd = of_columns * priors
        by_site = np.hstack([odd[:, : 3 * n].reshape(40, 3, n).sum(axis=1), odd[:, 3 * n :]])
        np.testing.assert_allclose((1 - 2 * by_site).prod(axis=1), (1 - 2 * of_errors * row).prod(axis=1), atol=1e-9)


@given(seeds, st.integers(0, 4), st.integers(1, 5), st.booleans())
def test_priors_with_changes_behave_as_their_values(seed, qubits, rows, has_one_base):
    rng, sites = np.random.default_rng(seed), qubits + 4

    def rates(*shape):
        return rng.choice([0, 0.01, 0.3], shape)

    def changed(base):
        own_rows, own_sites = np.nonzero(rng.random((rows, sites)) < 0.4)
        new = rates(len(own_rows), 3) * ((own_sites < qubits)[:, None] | (np.arange(3) == 0))
        values = np.broadcast_to(base.values, (rows, base.num_columns)).copy()
        for row, site, (x, z, y) in zip(own_rows, own_sites, new, strict=True):
            if site < qubits:
                values[row, site : 3 * qubits : qubits] = x, z, y
            else:
                values[row, site + 2 * qubits] = x
        return ChangedPriors(base, Changes(own_rows, own_sites, new), rows), Priors(values, qubits)

    own = rates(sites + 2 * qubits)
    base = Priors(rates(1 if has_one_base else rows, len(own)), qubits)
    sparse, dense = changed(changed(base)[0])
    shots, asked = rng.permutation(rows)[:3], (rng.integers(rows, size=9), rng.integers(sites, size=9))
    counter = PossibleCounter(scipy.sparse.csr_array(rng.random((5, len(own))) < 0.3, dtype=np.uint8))
    for facet in (
        lambda priors: priors.values,
        lambda priors: priors.of_shots(shots).costs,
        lambda priors: priors.rates_at(*asked),
        lambda priors: priors.totals,
        lambda priors: np.broadcast_to(counter.counts(priors), (rows, 5)),
        lambda priors: ChangedPriors(Priors(own[None], qubits), priors.changes_from(own), rows).values,
    ):
        np.testing.assert_allclose(facet(sparse), facet(dense), atol=1e-12)


def memory(flips, gate_noise, kind, erasure):
    """A repetition code of three rounds, whose nine results have these flip probabilities. Equal rounds repeat."""
    rounds = []
    for a, b in np.reshape(flips[:6], (3, 2)):
        measured = {
            "reset": f"CX 0 3 1 3 1 4 2 4\nMR({a}) 3\nMR({b}) 4",
            "feedback": f"CX 0 3 1 3 1 4 2 4\nM({a}) 3\nM({b}) 4\nCX rec[-2] 3 rec[-1] 4",
            "products": f"MPP({a}) Z0*Z1\nMZZ({b}) 1 2",
        }[kind]
        rounds.append(f"X_ERROR({gate_noise}) 0 1 2\n{measured}\nDETECTOR rec[-2] rec[-4]\nDETECTOR rec[-1] rec[-3]")
    body = f"REPEAT 3 {{\n{rounds[0]}\n}}" if len(set(rounds)) == 1 else "\n".join(rounds)
    heralds = f"HERALDED_ERASE({erasure}) 0 1\nDETECTOR rec[-1]\nDETECTOR rec[-2]" if erasure else ""
    back = 2 * bool(erasure)
    return stim.Circuit(
        f"R 0 1 2 3 4\nMPAD 0 0\n{body}\n{heralds}\nM({flips[6]}) 0\nM({flips[7]}) 1\nM({flips[8]}) 2\n"
        f"DETECTOR rec[-3] rec[-2] rec[-{5 + back}]\nDETECTOR rec[-2] rec[-1] rec[-{4 + back}]\n"
        "OBSERVABLE_INCLUDE(0) rec[-1]"
    )


def log_odds_by_brute_force(dem, probabilities, shots):
    """Of no flip, for a model with one observable. It follows the distribution over all detectors and that."""
    distribution = np.eye(1, 2 << dem.num_detectors)[0]
    for effect, p in zip((1 << np.arange(dem.num_detectors + 1)) @ effects_of(dem), probabilities, strict=True):
        distribution = (1 - p) * distribution + p * distribution[np.arange(len(distribution)) ^ effect]
    return -np.diff(np.log(distribution.reshape(2, -1)[:, shots @ (1 << np.arange(dem.num_detectors))]), axis=0)[0]


def signed_confidences(result):
    return result.confidence * (1 - 2.0 * result.prediction[..., 0])


KINDS = st.sampled_from(["reset", "feedback", "products"])


@given(seeds, KINDS, st.sampled_from([0, 0.02, 0.5]), st.sampled_from([0, 0.05]), st.sampled_from([0, 0.1]), setups())
@settings(max_examples=settings().max_examples // 3)
def test_measurement_priors_decode_as_the_circuit_that_has_them(seed, kind, own_flip, gate_noise, erasure, setup):
    rng, circuit = np.random.default_rng(seed), memory([own_flip] * 9, gate_noise, kind, erasure)
    flips = 10 ** rng.uniform(-3, -0.2, (3, 9))
    priors = np.insert(flips, [0, 0, 6, 6] if erasure else [0, 0], 0, axis=1)
    built_in = [memory(row, gate_noise, kind, erasure) for row in flips]
    shots = np.vstack([own.compile_detector_sampler(seed=seed).sample(1) for own in built_in])
    exact = f.Decoder.from_circuit(circuit, preset="fdbp-best").decode_batch_with_details(
        shots, measurement_priors=priors
    )
    for shot, own, found in zip(shots, built_in, signed_confidences(exact), strict=True):
        expected = f.Decoder.from_circuit(own, preset="fdbp-best").decode_with_details(shot)
        assert found == pytest.approx(signed_confidences(expected), abs=1e-3)

    with setup.limits():
        decoder = f.Decoder.from_circuit(circuit, **setup.options)
        result = decoder.decode_batch_with_details(shots, measurement_priors=priors, num_threads=1 + seed % 2)
        assert np.array_equal(decoder.decode_batch(shots, measurement_priors=priors), result.prediction)
        assert np.array_equal(decoder.decode(shots[1], measurement_priors=priors[1]), result.prediction[1])
    assert result.solved.all()
    for shot, error, misread in zip(shots, result.error, result.misread_measurements, strict=True):
        misreading = memory(1.0 * np.delete(misread, [0, 1, 8, 9] if erasure else [0, 1]), 0, kind, erasure and 1e-300)
        assert np.array_equal(
            times(decoder.model.check_matrix, error[None])[0] ^ misreading.compile_detector_sampler().sample(1)[0], shot
        )


@given(seeds, KINDS, st.sampled_from([0, 0.02]), st.booleans())
@settings(max_examples=settings().max_examples // 3)
def test_measurement_priors_and_changed_priors_combine(seed, kind, own_flip, is_dense):
    """Raising an error's probability adds an independent error. Only the flips that the circuit had are replaced."""
    rng, decoder = (
        np.random.default_rng(seed),
        f.Decoder.from_circuit(memory([own_flip] * 9, 0.05, kind, 0), preset="fdbp-best"),
    )
    own, flips = own_probabilities(decoder), rng.uniform(0.01, 0.4, 9)
    errors, added = rng.choice(len(own), 2, replace=False), rng.uniform(0, 0.5, 2)
    own[errors] += added * (1 - 2 * own[errors])
    changes = scipy.sparse.coo_array((own[errors], ([0, 0], errors)), shape=(1, len(own)))
    keywords = {"error_priors": own} if is_dense else {"changed_priors": changes}

    dem, lines = (
        memory(flips, 0.05, kind, 0).detector_error_model(flatten_loops=True),
        error_lines(decoder.detector_error_model),
    )
    for error, p in zip(errors, added, strict=True):
        dem.append("error", p, lines[error].targets_copy())
    shots = dem.compile_sampler(seed=seed).sample(8)[0]
    result = decoder.decode_batch_with_details(shots, measurement_priors=[0, 0, *flips], **keywords)
    expected = log_odds_by_brute_force(dem, [line.args_copy()[0] for line in error_lines(dem)], shots)
    np.testing.assert_allclose(signed_confidences(result), expected, atol=1e-3)

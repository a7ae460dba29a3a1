"""Classes and confidences of small models against a sum over all their errors."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import gf2
from tests.support.drawing import CODES, SMALL, batches, code_named, problems, seeds, setups
from tests.support.heralds import erased_groups
from tests.support.problems import all_errors, class_costs, cost_of, sample, times

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
small_problems = problems(SMALL, observables=[1, 2, 4])


def decoded(problem, batch, **options):
    """The result, the cost of each predicted class, and the costs of the best two."""
    decoder = problem.decoder(**options)
    model, shots = decoder.model, batch.shots(decoder.model)
    result, costs = (
        decoder.decode_batch_with_details(shots, **batch.keywords(model)),
        class_costs(model, batch.priors(model), shots),
    )
    picked = costs[np.arange(len(shots)), result.prediction @ (1 << np.arange(model.num_observables))]
    return decoder, result, picked, *np.sort(costs, axis=1).T[:2]


@given(small_problems, batches)
def test_exact_means_exact(problem, batch):
    decoder, result, picked, best, runner_up = decoded(problem, batch, preset="fdbp-best")
    assert "exact log-odds" in decoder.describe() and result.solved.all()
    # A float32 cost of 700 nats, as a prior of 1e-300 has, is rounded to 6e-5.
    np.testing.assert_allclose(picked, best, atol=2e-3, rtol=0)
    np.testing.assert_allclose(result.confidence, runner_up - best, atol=2e-3, rtol=1e-6)
    assert np.isfinite(cost_of(decoder.model, batch.priors(decoder.model), result.error)).all()


@given(problems(["five", "toric 2", "colour 3"]), batches)
def test_a_summed_correction_is_the_likeliest_error_of_its_class(problem, batch):
    decoder, result, *_ = decoded(problem, batch, preset="fdbp-best")
    model, errors = decoder.model, all_errors(decoder.model)[0]
    effects = np.hstack([times(model.check_matrix, errors), times(model.observable_matrix, errors)])
    for error, priors in zip(result.error[:4], batch.priors(model), strict=False):
        own = np.hstack([times(model.check_matrix, [error]), times(model.observable_matrix, [error])])
        lowest = cost_of(model, priors, errors[(effects == own).all(axis=1)]).min()
        assert cost_of(model, priors, error[None])[0] == pytest.approx(lowest, abs=2e-3)


@given(small_problems, setups(["fdbp-best"]), batches)
def test_a_confidence_is_infinite_only_if_no_other_class_is_possible(problem, setup, batch):
    with setup.limits():
        _, result, picked, best, runner_up = decoded(problem, batch, **setup.options)
    is_certain = np.isinf(result.confidence)
    assert np.isinf(runner_up[is_certain]).all() and (picked == best)[is_certain].all()


@given(st.sampled_from(list(CODES)), st.integers(1, 3), st.sampled_from([0, 1e-3, 0.03]), setups(["fdbp-best"]), seeds)
def test_a_heralded_erasure_of_a_logical_operator_is_a_tie(name, width, p, setup, seed):
    code, rng = code_named(name), np.random.default_rng(seed)
    groups = [rng.choice(code.n, min(width, 2), replace=False) for _ in range(code.n * width)]
    circuit = erased_groups(code, groups, 0.5 / width / min(width, 2), p)
    shots, checks = sample(circuit, 30, seed)[0], len(code.stabilizers)
    erased = shots[:, checks:] @ np.array([np.isin(np.arange(code.n), group) for group in groups], int) > 0
    with setup.limits():
        decoder = f.Decoder.from_circuit(circuit, **setup.options)
        result = decoder.decode_batch_with_details(shots)
    if f"{len(groups)} heralds" in decoder.describe():  # On the smallest codes a herald may pass for a check.
        is_tie = np.array([holds_a_logical(code, qubits) for qubits in erased])
        assert (result.confidence[is_tie] < 0.01).all() and result.solved.all()


def holds_a_logical(code, qubits):
    """Whether some Pauli on these qubits commutes with the stabilizers, and not with all logical operators."""
    columns = np.tile(qubits, 2)
    stabilizers, logicals = (
        gf2.as_integers(matrix[:, np.flatnonzero(columns)]) for matrix in (code.symplectic_matrix, code.logical_matrix)
    )
    return gf2.Span(stabilizers + logicals).rank > gf2.Span(stabilizers).rank

"""The pruned trellis, the confidence of each observable and independent parts, against brute force."""

from unittest import mock

import numpy as np
import pytest
import scipy.sparse
import sinter
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.engine.priors import Priors
from sinter_fdbp.engine.report import Reporter
from sinter_fdbp.engine.structure import Structure
from sinter_fdbp.engine.weigh.contest import Contest
from sinter_fdbp.engine.weigh.trellis.pruned.classes import PrunedSums
from sinter_fdbp.engine.weigh.trellis.pruned.shots import Task
from sinter_fdbp.model.decoupled import column_flips, count_sites
from sinter_fdbp.model.independent_parts import independent_parts
from tests.support.drawing import CIRCUITS, MATRICES, SMALL, Batch, Noise, batches, problems, seeds, setups
from tests.support.problems import class_costs, times

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
small_problems = problems(SMALL, observables=[1, 2, 4])
STATES = 1 << 13  # More than the twelve checks of the largest small model can have.
# Scores are float32, so even the widest beam prunes what is 1e-18 as likely as its best state.
mild_noises = st.builds(Noise, st.sampled_from([0.04, 0.12]), st.sampled_from(["even", "pure", "no Y"]), st.just(0))
mild_batches = st.builds(Batch, st.lists(mild_noises, min_size=1, max_size=1), seeds)


def log_odds_of_bits(costs, bits):
    """Takes -ln P of each class, with shape (shots, classes). Returns the log-odds that each of these bits is right."""
    classes = np.arange(costs.shape[1])[:, None] >> np.arange(bits.shape[1]) & 1
    agrees = classes == bits[:, None]
    right, wrong = (
        np.logaddexp.reduce(np.where(own, -costs[:, :, None], -np.inf), axis=1) for own in (agrees, ~agrees)
    )
    return right - wrong


def states_of(model, errors):
    states, (shots, columns) = np.zeros((len(errors), count_sites(model)), np.uint8), np.nonzero(errors)
    states[shots, column_flips(model)[columns] >> 2] = column_flips(model)[columns] & 3
    return states


@given(small_problems, mild_batches)
def test_with_no_pruning_the_sum_is_brute_forces(problem, batch):
    decoder = problem.decoder(preset="fdbp-best")
    model, shots, rows = decoder.model, batch.shots(decoder.model), batch.priors(decoder.model)
    priors, costs = Priors(rows, model.num_qubits), class_costs(model, rows, shots)
    start = decoder.decode_batch_with_details(shots, priors=rows[:, ::-1].clip(0.01) * (rows > 0))  # Not the best.
    # No BP either: it counts a repeated check again, which can take a score under that limit.
    beam = tuning.BEAM._replace(first_states=STATES, lowest_floor=1e-30, least_odds=0.0, iterations=0)
    with mock.patch.object(tuning, "LATTICE_CLASSES", 16):
        sums = PrunedSums(Structure(model, np.zeros(model.num_columns, bool)), STATES).sum(
            Task(beam, STATES, 0.0, may_change_class=True),
            Contest.of_one(states_of(model, start.error), priors), priors, True, np.zeros(1, np.uint8),
        )  # fmt: skip
    errors = Reporter(model).errors(sums.errors)
    assert np.array_equal(times(model.check_matrix, errors), shots)
    picked = times(model.observable_matrix, errors) @ (1 << np.arange(model.num_observables))
    is_picked = np.arange(costs.shape[1]) == picked[:, None]
    np.testing.assert_allclose(costs[is_picked], costs.min(axis=1), atol=1e-3)
    against_all = -costs[is_picked] - np.logaddexp.reduce(np.where(is_picked, -np.inf, -costs), axis=1)
    np.testing.assert_allclose(sums.margins.clip(max=12), against_all.clip(max=12), atol=1e-3)
    of_bits = log_odds_of_bits(costs, start.prediction)
    np.testing.assert_allclose(sums.observable_margins.clip(-12, 12), of_bits.clip(-12, 12), atol=1e-3)


@given(small_problems, batches)
def test_an_exact_sum_gives_each_observable_its_own_log_odds(problem, batch):
    decoder = problem.decoder(preset="fdbp-best")
    model, shots = decoder.model, batch.shots(decoder.model)
    result = decoder.decode_batch_with_details(shots, **batch.keywords(model))
    expected = log_odds_of_bits(class_costs(model, batch.priors(model), shots), result.prediction)
    np.testing.assert_allclose(result.observable_confidences, expected, atol=2e-3, rtol=1e-6)


@given(st.lists(problems(MATRICES, observables=[1, 2, 9]), min_size=2, max_size=3), setups(["fdbp-best"]), batches)
@settings(max_examples=settings().max_examples // 3)  # Each example builds many decoders.
def test_independent_parts_decode_together_as_they_do_alone(several, setup, batch):
    models = [problem.decoder().model for problem in several]
    checks, observables = (
        scipy.sparse.block_diag([getattr(own, name) for own in models])
        for name in ("check_matrix", "observable_matrix")
    )
    priors = np.concatenate([own.priors for own in models])
    with setup.limits():
        whole = f.Decoder.from_check_matrix(checks, priors, observable_matrix=observables, **setup.options)
        shots, rows = batch.shots(whole.model), batch.priors(whole.model)
        together = whole.decode_batch_with_details(shots, **batch.keywords(whole.model))
        confidences = []
        for part in independent_parts(whole.model) or []:
            own = part.model
            decoder = f.Decoder.from_check_matrix(
                own.check_matrix, own.priors, observable_matrix=own.observable_matrix, **setup.options
            )
            alone = decoder.decode_batch_with_details(shots[:, part.checks], priors=rows[:, part.columns])
            assert np.array_equal(alone.prediction, together.prediction[:, part.observables])
            each = together.observable_confidences[:, part.observables]
            assert np.array_equal(alone.observable_confidences[together.solved], each[together.solved])
            confidences.append(alone.confidence)
    assert np.array_equal(times(checks, together.error)[together.solved], shots[together.solved])
    assert not confidences or np.array_equal(np.min(confidences, axis=0), together.confidence)


@given(problems(CIRCUITS), setups(["fdbp-best"]), st.sampled_from([None, 2.5]), seeds)
@settings(max_examples=settings().max_examples // 6)
def test_the_bands_count_the_shots_that_a_least_confidence_would_keep(problem, setup, least, seed):
    dem = problem.error_model()
    shots, flips, _ = dem.compile_sampler(seed=seed).sample(20, bit_packed=True)
    with setup.limits():
        result = problem.decoder(**setup.options).decode_batch_with_details(shots, bit_packed_shots=True)
        task = sinter.Task(circuit=stim.Circuit(), detector_error_model=dem, skip_validation=True)
        sampler = f.BpStatsSampler(min_confidence=least, **setup.options).compiled_sampler_for_task(task)
        with mock.patch.object(sampler, "_stim_sampler", mock.Mock(**{"sample.return_value": (shots, flips)})):
            counts = sampler.sample(20).custom_counts
    is_wrong = (np.packbits(result.prediction, axis=1, bitorder="little") != flips).any(axis=1)
    for band in range(41):
        is_kept = result.confidence >= max(band, least or 0)
        for name, chosen in (("shots", is_kept), ("errors", is_kept & is_wrong)):
            assert sum(counts[f"{name}_at_confidence_{own:02}"] for own in range(band, 41)) == chosen.sum()

"""What holds for every model, preset, option and row of priors, all drawn together."""

import warnings

import numpy as np
import pytest
import scipy.sparse
import stim
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine.priors import Priors
from sinter_fdbp.plugin.names import with_options
from tests.support.drawing import (
    CIRCUITS,
    CODES,
    MATRICES,
    Batch,
    Noise,
    Problem,
    Setup,
    batches,
    problems,
    seeds,
    setups,
)
from tests.support.problems import times
from tests.support.stages import plan_of, planned_stage_of

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")  # From NumPy, or from the check of the answers.


def quietly(decode, *arguments, **keywords):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Some shots have a syndrome")
        return decode(*arguments, **keywords)


@given(problems(), setups(), batches)
def test_a_possible_shot_is_solved_by_a_correction_with_its_syndrome_and_prediction(problem, setup, batch):
    with setup.limits():
        decoder = problem.decoder(**setup.options)
        model, shots = decoder.model, batch.shots(decoder.model)
        result = decoder.decode_batch_with_details(shots, **batch.keywords(model))
    assert result.solved.all() or model.num_detectors > setup.max_eliminated
    assert np.array_equal(times(model.check_matrix, result.error)[result.solved], shots[result.solved])
    assert np.array_equal(times(model.observable_matrix, result.error), result.prediction)
    assert result.error[:, : 3 * model.num_qubits].reshape(len(shots), 3, -1).sum(axis=1).max(initial=0) <= 1
    assert np.isfinite(result.posterior_llrs).all() and not result.confidence[~result.solved].any()
    each = result.observable_confidences
    assert each.shape == result.prediction.shape and not each[~result.solved].any()
    assert (np.isnan(each) == np.isnan(result.confidence[:, None])).all()
    confidence = result.confidence[result.solved]
    assert (confidence >= 0).all() if decoder.options["osd_method"] == "classes" else np.isnan(confidence).all()


@given(problems(), setups(), batches, st.booleans())
@example(  # A herald's X and Z lie on one qubit, and their product on a column of its own.
    Problem("surface", Noise(1e-12, "even", 0), seed=2384379, is_shuffled=True, erasure=0.1),
    Setup({"preset": "sbp"}, window=16, chunk_bytes=1, cheap_states=0, max_eliminated=50_000),
    Batch([Noise(1e-12, "even", 0)], seed=2384379),
    True,
)
def test_a_shot_depends_neither_on_its_batch_nor_on_what_is_asked(problem, setup, batch, is_garbled):
    with setup.limits():
        decoder = problem.decoder(**setup.options)
        model, shots, rng = decoder.model, batch.shots(decoder.model), np.random.default_rng(batch.seed)
        if is_garbled:  # Such shots may be impossible.
            shots ^= rng.random(shots.shape) < 0.05
        priors, order = batch.priors(model), rng.permutation(len(shots))
        whole = decoder.decode_batch_with_details(shots, **batch.keywords(model))
        plain = quietly(decoder.decode_batch, shots[order], priors=priors[order], num_threads=1 + batch.seed % 2)
        alone = [decoder.decode_with_details(shots[shot], priors=priors[shot]) for shot in order[:4]]
        if not batch.noises:  # Such calls have a quicker way.
            for shot, prediction in zip(shots[order[:6]], plain, strict=False):
                assert np.array_equal(quietly(decoder.decode, shot), prediction)
                packed = np.packbits(shot, bitorder="little"), np.packbits(prediction, bitorder="little")
                packing = {"bit_packed_shots": True, "bit_packed_predictions": True}
                assert np.array_equal(quietly(decoder.decode, packed[0], **packing), packed[1])
    assert np.array_equal(plain, whole.prediction[order])
    assert np.array_equal(times(model.check_matrix, whole.error)[whole.solved], shots[whole.solved])
    for name in (
        "error",
        "solved",
        "converged",
        "iterations",
        "confidence",
        "observable_confidences",
        "posterior_llrs",
    ):
        np.testing.assert_array_equal([getattr(one, name) for one in alone], getattr(whole, name)[order[:4]], name)


@given(problems([*MATRICES, *CODES]), setups(["fdbp-best", "fdbp-fast"]), batches)
def test_late_priors_take_the_route_that_they_would_if_built_in(problem, setup, batch):
    with setup.limits():
        decoder = problem.decoder(**setup.options)
        assume(decoder.options["effort"] is not None)  # Otherwise there is only one route.
        assume("independent parts" not in decoder.describe())  # Each of those has its own.
        priors = batch.priors(decoder.model)[:1].clip(1e-9, 1 / 3)  # Built-in zeros can narrow a trellis further.
        (steps,) = planned_stage_of(decoder)._shots_by_steps(Priors(priors, decoder.model.num_qubits))
        assert steps.plan == plan_of(problem.decoder(priors[0], **setup.options))


@given(problems(CIRCUITS), setups(eliminated=[50_000]), seeds, st.sampled_from([0.1, 1]))
@settings(max_examples=settings().max_examples // 3)  # Stim is slow to write a model line by line.
def test_errors_of_probability_zero_can_be_given_priors_later(problem, setup, seed, share):
    dem, rng = problem.error_model().flattened(), np.random.default_rng(seed)
    errors = [line for line in dem if line.type == "error"]
    blank = stim.DetectorErrorModel(f"detector D{dem.num_detectors - 1}\nlogical_observable L{dem.num_observables - 1}")
    for error in errors:
        blank.append("error", 0 if rng.random() < share else error.args_copy()[0], error.targets_copy())
    shots, sampler = dem.compile_sampler(seed=seed).sample(12)[0], dem.compile_sampler()
    with setup.limits():
        decoder = f.Decoder.from_detector_error_model(blank, **setup.options)
        given_priors = [error.args_copy()[0] for error in errors]
        result = decoder.decode_batch_with_details(shots, error_priors=given_priors)
        assert np.array_equal(decoder.decode_batch(shots, error_priors=[given_priors] * 12), result.prediction)
    assert result.solved.all() and np.array_equal(times(decoder.model.check_matrix, result.error), shots)
    if not setup.options["preset"].startswith("sbp"):  # It may correct half of an error.
        chosen = np.array([np.isin(np.arange(len(errors)), indices) for indices in result.error_indices])
        detectors, flips, _ = sampler.sample(len(shots), recorded_errors_to_replay=chosen)
        assert np.array_equal(detectors, shots) and np.array_equal(flips, result.prediction)


@given(problems(), setups(), batches)
def test_a_stray_detection_event_is_reported_and_changes_nothing_else(problem, setup, batch):
    with setup.limits():
        model = problem.decoder().model
        row = batch.seed % (model.num_detectors + 1)
        checks = np.insert(model.check_matrix.toarray(), row, 0, axis=0)
        decoder = f.Decoder.from_check_matrix(
            checks, model.priors, observable_matrix=model.observable_matrix, **setup.options
        )
        shots, keywords = batch.shots(decoder.model), batch.keywords(decoder.model)
        plain = decoder.decode_batch_with_details(shots, **keywords)
        shots[:, row] = True
        stray = decoder.decode_batch_with_details(shots, **keywords)
        with pytest.warns(RuntimeWarning, match="no error of the model"):
            assert np.array_equal(decoder.decode_batch(shots, **keywords), plain.prediction)
    assert not stray.solved.any() and not stray.confidence.any() and np.array_equal(stray.error, plain.error)


@given(problems(), setups(eliminated=[50_000]), batches, st.integers(2, 30))
def test_an_impossible_part_leaves_the_rest_of_the_shot_explained(problem, setup, batch, size):
    """Every error of a ring fires two detectors, so none fires only one."""
    with setup.limits():
        model = problem.decoder().model
        ring = np.eye(size) + np.roll(np.eye(size), 1, axis=0)
        checks, priors = scipy.sparse.block_diag([model.check_matrix, ring]), np.append(model.priors, [0.001] * size)
        order = np.random.default_rng(batch.seed).permutation(checks.shape[0])
        decoder = f.Decoder.from_check_matrix(checks.tocsr()[order], priors, **setup.options)
        shots, is_ring = Batch([], batch.seed, 6).shots(decoder.model), order >= model.num_detectors
        shots[:, np.flatnonzero(is_ring)[0]] ^= True
        result = decoder.decode_batch_with_details(shots)
    assert not result.solved.any()
    assert np.array_equal(times(decoder.model.check_matrix, result.error)[:, ~is_ring], shots[:, ~is_ring])


@given(setups(), st.sampled_from([None, 0, 2.5, 1e20, np.inf]))
def test_a_printed_name_gives_the_same_decoder(setup, min_confidence):
    options = dict(setup.options)
    if options["preset"] == "fdbp-best":
        options["min_confidence"] = min_confidence
    for named in (f.SinterDecoder(**options), f.BpStatsSampler(**options)):
        read = with_options(f.sinter_decoders() | f.sinter_samplers(), [named.name])[named.name]
        assert type(read) is type(named) and read.name == named.name

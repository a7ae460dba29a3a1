"""The search with its own first round as the screen: what every decoder promises, checked on this way."""

import concurrent.futures
import pickle
from unittest import mock

import numpy as np
import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.engine.outcome import Wanted
from sinter_fdbp.engine.pipeline import choose_path
from sinter_fdbp.engine.plan import ScreenKind
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.options import resolve_options
from tests.support.heralds import with_heralds_after_gates
from tests.support.problems import (
    all_errors,
    depolarizing_circuit,
    our_presets,
    probability,
    sample,
    small_error_models,
    times,
)
from tests.support.stages import plan_of
from tools.benchmarks.problems import colour_circuit, css_circuit, surface_circuit

CIRCUIT = surface_circuit(5, 0.006)


def is_sparse(decoder):
    return plan_of(decoder).screen is ScreenKind.ENSEMBLE


def by_search_alone(model, preset, syndromes):
    """Whatever screen and weighers the model would get by itself."""
    packed = np.ascontiguousarray(np.packbits(np.array(syndromes, bool), axis=1, bitorder="little"))
    no_sums = {"max_trellis_bits": 0, "max_bond": 0} if preset == "fdbp-best" else {}
    with mock.patch.multiple(tuning, SPARSE_PRIOR=2, SEARCHED_PRIOR=2):
        path = choose_path(model, resolve_options(preset, no_sums))
    assert path.plan.screen is ScreenKind.ENSEMBLE or not model.priors.any()
    return path.run(packed, None, Wanted(True, True))


@our_presets
def test_the_screen_follows_from_structure_and_priors(preset):
    sparse = [CIRCUIT, colour_circuit(7, 0.001), depolarizing_circuit(f.xzzx_code(13), 0.01)]
    dense = [depolarizing_circuit(f.xzzx_code(13), 0.06), f.memory_circuit(f.planar_code(9), f.PauliNoise(px=0.03))]
    chosen = [is_sparse(f.Decoder.from_circuit(circuit, preset=preset)) for circuit in sparse + dense]
    assert chosen == [True] * 3 + [False] * 2


def test_options_that_the_first_round_cannot_follow_ask_for_the_whole_model():
    def takes(preset, **options):
        return is_sparse(f.Decoder.from_circuit(CIRCUIT, preset=preset, **options))

    assert takes("fdbp-best", max_iter=5, max_starts=2, osd_order=50, ms_scaling_factor=0.8, schedule="serial")
    assert takes("fdbp-fast", osd_method="classes", adaptive=True)
    assert not any(takes(name) for name in ("sbp", "pdbp", "fdbp", "sbp-ms", "pdbp-ms", "fdbp-ms"))
    for options in ({"adaptive": False}, {"schedule": "parallel"}, {"osd_method": "osd_cs"}, {"bp_rule": "fdbp"}):
        assert not takes("fdbp-fast", **options)
        assert f.SinterDecoder("fdbp-fast", **options).name == "fdbp-fast+{}={}".format(*options.popitem())
    with pytest.raises(ValueError, match=r"adaptive is True.*'osd_cs'"):
        takes("fdbp-fast", osd_method="osd_cs", adaptive=True)


@pytest.mark.parametrize("options", [{"max_iter": 1}, {"max_starts": 1}, {"osd_order": 0}, {"ms_scaling_factor": 0.05}])
def test_less_effort_gives_dearer_errors(options):
    circuit = colour_circuit(7, 0.004)
    shots = sample(circuit, 150)[0]
    full, less = (f.Decoder.from_circuit(circuit, preset="fdbp-best", **own) for own in ({}, options))
    results = [decoder.decode_batch_with_details(shots) for decoder in (full, less)]
    assert results[1].solved.all() and results[1].iterations.max() <= options.get("max_iter", 20)
    assert np.diff([np.log(probability(full.model, result.error)).mean() for result in results]) < 0


@our_presets
@given(small_error_models(probabilities=(0, 1e-20, 1e-6, 1e-3, 0.01, 0.1, 0.5, 0.6, 0.95, 1)))
def test_a_shot_is_solved_exactly_if_it_has_a_solution(preset, dem):
    model = f.Decoder.from_detector_error_model(dem).model
    errors, probabilities = all_errors(model)
    possible = {row.tobytes() for row in times(model.check_matrix, errors[probabilities > 0])}
    spanned = {row.tobytes() for row in times(model.check_matrix, errors)}
    syndromes = np.arange(64)[:, None] >> np.arange(6) & 1
    outcome = by_search_alone(model, preset, syndromes)
    for syndrome, solved in zip(syndromes, outcome.solved, strict=True):
        assert (syndrome.tobytes() in possible) <= solved <= (syndrome.tobytes() in spanned)
    assert np.array_equal(times(model.check_matrix, outcome.errors)[outcome.solved], syndromes[outcome.solved])
    assert np.array_equal(times(model.observable_matrix, outcome.errors) @ [1, 2], outcome.predictions[:, 0])
    assert np.isfinite(outcome.posteriors).all() and not outcome.confidence[~outcome.solved].any()


@our_presets
@given(st.integers(0, 2**32), st.sampled_from([0.05, 0.3, 0.9]), st.sampled_from([1e-30, 1e-3, 0.05, 0.7]))
def test_any_matrix_gets_a_solution(preset, seed, density, scale):
    """Dense columns have far more checks than any circuit's."""
    rng = np.random.default_rng(seed)
    matrix = rng.random(rng.integers(1, 70, 2)) < density
    model = f.Decoder.from_check_matrix(matrix, rng.uniform(0.1, 1, matrix.shape[1]) * scale).model
    syndromes = times(matrix, rng.random((6, matrix.shape[1])) < 0.2)
    outcome = by_search_alone(model, preset, syndromes)
    assert outcome.solved.all() and np.array_equal(times(matrix, outcome.errors), syndromes)


@our_presets
@pytest.mark.parametrize("length", [3, 12, 60, 290])
def test_two_far_ends_of_a_chain_are_joined_the_short_way(preset, length):
    ring = np.eye(600, dtype=bool) | np.roll(np.eye(600, dtype=bool), 1, axis=0)
    decoder, chain = f.Decoder.from_check_matrix(ring, 0.001, preset=preset), np.arange(600) < length
    assert is_sparse(decoder)
    assert np.array_equal(decoder.decode(times(ring, [chain])[0]), chain)
    assert not decoder.decode_with_details(np.arange(600) == 5).solved


@our_presets
@pytest.mark.parametrize(
    "circuit",
    [
        CIRCUIT,
        colour_circuit(7, 0.003),
        css_circuit(f.named_code("bb72"), 3, 0.004),
        depolarizing_circuit(f.toric_code(8), 0.014),
        with_heralds_after_gates(surface_circuit(5, 0.002, 3), "HERALDED_ERASE(0.01)")[0],
    ],
    ids=["surface", "colour", "bicycle", "toric", "heralds"],
)
def test_a_shot_depends_on_itself_alone_and_has_all_details(preset, circuit):
    decoder, shots = f.Decoder.from_circuit(circuit, preset=preset), sample(circuit, 60)[0]
    model, whole = decoder.model, decoder.decode_batch_with_details(shots)
    assert whole.solved.all() and np.array_equal(times(model.check_matrix, whole.error), shots)
    assert np.array_equal(times(model.observable_matrix, whole.error), whole.prediction)
    assert whole.error[:, : 3 * model.num_qubits].reshape(60, 3, -1).sum(axis=1).max(initial=0) <= 1
    assert np.isfinite(whole.posterior_llrs).all() and (whole.posterior_llrs[~whole.error] > 0).mean() > 0.99
    assert np.median(whole.posterior_llrs[whole.error]) < np.quantile(whole.posterior_llrs[~whole.error], 0.01)
    assert (whole.confidence >= 0).all() if preset == "fdbp-best" else np.isnan(whole.confidence).all()

    order = np.random.default_rng(0).permutation(len(shots))
    priors = np.tile(model.priors, (len(shots), 1))
    priors[order == 7] = np.random.default_rng(1).uniform(0, 0.01, model.num_columns)
    other = pickle.loads(pickle.dumps(decoder)).decode_batch_with_details(shots[order], priors=priors)
    for name in ("error", "iterations", "converged", "posterior_llrs", "confidence"):
        assert np.array_equal(getattr(other, name)[order != 7], getattr(whole, name)[order][order != 7], equal_nan=True)
    assert np.array_equal(
        other.error[order == 7][0], decoder.decode_with_details(shots[7], priors=priors[order == 7][0]).error
    )
    assert np.array_equal([decoder.decode(shot) for shot in shots], whole.prediction)


@our_presets
def test_priors_can_rule_errors_out_or_make_them_certain(preset):
    dem = error_model_of(CIRCUIT)
    shots, flips, errors = dem.compile_sampler(seed=0).sample(40, return_errors=True)
    decoder = f.Decoder.from_detector_error_model(dem, preset=preset)
    for told in (0.01 * errors, np.where(errors, 0.999, 1e-4), 1.0 * errors):
        result = decoder.decode_batch_with_details(shots, error_priors=told)
        assert result.solved.all() and np.array_equal(result.prediction, flips)
    assert (result.posterior_llrs[result.error] < 0).all() and (result.posterior_llrs[~result.error] > 0).all()


@our_presets
def test_threads_share_one_decoder(preset):
    decoder = f.Decoder.from_circuit(CIRCUIT, preset=preset)
    batches = [sample(CIRCUIT, 200, seed)[0] for seed in range(8)]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        together = list(pool.map(decoder.decode_batch, batches))
    assert np.array_equal(together, [decoder.decode_batch(batch) for batch in batches])


@our_presets
def test_many_observables_and_an_impossible_syndrome(preset):
    lines = [f"error(0.001) D{k} D{k + 1} L{k}" for k in range(500)]
    decoder = f.Decoder.from_detector_error_model(stim.DetectorErrorModel("\n".join(lines)), preset=preset)
    assert is_sparse(decoder)
    assert np.flatnonzero(decoder.decode(np.isin(np.arange(501), [63, 65, 499, 500]))).tolist() == [63, 64, 499]
    assert decoder.decode_batch(np.zeros((0, 501))).shape == (0, 500)
    with pytest.warns(RuntimeWarning, match="no error of the model"):
        decoder.decode(np.arange(501) == 3)

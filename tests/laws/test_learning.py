"""What holds for the learning on any model, and for the readers on any file of shots."""

import itertools
import warnings
from unittest import mock

import numpy as np
import pytest
import stim
from hypothesis import given, settings
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import gf2
from sinter_fdbp.learn import tuning
from sinter_fdbp.learn.moves import find_moves
from sinter_fdbp.learn.sampler import as_faults, as_matrix, resample
from sinter_fdbp.recorded import tuning as file_tuning
from sinter_fdbp.recorded.formats import READERS, Layout
from sinter_fdbp.recorded.shot_file import ShotFile
from tests.support.drawing import CIRCUITS, Problem, problems, seeds
from tests.support.problems import small_error_models


def small_syndromes(seed):
    rng = np.random.default_rng(seed)
    rows = np.unique(rng.random((rng.integers(2, 16), rng.integers(2, 7))) < 0.35, axis=0)
    rows = np.vstack([rows[rows.any(axis=1) & ~rows.all(axis=1)], np.ones(rows.shape[1], bool)])
    return rows.astype(np.uint8), rng.choice([1e-9, 0.01, 0.1, 0.3], len(rows))


@given(seeds)
def test_the_moves_are_all_sets_of_three_and_some_of_four_with_no_syndrome(seed):
    rows, rates = small_syndromes(seed)
    moves, count = find_moves(gf2.Matrix(rows), rates), len(rows)
    owners = np.repeat(np.arange(count), np.diff(moves.start))
    listed = sorted((own, *sorted(set(others) - {count})) for own, others in zip(owners, moves.partners, strict=True))
    found = {frozenset(entry) for entry in listed}
    null = {
        frozenset(columns)
        for size in (3, 4)
        for columns in itertools.combinations(range(count), size)
        if not (rows[list(columns)].sum(axis=0) % 2).any()
    }
    assert {move for move in null if len(move) == 3} <= found <= null
    assert listed == sorted((own, *sorted(move - {own})) for move in found for own in move)


@given(seeds)
@settings(max_examples=settings().max_examples // 2)
def test_resampling_true_faults_keeps_their_syndromes_and_their_distribution(seed):
    """True faults are a draw from their own posterior, so the sampler must leave every marginal as it is."""
    (rows, rates), rng, shots = small_syndromes(seed), np.random.default_rng(seed), 8000
    errors = (rng.random((shots, len(rows))) < rates).astype(np.uint8)
    faults = as_faults(gf2.Matrix(errors))
    counts = resample(faults, find_moves(gf2.Matrix(rows), rates), rates, 30, rng)
    after = as_matrix(faults, len(rows)).toarray()
    assert np.array_equal(after @ rows % 2, errors @ rows % 2) and np.array_equal(after.sum(axis=0), counts)
    assert (np.abs(counts - shots * rates) <= 5.5 * np.sqrt(shots * rates)).all()


def errors_of(dem):
    return [(line.targets_copy(), line.args_copy()[0]) for line in dem.flattened() if line.type == "error"]


models = st.one_of(
    small_error_models(probabilities=(0, 1e-20, 1e-3, 0.05, 0.3, 0.5, 0.95, 1)),
    problems(CIRCUITS).map(Problem.error_model),
)


@given(models, st.sampled_from([1, 40]), st.sampled_from([0, 0.02]), st.sampled_from([300, 1 << 23]), seeds)
@settings(max_examples=settings().max_examples // 2)
def test_a_learned_model_keeps_its_form_and_depends_only_on_the_shots_and_the_seed(dem, count, garbage, block, seed):
    shots = dem.compile_sampler(seed=seed).sample(count)[0]
    shots ^= np.random.default_rng(seed).random(shots.shape) < garbage
    with warnings.catch_warnings(), mock.patch.multiple(tuning, ITERATIONS=1, FIRST_PASSES=1, BLOCK_SIZE=block):
        warnings.simplefilter("error")
        warnings.filterwarnings("ignore", ".*(detectors (do not )?fire|detection events that no errors)")
        # A drawn model with an error of probability 0.5 can be one that leakage gives too, and then this is right.
        warnings.filterwarnings("ignore", ".*could be heralds of leakage")
        try:
            learned = f.learn_error_model(dem, shots, seed=seed)
        except ValueError as error:
            assert "nothing to learn" in str(error) and not dem.compile_sampler(seed=1).sample(100)[0].any()
            return
        with mock.patch.multiple(tuning, PIECE_BITS=1, DETAILS_AT_ONCE=5000, LOOKUPS_AT_ONCE=900, PAIRS_AT_ONCE=5000):
            packed = np.packbits(shots, axis=1, bitorder="little")
            assert f.learn_error_model(dem, packed, bit_packed_shots=True, seed=seed) == learned
    assert (learned.num_detectors, learned.num_observables) == (dem.num_detectors, dem.num_observables)
    assert learned.get_detector_coordinates() == dem.get_detector_coordinates()
    for (targets, old), (learned_targets, new) in zip(errors_of(dem), errors_of(learned), strict=False):
        assert targets == learned_targets and (old == 0) == (new == 0) and (old > 0.5) == (new > 0.5)
    before, after = (f.Decoder.from_detector_error_model(own, preset="fdbp-fast") for own in (dem, learned))
    assert ("herald" in before.describe()) == ("herald" in after.describe())


layouts = st.one_of(
    st.tuples(st.integers(1, 700)),
    st.tuples(st.just(0), st.integers(1, 700), st.sampled_from([0, 1, 9])),
    st.tuples(st.just(0), st.just(0), st.integers(1, 12)),
).map(lambda counts: Layout(*counts))


@given(
    st.sampled_from(list(READERS)), layouts, st.sampled_from([0, 0.002, 0.1, 1]), st.sampled_from([300, 1 << 23]), seeds
)
def test_a_file_reads_as_stim_wrote_it_and_a_cut_within_a_shot_is_noticed(
    tmp_path_factory, shot_format, layout, density, piece_bits, seed
):
    rng, path = np.random.default_rng(seed), tmp_path_factory.getbasetemp() / "shots"
    shots = rng.random((64 * rng.integers(1, 4) - (shot_format != "ptb64") * rng.integers(64), sum(layout))) < density
    counts = {f"num_{name}": count for name, count in layout._asdict().items() if count}
    stim.write_shot_data_file(data=shots, path=str(path), format=shot_format, **counts)
    file = ShotFile("--dets", path, shot_format, layout)
    with mock.patch.object(file_tuning, "PIECE_BITS", piece_bits):
        assert np.array_equal(np.concatenate(list(file.pieces(50))), shots)
        path.write_bytes(path.read_bytes()[: -rng.integers(1, 4)])
        try:
            rest = np.concatenate([shots[:0], *file.pieces(50)])
        except ValueError as error:
            assert str(path) in str(error)
        else:  # The cut has fallen between two shots.
            assert np.array_equal(rest, shots[: len(rest)])


@pytest.mark.parametrize("seed", range(3))
def test_from_the_likeliest_errors_the_sampler_reaches_brute_forces_posterior(seed):
    """A triangle beside a square, which only a move of four can cross."""
    edges = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4), (4, 0)]
    rows, rng = gf2.from_supports(edges, 5).toarray(), np.random.default_rng(seed)
    rates, errors = rng.uniform(0.1, 0.4, 6), np.array(list(itertools.product([0, 1], repeat=6)), np.uint8)
    errors = errors[(errors @ rows % 2 == [1, 0, 0, 1, 0]).all(axis=1)]
    weights = np.where(errors, rates, 1 - rates).prod(axis=1)
    faults = as_faults(gf2.Matrix(np.tile(errors[weights.argmax()], (20_000, 1))))
    counts = resample(faults, find_moves(gf2.Matrix(rows), rates), rates, 40, rng)
    np.testing.assert_allclose(counts / 20_000, weights @ errors / weights.sum(), atol=0.015)

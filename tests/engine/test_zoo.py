"""Our presets on codes of many kinds, and under any choice of generators."""

import functools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import gf2
from sinter_fdbp.model.light_checks import find_light_checks
from tests.support import zoo
from tests.support.problems import our_presets, probability, times
from tests.support.stages import steps_of, weighers_of

CODES = {
    "3D toric": lambda: zoo.toric_3d(3),
    "4D toric": lambda: zoo.toric_4d(2),
    "concatenated": zoo.concatenated_steane,
    "Reed-Muller 32": lambda: zoo.reed_muller(1, 5),
    "Reed-Muller 64": lambda: zoo.reed_muller(2, 6),
    "bicycle": lambda: f.named_code("bb72"),
    "colour": lambda: f.colour_code(5),
}
every_code = pytest.mark.parametrize("name", CODES)


@functools.cache
def code_named(name):
    return CODES[name]()


def random_errors(code, p, shots):
    paulis = np.random.default_rng(0).choice(4, (shots, code.n), p=[1 - p, p / 3, p / 3, p / 3])
    return np.hstack([paulis == pauli for pauli in (1, 2, 3)])


def failing(decoder, errors):
    model = decoder.model
    return (decoder.decode_batch(times(model.check_matrix, errors)) != times(model.observable_matrix, errors)).any(1)


@our_presets
@every_code
@pytest.mark.parametrize("p", [0.003, 0.04])
def test_every_single_error_is_decoded_as_the_exact_decoder_does(preset, name, p):
    """Each code has a distance of at least 3, and no rival class has more than a few errors of the next weight."""
    code = code_named(name)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(p), preset=preset)
    assert not failing(decoder, np.eye(3 * code.n, dtype=bool)).any()


@every_code
@our_presets
def test_a_wrong_answer_is_seldom_far_dearer_than_the_true_error(name, preset):
    share = 0.01 if preset == "fdbp-best" else 0.02
    code = code_named(name)
    decoder, errors = (
        f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.04), preset=preset),
        random_errors(code, 0.04, 600),
    )
    wrong = errors[failing(decoder, errors)]
    result = decoder.decode_batch_with_details(times(decoder.model.check_matrix, wrong))
    assert (probability(decoder.model, result.error) < probability(decoder.model, wrong) / 10).sum() <= share * 600
    assert (result.confidence > 10).sum() <= 1


@our_presets
@pytest.mark.parametrize("code, p", [(f.toric_code(6), 0.1), (zoo.toric_3d(3), 0.05)], ids=["2D", "3D"])
def test_a_change_of_generators_changes_the_failure_rate_only_within_noise(preset, code, p):
    errors, noise = random_errors(code, p, 1500), f.PauliNoise.depolarizing(p)
    plain = failing(f.Decoder.from_code(code, noise, preset=preset), errors).sum()
    assert plain > 60
    for name, sums in zoo.other_generators(len(code.stabilizers)).items():
        other = failing(f.Decoder.from_code(zoo.with_generators(code, sums), noise, preset=preset), errors).sum()
        assert abs(other - plain) < 2 * np.sqrt(plain), name


@our_presets
def test_redundant_checks_that_disagree_are_an_impossible_syndrome(preset):
    code = f.planar_code(3)
    twice = zoo.with_generators(code, zoo.other_generators(12)["twice"])
    decoder = f.Decoder.from_code(twice, f.PauliNoise.depolarizing(0.05), preset=preset)
    syndromes = np.arange(24) % [[12], [24]] == 0
    assert decoder.decode_batch_with_details(syndromes).solved.tolist() == [True, False]


@given(st.integers(0, 2**32), st.sampled_from([0.1, 0.3, 0.6]))
def test_light_checks_span_the_same_and_none_can_shrink(seed, density):
    rng = np.random.default_rng(seed)
    checks = (rng.random(rng.integers(1, 14, 2)) < density).astype(np.uint8)
    sums = find_light_checks(gf2.Matrix(checks))
    light = checks if sums is None else sums @ checks % 2
    assert sums is None or gf2.Span(gf2.as_integers(sums)).rank == len(checks)
    pairs, weights = (light[:, None] ^ light).sum(axis=2), light.sum(axis=1)
    assert (pairs >= weights[:, None])[~np.eye(len(light), dtype=bool)].all()


def test_a_weigher_is_used_only_where_it_is_valid():
    def weighers(code, p=0.05):
        return weighers_of(f.Decoder.from_code(code, f.PauliNoise.depolarizing(p), preset="fdbp-best"))

    assert weighers(f.xzzx_code(5)) == ["Trellis"]
    assert weighers(f.xzzx_code(13)) == ["Bethe", "Mps"]
    assert weighers(f.colour_code(13)) == ["Mps"]
    assert weighers(code_named("Reed-Muller 64")) == ["Trellis"]
    assert weighers(code_named("bicycle")) == ["Bethe", "Trellis"]
    assert weighers(code_named("3D toric")) == ["Trellis"]


def test_best_fails_less_than_fast_on_the_3d_toric_code():
    """Bethe's estimate of a class is up to 16 nats too high there, and used to overrule the search."""
    code, noise = code_named("3D toric"), f.PauliNoise.depolarizing(0.04)
    errors = random_errors(code, 0.04, 20_000)
    best, fast = (failing(f.Decoder.from_code(code, noise, preset=own), errors) for own in ("fdbp-best", "fdbp-fast"))
    assert best.sum() < fast.sum() - np.sqrt((best != fast).sum())


def test_bethe_gets_independent_stabilizers():
    code = f.toric_code(8)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.04), preset="fdbp-best")
    bethe, _ = steps_of(decoder).weighing.weighers
    assert bethe._graph.num_stabilizers == code.n - code.k < len(code.stabilizers)

"""The narrowest trellis, and fdbp-fast where BP alone is unreliable."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp import gf2
from sinter_fdbp.engine.weigh.trellis.exact.short_rows import Row, shortest_rows
from tests.support.problems import count_failures, sample, times, uneven_noise
from tests.support.scoring import shuffled_problem


def over_optimum(classes, decoder, syndromes):
    picks = decoder.decode_batch(syndromes) @ [1, 2]
    return (1 - classes[np.arange(len(picks)), picks].mean()) / (1 - classes.max(axis=1).mean())


def length(row):
    return row.bit_length() - (row & -row).bit_length()


@given(st.lists(st.integers(0, 255), max_size=4), st.integers(0, 255))
def test_no_basis_is_shorter_and_the_observable_keeps_its_meaning(checks, observable):
    found = shortest_rows(*([Row.of(list(gf2.set_bits(row))) for row in rows] for rows in (checks, [observable])))
    short, (late,) = ([row.bits << row.first for row in rows] for rows in found)
    span = gf2.Span(checks)
    words = [word for word in range(1, 256) if not span.reduce(word)]
    bases = (basis for basis in itertools.combinations(words, span.rank) if gf2.Span(basis).rank == span.rank)
    assert set(short) <= set(words) and gf2.Span(short).rank == span.rank
    assert sum(map(length, short)) == min(sum(map(length, basis)) for basis in bases)
    assert not span.reduce(late ^ observable)


@pytest.mark.parametrize(
    "code, noise, bound",
    [
        (f.xzzx_code(7), f.PauliNoise(py=0.4), 1.01),
        (f.planar_code(6), f.PauliNoise(py=0.35), 1.01),
        (f.colour_code(7), f.PauliNoise.depolarizing(0.12), 1.1),
        (f.colour_code(9), uneven_noise(61, 0.13), 1.35),
    ],
)
def test_fast_is_nearly_optimal_where_bp_is_not(code, noise, bound):
    dem, syndromes, classes = shuffled_problem(code, noise, 600)
    summed, plain = (
        over_optimum(classes, f.Decoder.from_detector_error_model(dem, preset="fdbp-fast", adaptive=on), syndromes)
        for on in (True, False)
    )
    assert summed < bound and plain > 1.45


@pytest.mark.parametrize("build", ["circuit", "code"])
def test_two_solutions_are_told_apart_on_a_large_code(build):
    code, noise = f.xzzx_code(21), f.PauliNoise(py=0.35)
    circuit = f.memory_circuit(code, noise)
    source = (f.Decoder.from_code, code, noise) if build == "code" else (f.Decoder.from_circuit, circuit)
    assert count_failures(source[0](*source[1:], preset="fdbp-fast"), *sample(circuit, 100)) == 0


def test_priors_that_allow_more_than_the_model_are_decoded_under_those():
    code = f.xzzx_code(7)
    other = f.Decoder.from_code(code, f.PauliNoise.depolarizing(0.1), preset="fdbp-fast")
    syndromes = sample(f.memory_circuit(code, f.PauliNoise.depolarizing(0.1)), 200)[0]
    decoder = f.Decoder.from_code(code, f.PauliNoise(py=0.3), preset="fdbp-fast")
    errors = decoder.decode_batch_with_details(syndromes, priors=other.model.priors).error
    assert (times(decoder.model.check_matrix, errors) == syndromes).all()
    np.testing.assert_array_equal(errors, other.decode_batch_with_details(syndromes).error)

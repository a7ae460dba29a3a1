import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sinter_fdbp import Decoder, PauliNoise, memory_circuit, planar_code, toric_code, xzzx_code
from tests.support import paper
from tests.support.problems import (
    PRESETS,
    all_errors,
    count_failures,
    depolarizing_circuit,
    probability,
    sample,
    small_error_models,
    times,
    uneven_noise,
)


@pytest.mark.parametrize("preset", ["fdbp", "pdbp-ms"])
@pytest.mark.parametrize("code, shots", [(xzzx_code(5), 60), (toric_code(4), 60), (planar_code(18), 3)])
def test_osd_0_solves_on_the_first_independent_columns(code, shots, preset):
    """Equal priors make many ties, and the largest code needs several blocks in a row."""
    noise = PauliNoise.depolarizing(0.16)
    syndromes, _ = sample(memory_circuit(code, noise), shots)
    result = Decoder.from_code(code, noise, preset=preset, max_iter=2).decode_batch_with_details(syndromes)
    matrix = code.decoupled_matrix.toarray()
    assert (~result.converged).sum() > shots / 3
    for shot in np.flatnonzero(~result.converged):
        basis, _ = paper.ordered_basis(matrix, result.posterior_llrs[shot])
        assert np.array_equal(result.error[shot], paper.fold(paper.solve_on(matrix, basis, syndromes[shot]), code.n))


@pytest.mark.parametrize("method", ["osd_cs", "osd_e"])
def test_higher_orders_pick_the_likeliest_of_their_candidates(method):
    code, noise, order = xzzx_code(4), uneven_noise(16, 0.3), 5
    syndromes, _ = sample(memory_circuit(code, noise), 30)
    decoder = Decoder.from_code(code, noise, max_iter=1, osd_method=method, osd_order=order)
    result, matrix = decoder.decode_batch_with_details(syndromes), code.decoupled_matrix.toarray()
    assert (~result.converged).sum() > 15
    for shot in np.flatnonzero(~result.converged):
        basis, rest = paper.ordered_basis(matrix, result.posterior_llrs[shot])
        if method == "osd_cs":
            extras = [(), *itertools.combinations(rest, 1), *itertools.combinations(rest[:order], 2)]
        else:
            extras = [extra for size in range(order + 1) for extra in itertools.combinations(rest[:order], size)]
        candidates = []
        for extra in map(list, extras):
            error = paper.solve_on(matrix, basis, (syndromes[shot] + matrix[:, extra].sum(axis=1)) % 2)
            error[extra] = True
            candidates.append(paper.fold(error, code.n))
        best = probability(decoder.model, np.array(candidates)).max()
        assert probability(decoder.model, result.error[[shot]])[0] == pytest.approx(best, rel=1e-6, abs=0)


def test_descent_never_makes_the_error_less_likely_and_fails_less():
    circuit = depolarizing_circuit(planar_code(5), 0.14)
    shots = sample(circuit, 4000)
    plain, descending = (Decoder.from_circuit(circuit, max_iter=3, osd_method=m) for m in ("osd_0", "descent"))
    before, after = (probability(d.model, d.decode_batch_with_details(shots[0]).error) for d in (plain, descending))
    assert (after >= before * (1 - 1e-9)).all()
    assert count_failures(descending, *shots) < count_failures(plain, *shots)


ALL_SYNDROMES = np.array(list(itertools.product([0, 1], repeat=6)))


@given(
    small_error_models(),
    st.sampled_from(PRESETS),
    st.sampled_from([{}, {"osd_method": "osd_cs"}, {"osd_method": "descent"}, {"schedule": "serial"}]),
)
def test_a_syndrome_is_solved_exactly_when_it_can_be(dem, preset, options):
    decoder = Decoder.from_detector_error_model(dem, preset=preset, **options)
    model, result = decoder.model, decoder.decode_batch_with_details(ALL_SYNDROMES)
    errors, probabilities = all_errors(model)
    possible = {tuple(syndrome) for syndrome in times(model.check_matrix, errors[probabilities > 0])}
    satisfied = (times(model.check_matrix, result.error) == ALL_SYNDROMES).all(axis=1)
    assert np.array_equal(result.solved, satisfied)
    assert all(result.solved[shot] for shot, syndrome in enumerate(ALL_SYNDROMES) if tuple(syndrome) in possible)
    assert np.array_equal(result.prediction, times(model.observable_matrix, result.error))
    assert np.isfinite(result.posterior_llrs).all()


@given(small_error_models(), st.sampled_from(PRESETS))
def test_exhaustive_osd_finds_the_likeliest_error(dem, preset):
    decoder = Decoder.from_detector_error_model(dem, preset=preset, osd_method="osd_e", osd_order=12)
    errors, probabilities = all_errors(decoder.model)
    syndromes = times(decoder.model.check_matrix, errors)
    found = probability(decoder.model, decoder.decode_batch_with_details(ALL_SYNDROMES).error)
    for syndrome, own in zip(ALL_SYNDROMES, found, strict=True):
        if best := probabilities[(syndromes == syndrome).all(axis=1)].max(initial=0):
            assert own == pytest.approx(best, rel=1e-6, abs=0)

import itertools

import numpy as np
import pytest

from sinter_fdbp import Decoder, StabilizerCode, memory_circuit, named_code, planar_code, xzzx_code
from tests.support import paper
from tests.support.problems import count_failures, depolarizing_circuit, sample, times, uneven_noise

PAPER_PRESETS = ["sbp", "pdbp", "fdbp", "sbp-ms", "pdbp-ms", "fdbp-ms"]
CODES = {
    "xzzx": xzzx_code(4),
    "planar": planar_code(3),
    "with_y": StabilizerCode.from_paulis(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ", "XYIYX"]),
}


def paper_iterations(model, preset, syndrome, **options):
    """The transcription on the model's own matrix. Also returns the columns that the rule uses."""
    n, priors, used = model.num_qubits, model.priors.copy(), np.arange(model.num_columns)
    if preset.startswith("sbp"):
        priors[: 2 * n] += np.tile(priors[2 * n : 3 * n], 2)
        used = np.delete(used, np.s_[2 * n : 3 * n])
    matrix = model.check_matrix.toarray()[:, used]
    qubits = n if preset.startswith("fdbp") else 0
    steps = paper.iterate(matrix, priors[used], syndrome, qubits=qubits, min_sum=preset.endswith("ms"), **options)
    return steps, used


def compare_iterations(build, syndromes, preset, iterations, **options):
    results = [build(max_iter=count).decode_batch_with_details(syndromes) for count in range(1, iterations + 1)]
    model, compared = build().model, 0
    for shot, syndrome in enumerate(syndromes):
        steps, used = paper_iterations(model, preset, syndrome, **options)
        for count, (result, (posteriors, decision)) in enumerate(zip(results, steps, strict=False), 1):
            if np.abs(posteriors).max() > 22:  # Beyond this, float64 tanh has lost the digits.
                break
            np.testing.assert_allclose(result.posterior_llrs[shot, used], posteriors, atol=1e-3)
            if np.abs(posteriors).min() < 1e-9:  # Min-sum can tie exactly, and then rounding decides.
                continue
            error = np.zeros(model.num_columns, bool)
            error[used] = decision
            converged = np.array_equal(times(model.check_matrix, error), syndrome)
            compared += 1
            assert (result.iterations[shot], result.converged[shot]) == (count, converged)
            assert np.array_equal(result.error[shot], paper.fold(error, model.num_qubits))
            if converged:
                break
    assert compared > 1.5 * len(syndromes)


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("preset", PAPER_PRESETS)
def test_posteriors_follow_the_paper_iteration_by_iteration(preset, name):
    code, noise = CODES[name], uneven_noise(CODES[name].n, 0.25)
    syndromes, _ = sample(memory_circuit(code, noise), 20)

    def build(**options):
        return Decoder.from_code(code, noise, preset=preset, osd_method="off", **options)

    compare_iterations(build, syndromes, preset, 8)


@pytest.mark.parametrize("schedule", ["parallel", "serial"])
@pytest.mark.parametrize("preset", PAPER_PRESETS)
def test_single_columns_schedules_and_scaling_follow_the_formulas(preset, schedule):
    circuit = memory_circuit(planar_code(3), uneven_noise(13, 0.2), rounds=2, measurement_error=0.13)
    scaling = 0.8 if preset.endswith("ms") else 1.0

    def build(**options):
        return Decoder.from_circuit(
            circuit, preset=preset, osd_method="off", schedule=schedule, ms_scaling_factor=scaling, **options
        )

    order = range(build().model.num_detectors) if schedule == "serial" else None
    compare_iterations(build, sample(circuit, 10)[0], preset, 4, scaling=scaling, serial_order=order)


@pytest.mark.parametrize("method", ["product_sum", "minimum_sum"])
@pytest.mark.parametrize("name", CODES)
def test_exact_rule_is_quaternary_bp_and_averages_its_posteriors(name, method):
    code, noise = CODES[name], uneven_noise(CODES[name].n, 0.25)
    syndromes, _ = sample(memory_circuit(code, noise), 12)
    options = {"bp_rule": "exact", "bp_method": method, "max_iter": 5}
    decoder = Decoder.from_code(code, noise, **options)
    last = decoder.decode_batch_with_details(syndromes)
    mean = Decoder.from_code(code, noise, average_posteriors=True, **options).decode_batch_with_details(syndromes)
    assert last.iterations.max() > 2
    for shot, syndrome in enumerate(syndromes):
        matrix = code.decoupled_matrix.toarray()
        steps = paper.iterate_quaternary(matrix, decoder.model.priors, syndrome, code.n, method == "minimum_sum")
        expected = list(itertools.islice(steps, last.iterations[shot]))
        np.testing.assert_allclose(last.posterior_llrs[shot], expected[-1], atol=1e-3)
        np.testing.assert_allclose(mean.posterior_llrs[shot], np.mean(expected, axis=0), atol=1e-3)


@pytest.mark.parametrize("iterations", [61, 62, 100])
def test_skipping_cycles_changes_nothing(iterations):
    """Min-sum often cycles exactly. Averaging turns the skip off, and hard decisions do not depend on averaging."""
    circuit = depolarizing_circuit(xzzx_code(7), 0.05)
    options = {"preset": "pdbp-ms", "osd_method": "off", "max_iter": iterations}
    skipping, plain = (
        Decoder.from_circuit(circuit, average_posteriors=average, **options).decode_batch_with_details(
            sample(circuit, 500)[0]
        )
        for average in (False, True)
    )
    assert (~plain.converged).sum() > 100
    assert np.array_equal(skipping.error, plain.error)
    assert np.array_equal(skipping.iterations, plain.iterations)


@pytest.mark.parametrize("method", ["product_sum", "minimum_sum"])
@pytest.mark.parametrize("weight", [3, 5, 13, 40, 3000])
def test_heavy_columns_and_checks_stay_finite(weight, method):
    # Column 0 meets every check but the last, and the last check meets every other column.
    matrix = np.zeros((weight + 1, weight + 1), np.uint8)
    matrix[:-1, 0] = matrix[-1, 1:] = 1
    matrix[:-1, 1:] = np.eye(weight)
    errors = np.eye(weight + 1, dtype=bool)[:3]
    decoder = Decoder.from_check_matrix(matrix, 1e-12, bp_method=method, max_iter=20)
    result = decoder.decode_batch_with_details(times(matrix, errors))
    assert np.isfinite(result.posterior_llrs).all()
    assert np.array_equal(result.error, errors)


def test_pdbp_agrees_with_ldpc():
    ldpc = pytest.importorskip("ldpc")
    code, noise = named_code("bb72"), uneven_noise(72, 0.08)
    decoder = Decoder.from_code(code, noise, preset="pdbp", max_iter=4)
    syndromes, _ = sample(memory_circuit(code, noise), 60)
    result = decoder.decode_batch_with_details(syndromes)
    peer = ldpc.BpOsdDecoder(
        code.decoupled_matrix.toarray(), error_channel=decoder.model.priors.tolist(), max_iter=4,
        bp_method="product_sum", schedule="parallel", osd_method="osd_0",
    )  # fmt: skip
    assert 5 < result.converged.sum() < 55
    for shot in np.flatnonzero(syndromes.any(axis=1)):
        error = peer.decode(syndromes[shot].astype(np.uint8))
        np.testing.assert_allclose(result.posterior_llrs[shot], peer.log_prob_ratios, atol=1e-3)
        assert np.array_equal(result.error[shot], paper.fold(error.astype(bool), code.n))


def test_decoupling_helps_as_the_paper_says():
    circuit = depolarizing_circuit(planar_code(7), 0.11)
    shots = sample(circuit, 12000)
    failures = {name: count_failures(Decoder.from_circuit(circuit, preset=name), *shots) for name in PAPER_PRESETS}
    assert failures["fdbp"] < failures["pdbp"] < 0.7 * failures["sbp"]
    assert failures["fdbp-ms"] < failures["pdbp-ms"] < failures["sbp-ms"]

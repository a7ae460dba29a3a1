"""The search keeps its invariants on any problem, and a trace changes no result."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import example, given, settings

import sinter_fdbp as f
from sinter_fdbp.engine.search import rounds
from sinter_fdbp.engine.search.invariants import BrokenInvariantError
from sinter_fdbp.engine.search.trace import tracing
from tests.support.drawing import Batch, Noise, Problem, Setup, batches, problems, setups
from tests.support.problems import sample
from tools.benchmarks.problems import surface_circuit


@given(problems(), setups(["fdbp-best", "fdbp-fast"]), batches)
@example(  # Weighing single faults makes the best error cheaper within its class, which moves every gap.
    Problem("surface", Noise(0.002, "pure", 0.5), seed=0, observables=0, is_shuffled=False, erasure=0.1),
    Setup({"preset": "fdbp-best", "max_trellis_bits": 0, "max_bond": 2}, 16, 1, 0, 50_000),
    Batch([Noise(0.002, "pure", 0.5)], seed=29914),
)
@settings(max_examples=settings().max_examples // 2)  # The rounds run as Python.
def test_a_traced_search_keeps_its_invariants_and_its_results(problem, setup, batch):
    with setup.limits():
        decoder = problem.decoder(**setup.options)
        shots, priors = batch.shots(decoder.model)[:3], batch.priors(decoder.model)[:3]
        compiled = decoder.decode_batch_with_details(shots, priors=priors)
        with tracing():
            traced = decoder.decode_batch_with_details(shots, priors=priors)
    for name in ("error", "solved", "converged", "iterations", "confidence"):
        np.testing.assert_array_equal(getattr(traced, name), getattr(compiled, name), name)


@pytest.fixture(scope="module")
def decoder_and_shots():
    circuit = surface_circuit(5, 0.005)
    return f.Decoder.from_circuit(circuit, preset="fdbp-best"), sample(circuit, 20)[0]


def test_a_trace_leads_from_the_screen_to_the_correction(decoder_and_shots):
    decoder, shots = decoder_and_shots
    with tracing() as traces:
        result = decoder.decode_batch_with_details(shots)
    assert len(traces) == len(shots) and any(step.what.startswith("round 2") for steps in traces for step in steps)
    for steps, shot in zip(traces, shots, strict=True):
        (answer,) = [step for step in steps if step.what == "the search's answer"]
        error = np.isin(np.arange(decoder.model.num_columns), answer.columns)
        assert np.array_equal(decoder.model.check_matrix @ error.astype(int) % 2, shot)
        assert steps[0].what.startswith("screen") and "0 unexplained" in str(answer)
    assert result.solved.all()


def test_a_kernel_that_notes_a_wrong_gap_is_caught(decoder_and_shots):
    decoder, shots = decoder_and_shots
    promote = rounds.promote_cheapest

    def promote_wrongly(graph, costs, candidates):
        promote(graph, costs, candidates)
        candidates.gaps[1:] += 1

    fault = mock.patch.object(rounds, "promote_cheapest", promote_wrongly)
    with fault, tracing(), pytest.raises(BrokenInvariantError, match="a rival's gap"):
        decoder.decode_batch_with_details(shots)

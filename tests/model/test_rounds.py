import numpy as np
import pytest
import stim

import sinter_fdbp as f
from sinter_fdbp.learn.columns import read_first_model
from sinter_fdbp.model.mechanisms import error_model_of
from tools.benchmarks.problems import css_circuit, shuffle_detectors, surface_circuit

SURFACE = error_model_of(surface_circuit(3, 0.001, rounds=6)).flattened()
ERRORS = "\n".join(str(line) for line in SURFACE if line.type == "error")
X, Y, TIME = np.array(list(SURFACE.get_detector_coordinates().values())).T


def with_coordinates(errors, *axes):
    lines = (f"detector({', '.join(map(str, own))}) D{index}" for index, own in enumerate(zip(*axes, strict=True)))
    return stim.DetectorErrorModel("\n".join([str(errors), *lines]))


@pytest.mark.parametrize(
    "axes", [(X, Y, TIME), (X, Y, TIME, X % 4), (TIME / 2 + 3, X, Y), (X, Y, 0 * X, TIME), (X, Y, TIME, X, Y, TIME - 1)]
)
def test_the_time_is_found_among_the_coordinates(axes):
    rounds = read_first_model(with_coordinates(ERRORS, *axes)).rounds
    assert np.array_equal(rounds.round_of, TIME) and len(set(zip(rounds.place_of, X, Y, strict=True))) == 8


def test_coordinates_serve_in_any_order_of_the_detectors():
    shuffled, places = shuffle_detectors(SURFACE, seed=1)
    order = np.argsort(places)
    assert not read_first_model(shuffled).rounds.round_of.any()
    errors = "\n".join(str(line) for line in shuffled if line.type == "error")
    rounds = read_first_model(with_coordinates(errors, X[order], Y[order], TIME[order])).rounds
    assert np.array_equal(rounds.round_of, TIME[order])


@pytest.mark.parametrize(
    "dem, period",
    [(stim.DetectorErrorModel(ERRORS), 8), (error_model_of(css_circuit(f.toric_code(4), 6, 0.001)), 32)],
    ids=["surface", "toric, which also repeats in space"],
)
def test_without_coordinates_a_round_is_the_period_of_the_errors(dem, period):
    assert np.array_equal(read_first_model(dem).rounds.place_of, np.arange(dem.num_detectors) % period)

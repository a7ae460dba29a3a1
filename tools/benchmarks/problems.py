"""Codes and circuits to measure on, beyond those that the package builds."""

import numpy as np
import stim

import sinter_fdbp


def colour_code(distance: int) -> sinter_fdbp.StabilizerCode:
    """The triangular 6.6.6 colour code, for odd distances."""
    side = 3 * (distance - 1) // 2
    points = [(x, y) for y in range(side + 1) for x in range(side + 1 - y)]
    faces = [(x, y) for x, y in points if (x - y) % 3 == 1]
    qubits = [point for point in points if point not in faces]
    around = {(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)}
    checks = [[(x - a, y - b) in around for x, y in qubits] for a, b in faces]
    return sinter_fdbp.StabilizerCode.from_css(checks, checks)


def shuffle_detectors(dem: stim.DetectorErrorModel, seed: int) -> tuple[stim.DetectorErrorModel, np.ndarray]:
    """The model with its errors and detectors in a random order, and each old detector's new index."""
    rng = np.random.default_rng(seed)
    places = rng.permutation(dem.num_detectors)
    errors = [instruction for instruction in dem.flattened() if instruction.type == "error"]
    shuffled = stim.DetectorErrorModel(f"detector D{len(places) - 1}\nlogical_observable L{dem.num_observables - 1}")
    for index in rng.permutation(len(errors)):
        targets = [
            stim.target_relative_detector_id(int(places[target.val])) if target.is_relative_detector_id() else target
            for target in errors[index].targets_copy()
        ]
        shuffled.append("error", errors[index].args_copy(), targets)
    return shuffled, places

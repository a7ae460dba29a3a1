"""What BP, OSD, the screen and the search hand on to each other."""

from typing import NamedTuple

import numpy as np

from .simd.vectors import Array


class Answers(NamedTuple):
    states: Array  # uint8 (shots, sites)
    posteriors: Array  # float32 (shots, columns): BP's LLRs
    iterations: Array  # int32 (shots)
    converged: Array  # bool (shots)
    solved: Array  # bool (shots): whether the states have the shot's syndrome
    goes_on: Array  # bool (shots): whether the screen's test passes the answer on
    is_suspect: Array  # bool (shots): whether it also makes all the shot's detection events suspect


def new_answers(shots: int, sites: int, columns: int) -> Answers:
    return Answers(
        states=np.zeros((shots, sites), np.uint8),
        posteriors=np.empty((shots, columns), np.float32),
        iterations=np.zeros(shots, np.int32),
        converged=np.zeros(shots, bool),
        solved=np.zeros(shots, bool),
        goes_on=np.zeros(shots, bool),
        is_suspect=np.zeros(shots, bool),
    )

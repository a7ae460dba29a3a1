"""What BP hands to the next stage."""

from typing import NamedTuple

from ..simd.vectors import Array


class BpOutput(NamedTuple):
    states: Array  # uint8 (shots, sites), zeroed
    posteriors: Array  # float32 (shots, columns)
    iterations: Array  # int32 (shots)
    converged: Array  # bool (shots)

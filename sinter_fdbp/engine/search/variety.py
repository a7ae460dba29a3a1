"""What differs from round to round, so that what one round misses the next may find. It is the same for every shot."""

from ..simd.jit import inlined
from ..simd.vectors import int64

# Fractional parts of the multiples of these fill the unit interval evenly, and keep no step with each other.
JITTER, OPTIMISM, ITERATIONS = (5**0.5 - 1) / 2, 3**0.5, 2**0.5


@inlined
def varied(seed: int, step: float) -> float:
    """Returns a number from 0 to 1 that varies with the seed. It is one half for seed 0."""
    return (0.5 + seed * step) % 1


@inlined
def scramble(number: int, seed: int) -> int:
    """Returns 24 well-mixed bits."""
    mixed = (int64(number) + 0x632BE5AB * (seed + 1)) * 0x2545F4914F6CDD1D
    return (mixed ^ mixed >> 29) * 0x5851F42D4C957F2D >> 40 & 0xFFFFFF

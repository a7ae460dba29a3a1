"""How hard the search tries, in the kernels' terms."""

from typing import NamedTuple

from .. import tuning

MAX_ITERATIONS = 64  # In a round. Sums over more would saturate.


class Effort(NamedTuple):
    tuned: tuning.Search
    scale: float  # On the rounds that a doubt can afford.
    most_rounds: int
    confirming_rounds: int  # The fewest that a confidence rests on.
    most_moves: int
    iterations: float  # In the first round.
    shrink: int  # What a message loses, in 65536ths.
    full_round: float = 1.0  # The fired checks from which a round always counts in full.
    drops_lonely: bool = True  # Whether a round leaves out the columns that no solution can hold.

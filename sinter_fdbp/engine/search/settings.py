"""How hard the search tries, in the kernels' terms. The plan sets it, and it changes with no new compile."""

from typing import NamedTuple

from .. import tuning

MAX_ITERATIONS = 64  # In a round. Sums of beliefs over more would saturate their 16 bits.
ALL_MOVES = 1 << 40  # More than any model has.


class Settings(NamedTuple):
    tuned: tuning.Search
    scale: float  # A factor on the rounds that a given surprise earns.
    most_rounds: int  # That a shot can earn. The polish of BP's answer counts as one.
    confirming_rounds: int  # The fewest that a confidence rests on; 0 if none is wanted.
    most_moves: int  # That a descent considers.
    iterations: float  # Of the ensemble, as a screen. A round takes up to twice as many.
    shrink: int  # What a message loses, in 65536ths.
    suspect_rounds: int = 0  # That a shot gets in any case, if a screen by BP finds it suspect.
    full_round: float = 1.0  # The detection events from which a round always counts in full.
    drops_dangling: bool = True  # Whether a round leaves out the columns that no solution can hold.
    quiet_dual: float = 0.0  # Nats. Under this typical dual variable a model counts as noisy, and is searched less.

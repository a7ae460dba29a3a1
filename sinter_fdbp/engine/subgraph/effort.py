"""How hard the subgraph's search tries, in the kernels' terms. tuning.py explains each number."""

from typing import NamedTuple


class Run(NamedTuple):
    """One run of the ensemble."""

    fewest_iterations: int
    iterations: int
    enough_lanes: int
    retire_after: int  # The iteration after which settled parts are left alone; 0 for never.
    shrink: int  # What a message loses, in 65536ths.


class Effort(NamedTuple):
    """Whole numbers that stand for LLRs are in units."""

    first: Run
    later: Run
    credit: float
    doubt: int
    rounds: int
    fewest_rounds: int
    threshold: int
    widening: int
    optimism: float
    columns_a_check: int
    solves: int
    moves_a_check: float
    most_moves: int
    risk: float
    margin: float
    margin_a_round: float
    gives_confidence: bool

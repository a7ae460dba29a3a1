"""Puts errors in lanes, for the kernels that sum over changes to them."""

from ..simd.jit import routine
from ..simd.lane_math import clip, exp
from ..simd.vectors import LANES, Array, load, store, uint32


@routine
def load_after_changes(errors: Array, rows: Array, first: int, values: Array, weights: Array) -> int:
    """Loads `errors[i]`, with the values `values[rows[i]]`, from i = `first` on. Returns how many lanes they fill.

    `weights` gets four vectors a site: its value after each change of state. Spare lanes repeat the last error.
    """
    for lane in range(LANES):
        error = min(first + lane, len(errors) - 1)
        states, row = errors[error], values[rows[error]]
        for site in range(len(states)):
            here = uint32(4 * site + states[site])
            for change in range(4):
                weights[uint32(LANES * (4 * site + change) + lane)] = row[uint32(here ^ change)]
    return min(LANES, len(errors) - first)


@routine
def load_weights(errors: Array, rows: Array, first: int, costs: Array, max_step: float, weights: Array) -> int:
    """Loads `errors[i]`, whose costs are `costs[rows[i]]`, from i = `first` on. Returns how many lanes they fill.

    `weights` gets four vectors a site: the probability after each change of state, over that before it.
    """
    busy = min(LANES, len(errors) - first)
    for at in range(len(weights) // LANES):
        store(weights, at, 0.0)
    for lane in range(busy):
        states, cost = errors[first + lane], costs[rows[first + lane]]
        for site in range(len(states)):
            here = uint32(4 * site + states[site])
            for change in range(1, 4):
                weights[uint32(LANES * (4 * site + change) + lane)] = cost[here] - cost[uint32(here ^ change)]
    for at in range(len(weights) // LANES):
        store(weights, at, exp(clip(load(weights, at), -max_step, max_step)))
    return busy

"""Puts errors in lanes, for the kernels that sum over changes to them."""

from ..simd.jit import routine
from ..simd.lane_math import clip, exp
from ..simd.vectors import LANES, Array, load, store, uint32
from .rivals import Rivals


@routine
def load_weights(
    rivals: Rivals, shots: Array, places: Array, first: int, costs: Array, max_step: float, weights: Array
) -> int:
    """Loads the rivals (`shots[i]`, `places[i]`) from i = `first` on, and returns how many lanes they fill.

    `weights` gets four vectors a site: the probability after each change of state, over that before it.
    """
    busy = min(LANES, len(shots) - first)
    for at in range(len(weights) // LANES):
        store(weights, at, 0.0)
    for lane in range(busy):
        shot = shots[first + lane]
        states, cost = rivals.states[shot, places[first + lane]], costs[shot if len(costs) > 1 else 0]
        for site in range(len(states)):
            here = uint32(4 * site + states[site])
            for change in range(1, 4):
                weights[uint32(LANES * (4 * site + change) + lane)] = cost[here] - cost[uint32(here ^ change)]
    for at in range(len(weights) // LANES):
        store(weights, at, exp(clip(load(weights, at), -max_step, max_step)))
    return busy

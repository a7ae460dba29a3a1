"""BP's estimate of how easily the sites still to come can close each open check. It runs one shot in each lane.

Everything here is the odds of a change to the shot's best error, so no check is fired. The estimate only decides which
states are kept: the sum itself uses the priors.
"""

from typing import NamedTuple

import numpy as np

from ....simd.jit import inlined, kernel, routine
from ....simd.lane_math import clip
from ....simd.vectors import (
    LANES,
    Array,
    Vector,
    aligned_zeros,
    is_raised,
    load,
    maximum,
    splat,
    square_root,
    store,
    uint32,
    where,
)
from .layout import Layout

# These keep every product within float32, and away from its slow subnormal numbers.
_SURE_BELIEF, _SURE_MESSAGE = 1e24, 1e9
_IMPOSSIBLE = 1e-60  # Stands for the probability 0 of a state that the best error has, so that changes can mend it.


class Lookahead(NamedTuple):
    beliefs: Array  # A vector an option: its odds
    # A vector an edge, in the order of the rows: the odds that the check's other sites flip it. In the end it holds the
    # odds that its later, awake sites do.
    messages: Array
    inward: Array  # A vector for each edge of one check: the odds that its own site flips the check ...
    behind: Array  # ... and that those before it do
    awake: Array  # uint16 (options): at a step's first option, a mask of the lanes that visit it


def new_lookahead(layout: Layout) -> Lookahead:
    options, edges, widest = len(layout.flip), len(layout.bit), int(np.diff(layout.row_start).max(initial=0))
    beliefs, messages, inward, behind = map(aligned_zeros, (options, edges, widest, widest))
    return Lookahead(beliefs, messages, inward, behind, np.zeros(options, np.uint16))


@inlined
def odds_of_change(probabilities: Array, states: Array, flip: int) -> float:
    """Returns the probability of a site's state after a change, over that before it."""
    here = uint32((flip & ~3) + states[flip >> 2])
    return probabilities[uint32(here ^ (flip & 3))] / (probabilities[here] if probabilities[here] > 0 else _IMPOSSIBLE)


@inlined
def _either(first: Vector, second: Vector) -> Vector:
    """Returns the odds that exactly one of two independent events occurs."""
    return (first + second) / (1.0 + first * second)


@inlined
def _inward(lookahead: Lookahead, flipped_by: int, first_option: int, message: Vector) -> Vector:
    """Returns the odds that a site flips a check, without that check's own message."""
    if flipped_by == 1:
        odds = load(lookahead.beliefs, first_option) / message
    else:  # Two of a qubit's three changes flip it.
        flipping, other = splat(0.0), splat(1.0)
        for option in range(3):
            if flipped_by >> option & 1:
                flipping = flipping + load(lookahead.beliefs, first_option + option)
            else:
                other = other + load(lookahead.beliefs, first_option + option)
        odds = flipping / other / message
    return clip(odds, 1 / _SURE_MESSAGE, _SURE_MESSAGE)


@inlined
def _rescale(lookahead: Lookahead, option: int, factor: Vector) -> None:
    store(lookahead.beliefs, option, clip(load(lookahead.beliefs, option) * factor, 1 / _SURE_BELIEF, _SURE_BELIEF))


@routine
def _iterate(layout: Layout, lookahead: Lookahead) -> None:
    """Runs one iteration of serial sum-product."""
    for check in range(len(layout.row_start) - 1):
        first, end, odd = layout.row_start[check], layout.row_start[check + 1], splat(1 / _SURE_MESSAGE)
        for at in range(first, end):
            inward = _inward(lookahead, layout.row_flipped_by[at], layout.row_options[at], load(lookahead.messages, at))
            store(lookahead.inward, at - first, inward)
            store(lookahead.behind, at - first, odd)
            odd = _either(odd, inward)
        odd = splat(0.0)
        for back in range(end - first):
            at = uint32(end - 1 - back)
            root = square_root(_either(load(lookahead.behind, at - first), odd))
            message = root * square_root(root)  # Short loops count evidence twice, so it is trusted to the power 3/4.
            factor, mask = message / load(lookahead.messages, at), layout.row_flipped_by[at]
            store(lookahead.messages, at, message)
            if mask == 1:
                _rescale(lookahead, layout.row_options[at], factor)
            else:
                for option in range(3):
                    if mask >> option & 1:
                        _rescale(lookahead, layout.row_options[at] + option, factor)
            odd = _either(odd, load(lookahead.inward, at - first))


@routine
def _wake(layout: Layout, lookahead: Lookahead, errors: Array, first: int, least_odds: float) -> None:
    """Marks the steps at which BP finds a change likely enough, or at which a rival differs from the best error."""
    for step in range(len(layout.option_start) - 1):
        first_option, likeliest = layout.option_start[step], splat(0.0)
        for option in range(first_option, layout.option_start[step + 1]):
            likeliest = maximum(likeliest, load(lookahead.beliefs, option))
        lookahead.awake[first_option] = likeliest > least_odds
    for lane in range(min(LANES, errors.shape[1] - first)):
        best = errors[0, first + lane]
        for place in range(1, len(errors)):
            rival = errors[place, first + lane]
            for site in range(len(best)):
                if rival[site] != best[site]:
                    lookahead.awake[layout.site_option[site]] |= 1 << lane


@kernel
def look_ahead(
    layout: Layout,
    lookahead: Lookahead,
    errors: Array,
    rows: Array,
    first: int,
    probabilities: Array,
    iterations: int,
    least_odds: float,
    stop: Array,
) -> None:
    """Sets the lookahead for the shots from `first` on, as many as there are lanes.

    Args:
        errors: uint8 (places, shots, sites) states. An empty place repeats the first.
        rows: int64 (shots): the row of `probabilities` for each.
        probabilities: float64 (rows, 4 * sites), of each state.
        least_odds: A step whose changes all have lower odds by BP is skipped.
    """
    for option in range(len(layout.flip)):
        store(lookahead.beliefs, option, 1.0)
    for lane in range(min(LANES, len(rows) - first)):
        own, states = probabilities[rows[first + lane]], errors[0, first + lane]
        for option in range(len(layout.flip)):
            odds = odds_of_change(own, states, layout.flip[option])
            lookahead.beliefs[LANES * option + lane] = min(max(odds, 1 / _SURE_BELIEF), _SURE_BELIEF)
    for at in range(len(layout.bit)):
        store(lookahead.messages, at, 1.0)
    for _ in range(iterations):
        if not is_raised(stop):
            _iterate(layout, lookahead)

    _wake(layout, lookahead, errors, first, least_odds)
    for check in range(len(layout.row_start) - 1):
        odd, end = splat(0.0), layout.row_start[check + 1]
        for back in range(end - layout.row_start[check]):
            at = uint32(end - 1 - back)
            first_option = layout.row_options[at]
            inward = _inward(lookahead, layout.row_flipped_by[at], first_option, load(lookahead.messages, at))
            store(lookahead.messages, at, odd)
            odd = where(lookahead.awake[first_option], _either(odd, inward), odd)

"""Draws each shot's faults from their posterior, by the method of Metropolis and Hastings.

A step picks one of the shot's faults and one of that column's moves, and may toggle all columns of the move. So the
syndrome never changes, and the time follows the number of faults, not the size of the model.
"""

from typing import NamedTuple

import numpy as np

from .. import gf2
from ..engine.columns import indices
from ..engine.simd.jit import inlined, kernel
from ..engine.simd.vectors import Array, int64, uint32
from ..gf2 import Matrix
from .moves import Moves

_SPARE_FAULTS = 8  # A shot has room for twice the faults that it starts with, and so many more.
_SUREST = 1e-30  # No probability is taken to be nearer than this to 0, so that products of four odds stay finite.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407  # Knuth's linear congruential generator.


class Faults(NamedTuple):
    """The current faults of a block of shots."""

    start: Array  # int64 (shots + 1), into `columns`
    size: Array  # int64 (shots): how many faults it has
    columns: Array  # uint32
    first_size: Array  # int64 (shots). The number of steps must not depend on the state, so it follows this.


class Toggles(NamedTuple):
    """One entry a column, and a last one that pads the moves of three."""

    odds: Array  # float64: the probability with it, over that without it
    inverse_odds: Array  # float64
    share: Array  # float64: one over the number of its moves
    place: Array  # int64: where it stands in `Faults.columns`, or -1 if the current shot does not have it


def as_faults(errors: Matrix) -> Faults:
    """Takes a sparse matrix of shape (shots, columns)."""
    count = gf2.weights(errors).astype(np.int64)
    start = np.concatenate([[0], np.cumsum(2 * count + _SPARE_FAULTS)])
    faults = Faults(start, count, indices(np.zeros(start[-1])), count.copy())
    faults.columns[_is_used(faults)] = errors.indices
    return faults


def as_matrix(faults: Faults, columns: int) -> Matrix:
    """Returns a sparse matrix of shape (shots, columns)."""
    used, starts = faults.columns[_is_used(faults)], np.concatenate([[0], np.cumsum(faults.size)])
    return Matrix((np.ones(len(used), np.uint8), used, starts), shape=(len(faults.size), columns))


def _is_used(faults: Faults) -> np.ndarray:
    lengths = np.column_stack([faults.size, np.diff(faults.start) - faults.size]).ravel()
    return np.repeat(np.tile([True, False], len(faults.size)), lengths)


def resample(faults: Faults, moves: Moves, rates: np.ndarray, proposals: int, rng: np.random.Generator) -> np.ndarray:
    """Makes so many proposals for each fault, in place. Returns how many shots then have each column."""
    odds = np.append(np.maximum(rates, _SUREST) / np.maximum(1 - rates, _SUREST), 1.0)
    share = np.append(1 / np.maximum(1, np.diff(moves.start)), 0.0)
    toggles, totals = Toggles(odds, 1 / odds, share, np.full(len(odds), -1, np.int64)), np.zeros(len(rates), np.int64)
    _resample(faults, moves, toggles, proposals, rng.integers(1 << 63, size=len(faults.size), dtype=np.int64), totals)
    return totals


@inlined
def _next(state: int) -> int:
    return int64(state * _MULTIPLIER + _INCREMENT)


@inlined
def _below(state: int, limit: int) -> int:
    """Returns a uniform number from 0 to `limit` - 1, from the generator's high bits."""
    return (state >> 33 & 0x7FFFFFFF) * limit >> 31


@inlined
def _toggle(faults: Faults, toggles: Toggles, shot: int, column: int) -> None:
    end, place = faults.start[shot] + faults.size[shot], toggles.place[column]
    if place < 0:
        faults.columns[end], toggles.place[column] = column, end
        faults.size[shot] += 1
    else:
        last = faults.columns[end - 1]
        faults.columns[place], toggles.place[last] = last, place
        toggles.place[column] = -1
        faults.size[shot] -= 1


@kernel
def _resample(faults: Faults, moves: Moves, toggles: Toggles, proposals: int, seeds: Array, totals: Array) -> None:
    padding = len(totals)
    for shot in range(len(seeds)):
        first, state = faults.start[shot], seeds[shot]
        most_faults = faults.start[shot + 1] - first - 3  # A move may add its three before it takes any away.
        for place in range(first, first + faults.size[shot]):
            toggles.place[faults.columns[place]] = place
        for _ in range(proposals * faults.first_size[shot]):
            count, state = faults.size[shot], _next(state)
            own = faults.columns[uint32(first + _below(state, count))]
            options = int64(moves.start[own + 1]) - int64(moves.start[own])
            if options == 0:
                continue
            state = _next(state)
            move = uint32(moves.start[own] + _below(state, options))
            # The move can be proposed through any of its columns that the shot has, and be undone through any other.
            odds, forth, back, count_after = toggles.inverse_odds[own], toggles.share[own], 0.0, count - 1
            for at in range(3):
                other = moves.partners[move, at]
                if toggles.place[other] < 0:
                    odds, back = odds * toggles.odds[other], back + toggles.share[other]
                    count_after += other != padding
                else:
                    odds, forth = odds * toggles.inverse_odds[other], forth + toggles.share[other]
                    count_after -= 1
            state = _next(state)
            uniform = (state >> 11 & (1 << 53) - 1) / (1 << 53)
            if uniform * forth * count_after < odds * back * count and count_after <= most_faults:
                _toggle(faults, toggles, shot, own)
                for at in range(3):
                    if moves.partners[move, at] != padding:
                        _toggle(faults, toggles, shot, moves.partners[move, at])
        for place in range(first, first + faults.size[shot]):
            toggles.place[faults.columns[place]] = -1
            totals[faults.columns[place]] += 1

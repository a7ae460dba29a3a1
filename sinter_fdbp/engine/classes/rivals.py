"""The rivals of one shot: the best error found so far in each of a few logical classes."""

from typing import NamedTuple

import numpy as np

from ..columns import Columns
from ..forest import root_of
from ..osd.moves import TOLERANCE, cost_of
from ..simd.jit import inlined, kernel, routine
from ..simd.vectors import Array, int64, uint32


class Rivals(NamedTuple):
    """For a batch, each array has a first axis for the shots."""

    states: Array  # uint8 (places, sites)
    classes: Array  # int64 (places)
    costs: Array  # float64 (places): -ln P of the error; infinite in an empty place
    totals: Array  # float64 (places): -ln P of its whole class, estimated


class Weights(NamedTuple):
    """Of all classes of some shots, whether or not they have a rival."""

    classes: Array  # int64 (shots, classes)
    totals: Array  # float64 (shots, classes): -ln P


def new_rivals(shots: int, places: int, sites: int) -> Rivals:
    shape = (shots, places)
    return Rivals(
        np.zeros((*shape, sites), np.uint8),
        np.zeros(shape, np.int64),
        np.full(shape, np.inf),
        np.full(shape, np.inf),
    )


@inlined
def rivals_of(batch: Rivals, shot: int) -> Rivals:
    return Rivals(batch.states[shot], batch.classes[shot], batch.costs[shot], batch.totals[shot])


class Pieces(NamedTuple):
    """Working memory for splitting the difference of two errors into pieces that share no check."""

    sites: Array  # uint32 (sites): where the errors differ
    parent: Array  # uint32 (sites): a union-find forest over those
    gain: Array  # float64 (sites), at a piece's root
    classes: Array  # int64 (sites), at a piece's root
    owner: Array  # int32 (checks): a differing site that the check sees; -1 between calls


def new_pieces(sites: int, checks: int) -> Pieces:
    return Pieces(
        np.zeros(sites + 1, np.uint32),
        np.zeros(sites, np.uint32),
        np.zeros(sites),
        np.zeros(sites, np.int64),
        np.full(checks, -1, np.int32),
    )


@routine
def recombine(columns: Columns, pieces: Pieces, costs: Array, first: Array, second: Array) -> tuple[float, float]:
    """Lets two errors with one syndrome each take the other's better pieces, keeping its own class.

    Errors from different runs differ in many places that have nothing to do with their classes. Left in,
    those would drown the comparison of the classes. Returns how much each cost fell.
    """
    count = 0
    for site in range(len(first)):
        pieces.sites[uint32(count)] = site
        count += first[site] != second[site]
    for node in range(count):
        site = pieces.sites[node]
        flip = uint32(4 * site + (first[site] ^ second[site]))
        pieces.parent[node] = node
        pieces.gain[node] = costs[uint32(4 * site + first[site])] - costs[uint32(4 * site + second[site])]
        pieces.classes[node] = columns.class_of_flip[flip]
        column = columns.column_of_flip[flip]
        for at in range(columns.start[column], columns.start[column + 1]):
            owner = pieces.owner[columns.checks[at]]
            pieces.owner[columns.checks[at]] = node
            root = root_of(pieces.parent, owner if owner >= 0 else node)
            if root != node:
                pieces.parent[root] = node
                pieces.gain[node] += pieces.gain[root]
                pieces.classes[node] ^= pieces.classes[root]
    first_fall = second_fall = 0.0
    for node in range(count):
        site, root = pieces.sites[node], root_of(pieces.parent, node)
        column = columns.column_of_flip[uint32(4 * site + (first[site] ^ second[site]))]
        for at in range(columns.start[column], columns.start[column + 1]):
            pieces.owner[columns.checks[at]] = -1
        if pieces.classes[root] == 0:
            gain = pieces.gain[root]
            if gain > TOLERANCE:
                first[site] = second[site]
                first_fall += gain if root == node else 0.0
            else:
                second[site] = first[site]
                second_fall -= gain if root == node else 0.0
    return first_fall, second_fall


@inlined
def copy_states(source: Array, target: Array) -> None:
    for site in range(len(source)):
        target[site] = source[site]


@inlined
def class_of(columns: Columns, states: Array) -> int:
    total = int64(0)
    for site in range(len(states)):
        total ^= columns.class_of_flip[uint32(4 * site + states[site])]
    return total


@inlined
def cheapest(rivals: Rivals) -> int:
    best = 0
    for place in range(len(rivals.costs)):
        if rivals.costs[place] < rivals.costs[best] - TOLERANCE:
            best = place
    return best


@inlined
def place_for(rivals: Rivals, own_class: int) -> int:
    """The place of this class, or else the dearest place."""
    dearest = 0
    for place in range(len(rivals.costs)):
        if rivals.classes[place] == own_class and rivals.costs[place] < np.inf:
            return place
        if rivals.costs[place] > rivals.costs[dearest]:
            dearest = place
    return dearest


@routine
def offer(columns: Columns, pieces: Pieces, costs: Array, rivals: Rivals, states: Array, own_class: int) -> int:
    """Merges an error into the rival of its class, or lets it replace a dearer rival. Alters `states`.

    Returns the place of its class, or -1.
    """
    place = place_for(rivals, own_class)
    known = rivals.classes[place] == own_class and rivals.costs[place] < np.inf
    if known:
        rivals.costs[place] -= recombine(columns, pieces, costs, rivals.states[place], states)[0]
    cost = cost_of(costs, states)
    if cost < rivals.costs[place] - TOLERANCE:
        copy_states(states, rivals.states[place])
        rivals.classes[place], rivals.costs[place] = own_class, cost
        if not known:
            rivals.totals[place] = np.inf
        return place
    return place if known else -1


@routine
def share_pieces(columns: Columns, pieces: Pieces, costs: Array, rivals: Rivals) -> None:
    """Recombines the cheapest rival with each other one, until it gains no more."""
    best, again = cheapest(rivals), True
    while again:
        again = False
        for place in range(len(rivals.costs)):
            if place != best and rivals.costs[place] < np.inf:
                fall, other_fall = recombine(columns, pieces, costs, rivals.states[best], rivals.states[place])
                rivals.costs[best] -= fall
                rivals.costs[place] -= other_fall
                again |= fall > 0


@kernel
def merge_rivals(
    columns: Columns, pieces: Pieces, costs: Array, kept: Rivals, shots: Array, found: Rivals, softness: float
) -> None:
    """Adds row i of `found` to the rivals of `shots[i]`. `costs` has one row, or one for each of `shots`.

    A class's totals from different starts add up at the temperature `softness`. Each covers the neighbourhood of
    one error, and neighbourhoods overlap, so a plain sum would count too much and the best alone too little.
    """
    for row in range(len(shots)):
        rivals, new, cost = rivals_of(kept, shots[row]), rivals_of(found, row), costs[row if len(costs) > 1 else 0]
        for at in range(len(new.costs)):
            if new.costs[at] < np.inf:
                place = offer(columns, pieces, cost, rivals, new.states[at], new.classes[at])
                if place >= 0:
                    low, high = min(rivals.totals[place], new.totals[at]), max(rivals.totals[place], new.totals[at])
                    rivals.totals[place] = low - softness * np.log1p(np.exp((low - high) / softness))
        share_pieces(columns, pieces, cost, rivals)

"""The part of a trellis that a sweep has kept, and the sums over it.

A *node* is a state at the moment at which paths reach it. It has two parents: itself before the step, and the state
from which a change leads to it. A node holds only the share of its probability that came by that change, so no sum
can overflow, however long the model is.
"""

from typing import NamedTuple

import numpy as np

from ....simd.jit import inlined, kernel
from ....simd.vectors import Array, int64, uint32
from .layout import Layout

NOWHERE, ROOT = 0, 1  # The parent of a state that is new, and the node before the first step.


class Lattice(NamedTuple):
    """Only the entries that a shot needs are ever written, so most of this memory is never touched."""

    stayed: Array  # uint32 (nodes): the parent with no change
    moved: Array  # uint32 (nodes): the parent with a change
    option: Array  # uint32 (nodes): that change
    odds: Array  # float64 (nodes): the probability that came with the change, over that without it
    place: Array  # uint32 (nodes): its place among the nodes that lead to the end, or NOWHERE
    # For each such place, the likeliest changes of class among the paths that reach it:
    classes: Array  # uint8 (nodes): how many are listed
    labels: Array  # int64 (nodes, classes)
    shares: Array  # float64 (nodes, classes)
    rest: Array  # float64 (nodes): the share of all further classes
    parities: Array  # float64 (nodes, 2): the shares that keep one observable, and that flip it


def new_lattice(nodes: int, classes: int) -> Lattice:
    stayed, moved, option, place = np.zeros((4, nodes), np.uint32)
    # Clearing the widest arrays can take longer than a small model's shots. Each shot writes a node before it reads it.
    labels, shares = np.empty((nodes, classes), np.int64), np.empty((nodes, classes))
    odds, rest, parities = np.empty(nodes), np.empty(nodes), np.empty((nodes, 2))
    rest[[NOWHERE, ROOT]] = parities[[NOWHERE, ROOT]] = 0
    return Lattice(
        stayed=stayed,
        moved=moved,
        option=option,
        odds=odds,
        place=place,
        classes=np.zeros(nodes, np.uint8),
        labels=labels,
        shares=shares,
        rest=rest,
        parities=parities,
    )


@kernel
def trim(lattice: Lattice, last: int) -> int:
    """Keeps only the nodes from which paths lead to the last, and numbers them again. Returns the last's new number."""
    for node in range(last):
        lattice.place[node] = 0
    lattice.place[last] = 1
    for back in range(last - ROOT):
        node = uint32(last - back)
        lattice.place[lattice.stayed[node]] |= lattice.place[node]
        lattice.place[lattice.moved[node]] |= lattice.place[node]
    lattice.place[NOWHERE], lattice.place[ROOT], kept = NOWHERE, ROOT, int64(ROOT)
    for node in range(ROOT + 1, last + 1):
        if lattice.place[node]:
            kept += 1
            lattice.stayed[kept] = lattice.place[lattice.stayed[node]]
            lattice.moved[kept] = lattice.place[lattice.moved[node]]
            lattice.option[kept], lattice.odds[kept] = lattice.option[node], lattice.odds[node]
            lattice.place[node] = kept
    return kept


@inlined
def _parent_shares(lattice: Lattice, node: int) -> tuple[float, float]:
    """Returns the shares of a node's probability that came with no change, and with one."""
    odds = lattice.odds[node]
    if not odds < np.inf:  # The state is new, or has had no probability so far.
        return 0.0, 1.0
    return 1 / (1 + odds), odds / (1 + odds)


@inlined
def _add_class(lattice: Lattice, node: int, label: int, share: float) -> None:
    """Adds to a class of a node. If there is no room for it, the rarest class goes to the rest."""
    count, rarest = int64(lattice.classes[node]), 0
    for at in range(count):
        if lattice.labels[node, at] == label:
            lattice.shares[node, at] += share
            return
        if lattice.shares[node, at] < lattice.shares[node, rarest]:
            rarest = at
    if count < lattice.labels.shape[1]:
        lattice.labels[node, count], lattice.shares[node, count], lattice.classes[node] = label, share, count + 1
    elif share > lattice.shares[node, rarest]:
        lattice.rest[node] += lattice.shares[node, rarest]
        lattice.labels[node, rarest], lattice.shares[node, rarest] = label, share
    else:
        lattice.rest[node] += share


@kernel
def sum_classes(layout: Layout, lattice: Lattice, last: int) -> None:
    """Sets the classes of every node of a trimmed lattice."""
    lattice.classes[ROOT], lattice.labels[ROOT, 0], lattice.shares[ROOT, 0] = 1, 0, 1.0
    for node in range(ROOT + 1, last + 1):
        stayed, moved, (without, changed) = lattice.stayed[node], lattice.moved[node], _parent_shares(lattice, node)
        lattice.classes[node] = lattice.classes[stayed]
        lattice.rest[node] = without * lattice.rest[stayed] + changed * lattice.rest[moved]
        for at in range(lattice.classes[stayed]):
            lattice.labels[node, at] = lattice.labels[stayed, at]
            lattice.shares[node, at] = without * lattice.shares[stayed, at]
        label = layout.label[lattice.option[node]]
        for at in range(lattice.classes[moved]):
            _add_class(lattice, node, lattice.labels[moved, at] ^ label, changed * lattice.shares[moved, at])


@inlined
def share_of(lattice: Lattice, node: int, label: int) -> float:
    """Returns the share of a class at a node, or -1 if the node does not list it."""
    for at in range(lattice.classes[node]):
        if lattice.labels[node, at] == label:
            return lattice.shares[node, at]
    return -1.0


@kernel
def trace_back(layout: Layout, lattice: Lattice, last: int, label: int, states: Array) -> None:
    """Makes the changes along a likely path of a class that the last node lists."""
    node = int64(last)
    while node != ROOT:
        option, (without, changed) = lattice.option[node], _parent_shares(lattice, node)
        if_stayed = share_of(lattice, lattice.stayed[node], label)
        if_moved = share_of(lattice, lattice.moved[node], label ^ layout.label[option])
        if if_moved < 0 or (if_stayed >= 0 and without * if_stayed >= changed * if_moved):
            node = int64(lattice.stayed[node])
        else:
            states[layout.flip[option] >> 2] ^= layout.flip[option] & 3
            node, label = int64(lattice.moved[node]), label ^ layout.label[option]


@kernel
def sum_parities(lattice: Lattice, last: int, flips: Array) -> None:
    """Sets an observable's parities in a trimmed lattice. Bit 0 of `flips` marks the options that flip it."""
    parities = lattice.parities
    parities[ROOT, 0] = 1.0
    for node in range(ROOT + 1, last + 1):
        stayed, moved, (without, changed) = lattice.stayed[node], lattice.moved[node], _parent_shares(lattice, node)
        flip = flips[lattice.option[node]] & 1
        parities[node, 0] = without * parities[stayed, 0] + changed * parities[moved, flip]
        parities[node, 1] = without * parities[stayed, 1] + changed * parities[moved, 1 - flip]

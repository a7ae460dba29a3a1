"""Sorts the heralds into layers, each of which NumPy can apply at once.

A herald's Paulis are numbered as its outcomes are: 0 is the identity, and they multiply by XOR.
"""

import collections
import itertools
from typing import NamedTuple

import numpy as np

from ...model.decoupled import HeraldedChannels


class Layer(NamedTuple):
    """Heralds that have equally many outcomes and share no site, one row each."""

    heralds: np.ndarray  # int64 (rows)
    outcome_columns: np.ndarray  # int64 (rows, outcomes); -1 where the channel lacks that outcome
    sites: np.ndarray  # int64 (rows, slots), filled up with a spare site
    flips: np.ndarray  # int64 (rows, outcomes): each Pauli as `4 * slot + state`
    paulis: np.ndarray  # int64 (rows, slots, 4): the Pauli that each state stands for, or 0 if there is none
    products: np.ndarray  # The same, but a state that is the product of two such stands for their product.
    generators: np.ndarray  # int64 (rows, generators): their bits, joined where they share a site, filled up with 0

    def take(self, rows: np.ndarray) -> "Layer":
        return Layer(*(values[rows] for values in self))


def sort_into_layers(channels: HeraldedChannels, column_flips: np.ndarray, spare_site: int) -> list[Layer]:
    flips = [column_flips[columns].tolist() for columns in channels.pauli_columns]
    turns_taken: dict[int, set[int]] = collections.defaultdict(set)
    members = collections.defaultdict(list)
    for herald, own in enumerate(flips):
        taken = [turns_taken[flip >> 2] for flip in own]
        barred = set().union(*taken)
        turn = next(turn for turn in itertools.count() if turn not in barred)
        for turns in taken:
            turns.add(turn)
        members[turn, len(own)].append(herald)
    return [
        _layer(heralds, np.array([flips[herald] for herald in heralds]), channels, spare_site)
        for _, heralds in sorted(members.items())
    ]


def _layer(heralds: list[int], flips: np.ndarray, channels: HeraldedChannels, spare_site: int) -> Layer:
    """`flips` has each Pauli but the identity as `4 * site + state`."""
    rows, count = np.arange(len(heralds))[:, None], flips.shape[1]
    slots = np.array([np.unique(row, return_inverse=True)[1] for row in flips >> 2])
    sites = np.full((len(heralds), slots.max() + 1), spare_site)
    sites[rows, slots] = flips >> 2
    paulis = np.zeros((*sites.shape, 4), np.int64)
    paulis[rows, slots, flips & 3] = np.arange(1, count + 1)
    # That product may have a column elsewhere, with the same effect. A correction can still put both factors here.
    x, z, y = paulis[:, :, 1], paulis[:, :, 2], paulis[:, :, 3]
    of_others = np.stack([paulis[:, :, 0], z ^ y, x ^ y, x ^ z], axis=2)
    products = np.where(
        np.count_nonzero(paulis, axis=2, keepdims=True) == 2, np.where(paulis, paulis, of_others), paulis
    )
    bits = 1 << np.arange(count.bit_length())
    together = slots[:, bits - 1, None] == slots[:, None, bits - 1]
    generators = np.where(together.argmax(axis=2) == np.arange(len(bits)), together @ bits, 0)
    outcome_columns = np.array([channels.outcome_columns[herald] for herald in heralds])
    slot_flips = np.pad(4 * slots + (flips & 3), ((0, 0), (1, 0)))
    return Layer(np.array(heralds), outcome_columns, sites, slot_flips, paulis, products, generators)

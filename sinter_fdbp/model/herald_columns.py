"""Says where in a decoupled model each herald's channel acts."""

import itertools

import numpy as np

from .decoupled import HeraldedChannels
from .heralds import Herald, generate
from .mechanisms import Effect


def scattered_y_effects(heralds: list[Herald], paulis: np.ndarray, qubits: np.ndarray) -> np.ndarray:
    """Heralded Paulis that are some other qubit's Y. SBP cannot see those whole, unless they get a single column.

    Effects are numbers here: the Paulis of one herald after another, and three for each qubit.
    """
    whole = set(map(frozenset, qubits.tolist()))
    groups = np.split(paulis, np.cumsum([len(herald.paulis) for herald in heralds], dtype=int))
    return np.intersect1d(np.concatenate([own for own in groups if frozenset(own) not in whole]), qubits[:, 2])


def _group_of(herald: Herald, q: np.ndarray) -> list[Effect]:
    """Its generators are the likeliest Paulis, to a factor of two, and among those the lightest, which suit BP best."""
    rates = np.array([q[herald.outcomes[pauli]] if pauli in herald.outcomes else 0 for pauli in herald.paulis])
    with np.errstate(divide="ignore"):
        rarity = np.round(np.log2(rates.max() or 1) - np.log2(rates)).tolist()
    ranked = sorted(zip(rarity, map(len, herald.paulis), herald.paulis, strict=True))
    return generate((pauli for _, _, pauli in ranked), len(ranked))


def place_heralds(heralds: list[Herald], q: np.ndarray, column_effects: list[Effect], n: int) -> HeraldedChannels:
    """Two generators that one of the n qubits has take its columns. Any other Pauli takes the last with its effect."""
    column_of = {effect: column for column, effect in enumerate(column_effects)}
    qubit_of = {frozenset(column_effects[qubit : 3 * n : n]): qubit for qubit in range(n)}
    outcome_columns, pauli_columns = [], []
    for herald in heralds:
        group = _group_of(herald, q)
        on_qubits: dict[Effect, int] = {}
        for first, second in itertools.combinations((1 << bit for bit in range(len(herald.paulis).bit_length())), 2):
            paulis = frozenset(group[i] for i in (first, second, first ^ second))
            if paulis in qubit_of and paulis.isdisjoint(on_qubits):
                on_qubits |= {column_effects[column]: column for column in range(qubit_of[paulis], 3 * n, n)}
        pauli_columns.append(np.array([on_qubits.get(pauli, column_of[pauli]) for pauli in group[1:]]))
        errors = {pauli: column_of[tuple(sorted((herald.detector, *pauli)))] for pauli in herald.outcomes}
        outcome_columns.append(np.array([errors.get(pauli, -1) for pauli in group]))
    return HeraldedChannels(np.array([herald.detector for herald in heralds]), outcome_columns, pauli_columns)

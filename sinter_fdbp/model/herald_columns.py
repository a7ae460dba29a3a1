"""Says where in a decoupled model each herald's channel acts."""

import numpy as np

from .decoupled import HeraldedChannels
from .heralds import Herald
from .mechanisms import Effect


def _qubit_of_paulis(effects_of_qubits: list[list[Effect]]) -> dict[frozenset[Effect], int]:
    return {frozenset(paulis): qubit for qubit, paulis in enumerate(effects_of_qubits)}


def scattered_y_effects(heralds: list[Herald], effects: list[Effect], qubits: np.ndarray) -> list[Effect]:
    """Heralded Paulis that are some other qubit's Y. SBP cannot see those whole, unless they get a single column."""
    effects_of_qubits = [[effects[member] for member in qubit] for qubit in qubits.tolist()]
    whole = _qubit_of_paulis(effects_of_qubits)
    scattered = {pauli for herald in heralds if frozenset(herald.paulis) not in whole for pauli in herald.paulis}
    return sorted(scattered.intersection(y for _, _, y in effects_of_qubits))


def place_heralds(heralds: list[Herald], column_effects: list[Effect], num_qubits: int) -> HeraldedChannels:
    """A channel takes the three columns of a qubit if the model has that qubit, and else the last with each effect."""
    column_of = {effect: column for column, effect in enumerate(column_effects)}
    qubit_of = _qubit_of_paulis([column_effects[qubit : 3 * num_qubits : num_qubits] for qubit in range(num_qubits)])
    outcome_columns, pauli_columns = np.full((len(heralds), 4), -1), np.full((len(heralds), 3), -1)
    for row, herald in enumerate(heralds):
        qubit = qubit_of.get(frozenset(herald.paulis))
        if qubit is None:
            columns = [column_of[pauli] for pauli in herald.paulis]
        else:
            columns = list(range(qubit, 3 * num_qubits, num_qubits))
        pauli_columns[row, : len(columns)] = columns
        for outcome, pauli in enumerate([(), *(column_effects[column] for column in columns)]):
            if pauli in herald.outcomes:
                outcome_columns[row, outcome] = column_of[tuple(sorted((herald.detector, *pauli)))]
    return HeraldedChannels(np.array([herald.detector for herald in heralds]), outcome_columns, pauli_columns)

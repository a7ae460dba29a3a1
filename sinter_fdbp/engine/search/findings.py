"""What the search returns for a chunk of shots."""

from typing import NamedTuple

import numpy as np

from ...model.decoupled import DecoupledModel, count_sites, output_bytes
from ..answers import Answers
from ..observables import Observables
from ..simd.jit import inlined
from ..simd.vectors import Array
from .candidates import BEST, RIVALS, Candidates, holds
from .graph import Graph
from .single_faults import Lookup


class Findings(NamedTuple):
    """Costs and gaps count by columns. A *place* is the best error (0) or a rival."""

    answers: Answers  # The screen's: those of BP to start from, or else empty ones that the ensemble fills.
    predictions: Array  # uint8 (shots, bytes), bit-packed
    differences: Array  # int64 (shots): a hash of the checks in which the best error's syndrome is not the shot's
    errors: Array  # uint8 (places, shots, sites) states; with no sites if none are wanted
    gaps: Array  # float64 (1 + RIVALS, shots): each place's cost over the best's; infinite in an empty one
    changes: Array  # int64, likewise: each place's change of class
    has_run_out: Array  # bool (shots): it has had all the rounds that a shot may have
    later_gaps: Array  # float64 (shots): to a rival that turned up after the search, and is not among the errors
    is_tied: Array  # bool (shots): a logical error is erased. It is looked for only if a confidence is wanted.

    def of_shots(self, shots: np.ndarray) -> "Findings":
        by_place = {name: np.take(getattr(self, name), shots, axis=1) for name in ("errors", "gaps", "changes")}
        by_shot = {name: getattr(self, name)[shots] for name in self._fields[1:] if name not in by_place}
        return Findings(Answers._make(array[shots] for array in self.answers), **by_place, **by_shot)


def new_findings(model: DecoupledModel, answers: Answers, places: int) -> Findings:
    """Returns empty findings, with room for the errors of that many places."""
    shots, sites = len(answers.solved), count_sites(model) if places else 0
    return Findings(
        answers=answers,
        predictions=np.zeros((shots, output_bytes(model)), np.uint8),
        differences=np.zeros(shots, np.int64),
        errors=np.zeros((max(1, places), shots, sites), np.uint8),
        gaps=np.zeros((1 + RIVALS, shots)),
        changes=np.zeros((1 + RIVALS, shots), np.int64),
        has_run_out=np.zeros(shots, bool),
        later_gaps=np.zeros(shots),
        is_tied=np.zeros(shots, bool),
    )


@inlined
def write_candidates(
    graph: Graph, observables: Observables, lookup: Lookup, candidates: Candidates, found: Findings, shot: int
) -> None:
    """Writes a shot's prediction, errors, gaps and changes, and adds the best error to its difference."""
    for at in range(candidates.length[0]):
        column = candidates.listed[at]
        found.differences[shot] ^= lookup.syndromes[column] * holds(candidates, BEST, column)
        for entry in range(observables.start[column], observables.start[column + 1]):
            row = observables.rows[entry]
            found.predictions[shot, row >> 3] ^= holds(candidates, BEST, column) << (row & 7)
        if found.errors.shape[2] > 0:
            flip = graph.columns.flip[column]
            for place in range(len(found.errors)):
                found.errors[place, shot, flip >> 2] ^= (flip & 3) * holds(candidates, place, column)
    for place in range(1 + RIVALS):
        found.gaps[place, shot], found.changes[place, shot] = candidates.gaps[place], candidates.changes[place]

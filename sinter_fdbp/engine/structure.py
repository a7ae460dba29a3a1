"""What follows from a model, whatever priors a call brings. Some facts take long, so each waits until needed."""

import functools
from typing import NamedTuple

import numpy as np

from .. import gf2
from ..gf2 import Matrix
from ..model.decoupled import DecoupledModel, is_window
from ..model.stabilizers import Overlaps, find_stabilizers, has_stabilizers, triangle_share
from . import tuning
from .weigh.mps.plan import MpsPlan, plan_mps
from .weigh.paths.graph import MatchingGraph, is_graphlike, matching_graph
from .weigh.pauli_descent import PauliDescent
from .weigh.trellis.exact.plan import is_small, plan_trellis
from .weigh.trellis.exact.steps import Trellis
from .weigh.trellis.order import sweep_order


class Zeros(NamedTuple):
    """Which groups of columns have priors of 0. A trellis that leaves them out may be far narrower."""

    own: bool  # Those that have in the model itself, of which there are some.
    x: bool  # This Pauli, on every qubit.
    z: bool
    y: bool


class Structure:
    def __init__(self, model: DecoupledModel, heralded: np.ndarray) -> None:
        """`heralded` marks the columns that heralds can make possible, whatever their priors."""
        self.model, self.heralded = model, heralded
        self.own_zeros = np.flatnonzero((model.priors == 0) & ~heralded)
        self._trellises: dict[tuple[int, Zeros], Trellis | None] = {}

    @functools.cached_property
    def heaviest_column(self) -> int:
        """The most checks that one error flips."""
        return int(gf2.column_weights(self.model.check_matrix).max(initial=0))

    @functools.cached_property
    def stabilizers(self) -> Matrix:
        """Those that the checks spell, as rows over the model's columns."""
        return find_stabilizers(self.model)

    @functools.cached_property
    def is_code(self) -> bool:
        """Whether most checks spell a stabilizer, as at code capacity."""
        return has_stabilizers(self.model, self.stabilizers)

    @functools.cached_property
    def overlaps(self) -> Overlaps:
        return Overlaps(self.stabilizers, self.model.num_qubits)

    @functools.cached_property
    def triangle_share(self) -> float:
        return triangle_share(self.stabilizers, tuning.TRIANGLE_WEIGHT)

    @functools.cached_property
    def mps(self) -> MpsPlan | None:
        """The sweeps of a matrix-product state, if the model is flat."""
        return plan_mps(self.model, self.stabilizers)

    @functools.cached_property
    def pauli_descent(self) -> PauliDescent:
        """Not every shot takes it, so in a window it must do nothing."""
        return PauliDescent(self.model, self.stabilizers[:0] if is_window(self.model) else self.stabilizers)

    @functools.cached_property
    def has_one_class(self) -> bool:
        """Whether the checks are known to settle every observable."""
        if not is_small(self.model):
            return not self.model.observable_matrix.nnz
        checks = gf2.Span(gf2.as_integers(self.model.check_matrix))
        return not any(map(checks.reduce, gf2.as_integers(self.model.observable_matrix)))

    @functools.cached_property
    def sweep_order(self) -> np.ndarray:
        """The sites, in the order in which a trellis visits them."""
        return sweep_order(self.model)

    @functools.cached_property
    def matching_graph(self) -> MatchingGraph | None:
        """The graph on which the nearest rival is a shortest path, if the model has one."""
        return matching_graph(self.model)

    @functools.cached_property
    def is_graphlike(self) -> bool:
        """Whether nearly every column is an edge, or the sum of two."""
        return is_graphlike(self.model)

    def allowed_columns(self, zeros: Zeros) -> np.ndarray:
        """Marks the columns outside those groups."""
        n, is_allowed = self.model.num_qubits, np.ones(self.model.num_columns, bool)
        is_allowed[: 3 * n] = ~np.repeat([zeros.x, zeros.z, zeros.y], n)
        if zeros.own:
            is_allowed[self.own_zeros] = False
        return is_allowed

    def trellis(self, max_bits: int, zeros: Zeros) -> Trellis | None:
        """Returns the cheapest trellis found with at most `max_bits` of state, for priors that have these zeros."""
        model = self.model
        if not (max_bits and model.num_columns and 0 < model.num_observables <= tuning.MAX_SUMMED_OBSERVABLES):
            return None
        if (max_bits, zeros) not in self._trellises:
            is_allowed = self.allowed_columns(zeros)
            self._trellises[max_bits, zeros] = plan_trellis(model, self.sweep_order, max_bits, is_allowed)
        return self._trellises[max_bits, zeros]

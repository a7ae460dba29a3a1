"""The check side of BP: one pass over all checks, for each rule."""

from collections.abc import Callable

from ..simd.jit import inlined, routine
from ..simd.vectors import int64
from .four_qubits import update_four_per_qubit, update_four_with_siblings
from .min_sum import update_llrs, update_min_sum_with_siblings
from .sum_product import update_per_column, update_per_qubit, update_with_siblings
from .sweep_state import Check, Sweep


@inlined
def _check(sweep: Sweep, check: int) -> Check:
    graph = sweep.graph
    first = int64(graph.check_start[check])
    tied, edges = graph.check_singles[check] - first, graph.check_start[check + 1] - first
    return Check(int64(sweep.fired[check]), first, tied, edges)


Update = Callable[[Sweep, Check], None]


def _pass_over_checks(update: Update, update_four: Update, tied: int, edges: int) -> Callable[[Sweep], None]:
    """Returns the compiled function that updates every check.

    Checks on four qubits, which have that many edges, are so common that they get an unrolled update.
    """

    def update_all(sweep: Sweep) -> None:
        for at in range(len(sweep.fired)):
            check = _check(sweep, at)
            if check.tied == tied and check.edges == edges:
                update_four(sweep, Check(check.fired, check.first, int64(tied), int64(edges)))
            else:
                update(sweep, check)

    update_all.__qualname__ = f"all_{update.__name__}_{edges}"
    return routine(update_all)


sum_product_per_column = _pass_over_checks(update_per_column, update_per_column, 0, 8)
sum_product_with_siblings = _pass_over_checks(update_with_siblings, update_four_with_siblings, 8, 8)
sum_product_per_qubit = _pass_over_checks(update_per_qubit, update_four_per_qubit, 4, 4)
min_sum_on_llrs = _pass_over_checks(update_llrs, update_llrs, 0, 8)
min_sum_with_siblings = _pass_over_checks(update_min_sum_with_siblings, update_min_sum_with_siblings, 8, 8)

"""OSD and the descent on a local graph, against a list of all errors."""

import numpy as np
from hypothesis import given

from sinter_fdbp.engine.osd.elimination import list_bits
from sinter_fdbp.engine.search import descent as kernels
from sinter_fdbp.engine.search.graph import UNIT
from sinter_fdbp.engine.search.local_graph import connect
from tests.support.search_kernels import NO_STOP, benches

small_benches = benches((4, 8), (6, 13))
FAR = 1000 * UNIT  # With such a reach, every move that clears a column is tried.


def solve(bench, syndrome, ranks):
    """Runs OSD on all columns. Returns its basis, or None if it finds no solution."""
    memory, events = bench.memory, np.flatnonzero(syndrome)
    memory.local.model_check[: len(events)], memory.local.counts[0] = events, len(events)
    memory.active.columns[: bench.width], memory.descent.ranks[: bench.width] = np.arange(bench.width), ranks
    connect(bench.graph, memory.active, bench.width, memory.local, memory.scratch, False, 0)
    kernels.read_columns(bench.graph, bench.costs, memory.local, memory.descent)
    basis = kernels.narrowed(memory.basis, memory.local)
    return basis if kernels.solve(memory.local, basis, memory.descent, bench.width, NO_STOP) else None


def error_of(bench, basis):
    positions = basis.found[: list_bits(basis, basis.target, False)]
    return np.isin(np.arange(bench.width), basis.pivot_column[positions])


def all_solutions(bench, syndrome):
    everything = np.arange(1 << bench.width)[:, None] >> np.arange(bench.width) & 1 == 1
    return everything[(syndrome == bench.syndrome(everything.T).T).all(axis=1)]


def plain_moves(bench):
    """For each column outside the basis, the one error with no syndrome that has it and only basis columns."""
    outside = bench.memory.descent.move_column[: kernels.num_moves(bench.memory.descent)]
    silent = all_solutions(bench, 0)
    moves = silent[silent[:, outside].sum(axis=1) == 1]
    assert len(moves) == len(outside)
    return moves


@given(small_benches)
def test_osd_finds_the_solution_whose_worst_ranks_are_best(bench):
    syndrome, ranks = bench.rng.random(len(bench.checks)) < 0.4, bench.rng.permutation(bench.width)
    basis, solutions = solve(bench, syndrome, ranks), all_solutions(bench, syndrome)
    assert (basis is None) == (len(solutions) == 0)
    if basis is not None:
        assert np.array_equal(error_of(bench, basis), solutions[np.argmin(solutions @ 2**ranks)])


@given(small_benches)
def test_a_descent_ends_where_no_move_in_its_class_is_cheaper_and_a_kick_takes_the_cheapest_way_out(bench):
    syndrome, descent = bench.syndrome(bench.random_error(0.4)), bench.memory.descent
    basis = solve(bench, syndrome, bench.rng.permutation(bench.width))
    start = error_of(bench, basis)
    kernels.prepare_steps(basis, descent, FAR)
    kernels.descend(basis, descent)
    end, moves = error_of(bench, basis), plain_moves(bench)
    assert np.array_equal(bench.syndrome(end), syndrome) and bench.flips(end) == bench.flips(start)
    assert bench.cost(end) <= bench.cost(start)
    assert all(bench.cost(end ^ move) >= bench.cost(end) for move in moves if not any(bench.flips(move)))

    exits = [bench.cost(end ^ move) for move in moves if any(bench.flips(move)) and (move & end).any()]
    assert (kernels.kick(basis, descent, FAR, 0) != 0) == bool(exits)
    if exits:
        kicked = error_of(bench, basis)
        assert np.array_equal(bench.syndrome(kicked), syndrome) and bench.flips(kicked) != bench.flips(end)
        assert bench.cost(kicked) == min(exits)

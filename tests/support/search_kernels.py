"""A small random matrix, laid out for calling the search's kernels one by one."""

import numpy as np
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine import tuning
from sinter_fdbp.engine.search import layout
from sinter_fdbp.engine.search.candidates import clear_candidates, columns_of, toggle
from sinter_fdbp.engine.search.costs import new_costs
from sinter_fdbp.engine.search.graph import UNIT
from sinter_fdbp.engine.search.memory import new_memory
from sinter_fdbp.engine.search.settings import ALL_MOVES, Settings

SETTINGS = Settings(tuning.SEARCH, 1.0, 1, 0, ALL_MOVES, 10.0, 0)
NO_STOP = np.zeros(1, np.uint8)


class Bench:
    """`checks`, `observables` and `costs.in_nats` are in the search's order of columns. Errors are bool rows."""

    def __init__(self, seed, rows, columns):
        self.rng = rng = np.random.default_rng(seed)
        checks = np.zeros((rows, columns), int)
        for column in range(columns):
            checks[rng.choice(rows, rng.integers(1, 4), replace=False), column] = 1
        observables = rng.random((2, columns)) < 0.15
        model = f.Decoder.from_check_matrix(checks, [0.1] * columns, observable_matrix=observables, preset="fdbp").model
        model, order = layout.in_local_order(model)
        self.checks, self.observables = model.check_matrix.toarray(), model.observable_matrix.toarray()
        self.graph = layout.lay_out(model, order)
        self.memory = new_memory(self.graph, layout.neighbours_of_checks(model), layout.new_lookup(model))
        self.costs, self.width = new_costs(self.graph), model.num_columns
        self.costs.rounded[: self.width] = rng.integers(UNIT, 3 * UNIT, self.width)
        self.costs.in_nats[:] = self.costs.rounded[: self.width] / UNIT
        clear_candidates(self.memory.candidates)

    def random_error(self, density=0.25):
        return self.rng.random(self.width) < density

    def put(self, place, error):
        for column in np.flatnonzero(error ^ self.get(place)):
            toggle(self.memory.candidates, place, int(column))

    def get(self, place):
        return np.isin(np.arange(self.width), columns_of(self.memory.candidates, place))

    def syndrome(self, error):
        return self.checks.astype(int) @ error % 2

    def flips(self, error):
        return tuple(self.observables.astype(int) @ error % 2)

    def cost(self, error):
        return self.costs.in_nats @ error


def benches(rows, columns):
    return st.builds(Bench, st.integers(0, 2**32 - 1), st.integers(*rows), st.integers(*columns))

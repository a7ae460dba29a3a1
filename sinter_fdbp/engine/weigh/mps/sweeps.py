"""Plans the steps of a sum over stabilizers.

Each stabilizer lies in at most two adjacent layers. So a pass along a layer uses up the chain of the stabilizers that
the last pass left open, and leaves a chain of new ones. Those in between form the *window*.
"""

import collections
import dataclasses

import numpy as np
import scipy.sparse.csgraph

from ....gf2 import Matrix
from ... import tuning
from .chain import ABSORB, GATE, SPLIT, TURN, Steps
from .layers import layerings

Paulis = dict[int, int]  # Of one site: the state that each stabilizer multiplies it by.


@dataclasses.dataclass(frozen=True)
class _Gate:
    site: int
    before: list[int]  # The window's stabilizers, from its lowest bit up.
    after: list[int]


class _Schedule:
    """The steps for one patch, without their tables."""

    def __init__(self, paulis: list[Paulis], layers: list[list[int]]) -> None:
        self.steps: list[int | _Gate] = []
        self.width = self.work = self.longest_chain = 0
        depth_of = {site: depth for depth, layer in enumerate(layers) for site in layer}
        self.depths = np.array([depth_of[site] for site in sorted(depth_of)]) - np.mean(list(depth_of.values()))
        self._paulis = paulis
        self._sites_ahead = collections.Counter(key for layer in layers for site in layer for key in paulis[site])
        weights, leanings = self._sites_ahead.copy(), [0.0]
        chain: list[int] = []
        for number, layer in enumerate(layers):
            chain = self._pass_along(layer[::-1] if number % 2 else layer, chain)
            self.longest_chain = max(self.longest_chain, len(chain))
            leanings += [abs(2 * self._sites_ahead[key] / weights[key] - 1) for key in chain]
        self.imbalance = float(np.mean(leanings))

    @property
    def price(self) -> float:
        """A front that cuts its stabilizers unevenly needs a larger bond for the same accuracy."""
        return self.work * (1 + tuning.PRICE_OF_IMBALANCE * self.imbalance)

    def _pass_along(self, layer: list[int], old_chain: list[int]) -> list[int]:
        last_use = {key: place for place, site in enumerate(layer) for key in self._paulis[site]}
        window, new_chain = list[int](), list[int]()
        for place, site in enumerate(layer):
            while not self._paulis[site].keys().isdisjoint(old_chain):
                window = [*window, old_chain.pop()]
                self._add(ABSORB, len(window))
            self._sites_ahead.subtract(self._paulis[site].keys())
            still_open = [key for key in dict.fromkeys([*window, *self._paulis[site]]) if self._sites_ahead[key]]
            before, window = window, sorted(still_open, key=last_use.__getitem__)
            self._add(_Gate(site, before, window), len(window))
            while window and last_use[window[0]] <= place:
                self._add(SPLIT, len(window))
                new_chain.append(window[0])
                window = window[1:]
        self.steps.append(TURN)
        return new_chain

    def _add(self, step: int | _Gate, width: int) -> None:
        self.steps.append(step)
        self.width = max(self.width, width)
        self.work += (1 if isinstance(step, _Gate) else tuning.GATES_PER_STEP) << width


def _terms(gate: _Gate, paulis: Paulis) -> np.ndarray:
    """Returns 4 * the old setting + the site's change, for each setting of the new window and closing stabilizers."""
    closing = [key for key in dict.fromkeys([*gate.before, *paulis]) if key not in gate.after]
    terms = np.zeros(1, np.int64)
    for key in [*closing, *gate.after]:
        effect = paulis.get(key, 0) | (4 << gate.before.index(key) if key in gate.before else 0)
        terms = np.concatenate([terms, terms ^ effect])
    return terms


def _two_schedules(paulis: list[Paulis], links: Matrix, sites: np.ndarray) -> tuple[_Schedule, _Schedule] | None:
    """Returns the best schedule for a patch, and a good one that crosses it."""
    widest = min(max(len(paulis[site]) for site in sites) + tuning.SPARE_WINDOW, tuning.WIDEST_WINDOW)
    candidates = ([sites[layer].tolist() for layer in layers] for layers in layerings(links[sites][:, sites]))
    thin = [schedule for layers in candidates if (schedule := _Schedule(paulis, layers)).width <= widest]
    if not thin:
        return None
    thin.sort(key=lambda schedule: schedule.price)
    good = [schedule for schedule in thin[1:] if schedule.price < tuning.SECOND_PRICE * thin[0].price]
    return thin[0], min(good, key=lambda schedule: round(abs(schedule.depths @ thin[0].depths)), default=thin[0])


def plan_sweeps(stabilizers: Matrix, flips: np.ndarray, sites: int) -> list[Steps]:
    """Takes stabilizers over columns, and each column's flip. Gives two sweeps, or none if no layers are thin."""
    entries, paulis = stabilizers.tocoo(), [Paulis() for _ in range(sites)]
    for stabilizer, flip in zip(entries.row.tolist(), flips[entries.col].tolist(), strict=True):
        paulis[flip >> 2][stabilizer] = flip & 3
    if max(map(len, paulis)) > tuning.WIDEST_WINDOW:
        return []
    touches = Matrix((np.ones(entries.nnz), (entries.row, flips[entries.col] >> 2)), (stabilizers.shape[0], sites))
    links = Matrix(touches.T @ touches)
    count, patch = scipy.sparse.csgraph.connected_components(links)
    pairs = [_two_schedules(paulis, links, np.flatnonzero(patch == number)) for number in range(count)]
    return [] if None in pairs else [_steps(paulis, schedules) for schedules in zip(*pairs, strict=True)]


def _steps(paulis: list[Paulis], schedules: tuple[_Schedule, ...]) -> Steps:
    steps = [step for schedule in schedules for step in schedule.steps]
    gates = [step for step in steps if isinstance(step, _Gate)]
    terms = [_terms(gate, paulis[gate.site]) for gate in gates]
    return Steps(
        widest=1 << max(schedule.width for schedule in schedules),
        longest_chain=max(schedule.longest_chain for schedule in schedules),
        kind=np.array([GATE if isinstance(step, _Gate) else step for step in steps], np.uint8),
        site=np.array([gate.site for gate in gates], np.int64),
        settings=np.array([1 << len(gate.after) for gate in gates], np.int64),
        term_start=np.cumsum([0, *map(len, terms)], dtype=np.int64),
        terms=np.concatenate(terms),
    )

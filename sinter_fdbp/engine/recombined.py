"""Decodes a model through other checks: sums of its own."""

import numpy as np
import scipy.sparse

from .. import gf2
from ..gf2 import Matrix
from .columns import indices
from .one_shot import Bound
from .outcome import Outcome, Wanted
from .path import Stage
from .priors import Priors
from .simd.jit import bind, kernel
from .simd.vectors import Array


class RecombinedStage:
    def __init__(self, sums: Matrix, stage: Stage) -> None:
        """`stage` decodes the checks `sums @ checks`."""
        added = scipy.sparse.coo_array(gf2.mod2(sums + scipy.sparse.identity(sums.shape[0], np.uint8)))
        self.targets, self._sources, self.stage = indices(added.row), indices(added.col), stage
        self.plan, self.bytes_per_shot, self.work_per_shot = stage.plan, stage.bytes_per_shot, stage.work_per_shot
        self.reads_all_priors = stage.reads_all_priors

    def decode(self, syndromes: np.ndarray, priors: Priors, wanted: Wanted, stop: np.ndarray) -> Outcome:
        summed = syndromes.copy()
        _add_bits(syndromes, self._sources, summed, self.targets)
        return self.stage.decode(summed, priors, wanted, stop)

    def bind(self, syndromes: np.ndarray, priors: Priors) -> Bound | None:
        summed = syndromes.copy()
        add, decode_sums = (
            bind(_add_bits, syndromes, self._sources, summed, self.targets),
            self.stage.bind(summed, priors),
        )
        if decode_sums is None:
            return None

        def decode() -> np.ndarray | None:
            summed[:] = syndromes
            add()
            return decode_sums()

        return decode


@kernel
def _add_bits(syndromes: Array, sources: Array, summed: Array, targets: Array) -> None:
    for shot in range(len(syndromes)):
        for at in range(len(sources)):
            bit = syndromes[shot, sources[at] >> 3] >> (sources[at] & 7) & 1
            summed[shot, targets[at] >> 3] ^= bit << (targets[at] & 7)

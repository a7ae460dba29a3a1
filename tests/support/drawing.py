"""Draws whole decoding problems for the laws, with all features together.

To put a new feature under every law, draw it in `problems` or `setups`.
"""

import contextlib
import dataclasses
import functools
from unittest import mock

import numpy as np
import stim
from hypothesis import strategies as st

import sinter_fdbp as f
from sinter_fdbp.engine import plan, tuning
from sinter_fdbp.engine.search import memory
from sinter_fdbp.model.mechanisms import error_model_of
from sinter_fdbp.options import resolve_options
from tools.benchmarks.problems import shuffle_detectors, surface_circuit

from . import zoo
from .heralds import erasure, with_heralds_after_gates
from .problems import PRESETS, times

SMALL_CODES = {
    "five": lambda: f.StabilizerCode.from_paulis(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]),
    "xzzx 3": lambda: f.xzzx_code(3),
    "planar 3": lambda: f.planar_code(3),
    "colour 3": lambda: f.colour_code(3),
    "toric 2": lambda: f.toric_code(2),
}
CODES = SMALL_CODES | {
    "rotated 5": lambda: f.rotated_code(5),
    "planar 5": lambda: f.planar_code(5),
    "colour 5": lambda: f.colour_code(5),
    "toric 4": lambda: f.toric_code(4),
    "3D toric": lambda: zoo.toric_3d(2),
}
EXTREMES = [0, 1e-300, 1e-40, 1e-17, 1e-6, 0.5, 0.6, 0.999, 1]
seeds = st.integers(0, 2**32 - 1)


@functools.cache
def code_named(name):
    return CODES[name]()


@dataclasses.dataclass(frozen=True)
class Noise:
    """A recipe for rows of priors."""

    level: float
    shape: str
    extremes: float  # The share of the sites with priors from EXTREMES.

    def priors(self, rng, columns, qubits):
        priors = self.level * rng.uniform(0.5, 1.5, columns)
        paulis = priors[: 3 * qubits].reshape(3, qubits)  # X, Z and Y; a view.
        weights = {
            "even": [1, 1, 1],
            "pure": [1, 0, 0],
            "Y": [0.01, 0.01, 1],
            "no Y": [1, 1, 0],
            "rare Y": [1, 1, 1e-9],
        }
        paulis *= np.array(weights[self.shape])[:, None]
        is_extreme = rng.random(columns) < self.extremes
        priors[is_extreme] = rng.choice(EXTREMES, is_extreme.sum())
        paulis[:, rng.random(qubits) < self.extremes] = 0.25  # Erased.
        paulis /= np.maximum(1, paulis.sum(axis=0))
        return priors


noises = st.builds(
    Noise,
    level=st.sampled_from([0.04, 0.008, 0.002, 0.12, 1e-12]),
    shape=st.sampled_from(["even", "pure", "Y", "no Y", "rare Y"]),
    extremes=st.sampled_from([0, 0, 0.05, 0.5]),
)


@dataclasses.dataclass(frozen=True)
class Problem:
    """A model with no decoder yet. `kind` is a code's name, or one of the keys below."""

    kind: str
    noise: Noise
    seed: int
    observables: int = 1
    is_shuffled: bool = False
    erasure: float = 0.0

    def matrices(self):
        rng = np.random.default_rng(self.seed)
        if self.kind == "ring":  # With no boundary.
            size = rng.integers(3, 150)
            checks = np.eye(size, dtype=bool) | np.roll(np.eye(size, dtype=bool), 1, axis=0)
        elif self.kind == "small matrix":
            checks = rng.random((rng.integers(1, 9), rng.integers(1, 20))) < 0.3
        else:
            rows = rng.integers(1, 90)
            checks = rng.random((rows, rng.integers(1, 200))) < rng.choice([2, 4, 20]) / rows
        observables = rng.random((self.observables, checks.shape[1])) < 0.2
        return (rng.permutation(checks) if self.is_shuffled else checks), observables

    def error_model(self):
        p = min(max(self.noise.level, 1e-4), 0.03)
        if self.kind == "repetition":
            rates = {"before_round_data_depolarization": 2 * p, "before_measure_flip_probability": p}
            circuit = stim.Circuit.generated("repetition_code:memory", distance=5, rounds=30, **rates)
        elif self.kind == "surface":
            circuit = surface_circuit(3, p / 2, rounds=2 if self.erasure else 9)
        else:
            noise = f.PauliNoise.depolarizing(3 * p)
            circuit = f.memory_circuit(f.xzzx_code(4), noise, rounds=4, measurement_error=p, erasure=self.erasure)
        if self.erasure and self.kind == "surface":
            circuit = with_heralds_after_gates(circuit, erasure(self.erasure / 4), width=1 + self.seed % 2)[0]
        dem = error_model_of(circuit)
        return shuffle_detectors(dem, seed=self.seed)[0] if self.is_shuffled else dem

    def decoder(self, priors=None, **options):
        """For a code or a matrix, `priors` replace the problem's own."""
        rng = np.random.default_rng(self.seed)
        if self.kind in CIRCUITS:
            return f.Decoder.from_detector_error_model(self.error_model(), **options)
        if self.kind in MATRICES:
            checks, observables = self.matrices()
            priors = self.noise.priors(rng, checks.shape[1], 0) if priors is None else priors
            return f.Decoder.from_check_matrix(checks, priors, observable_matrix=observables, **options)
        code = code_named(self.kind)
        px, pz, py = np.split(self.noise.priors(rng, 3 * code.n, code.n) if priors is None else priors, 3)
        if self.is_shuffled:
            generators = zoo.other_generators(len(code.stabilizers), self.seed)
            code = zoo.with_generators(code, generators["mixed" if self.seed % 2 else "shuffled"])
        return f.Decoder.from_code(code, f.PauliNoise(px=px, py=py, pz=pz), **options)


MATRICES, CIRCUITS = ["small matrix", "matrix", "ring"], ["repetition", "surface", "phenomenological"]
SMALL = ["small matrix", *SMALL_CODES]  # Brute force can sum their classes.


def problems(kinds=(*CIRCUITS, *CIRCUITS, *MATRICES, *CODES), observables=(1, 2, 4, 0, 9, 70)):
    return st.builds(
        Problem,
        kind=st.sampled_from(kinds),
        noise=noises,
        seed=seeds,
        observables=st.sampled_from(observables),
        is_shuffled=st.booleans(),
        erasure=st.sampled_from([0, 0.1]),
    )


OPTIONS = {
    "fdbp-best": [
        {}, {"max_trellis_bits": 0}, {"max_trellis_bits": 0, "max_bond": 0}, {"max_trellis_bits": 0, "max_bond": 2},
        {"effort": 0.01}, {"effort": 3, "max_trellis_bits": 3}, {"max_iter": 1, "max_starts": 1, "osd_order": 0},
        {"adaptive": False, "max_trellis_bits": 0}, {"bp_rule": "fdbp", "bp_method": "product_sum"},
    ],
    "fdbp-fast": [{}, {}, {"effort": 0.01}, {"effort": 5}, {"max_iter": 1}, {"adaptive": False}],
    "paper": [{}, {"max_iter": 3}, {"osd_method": "osd_cs", "osd_order": 3}, {"osd_method": "descent"}],
}  # fmt: skip


@dataclasses.dataclass(frozen=True)
class Setup:
    """A preset with options, and the engine's limits. They are small, so that small models cross them."""

    options: dict
    window: int
    chunk_bytes: int
    cheap_states: int
    max_eliminated: int

    @contextlib.contextmanager
    def limits(self):
        search = tuning.SEARCH._replace(window=self.window, most_ties=self.window)
        numbers = {"SEARCH": search, "CHUNK_BYTES": self.chunk_bytes, "CHEAP_STATES": self.cheap_states}
        if self.window < 100:  # The trellises' limits are small too.
            numbers |= {"LATTICE_NODES": 8 * self.window, "LATTICE_CLASSES": 2, "CHOICE_BYTES": 1 << 16}
            numbers |= {"BEAM": tuning.BEAM._replace(first_states=self.window // 16), "PATHS_PER_SLOT": 1}
        with contextlib.ExitStack() as stack:
            stack.enter_context(mock.patch.multiple(tuning, **numbers))
            for module in (plan, memory):
                stack.enter_context(mock.patch.object(module, "MAX_ELIMINATED", self.max_eliminated))
            yield


@st.composite
def setups(draw, presets=("fdbp-best", "fdbp-fast") * 6 + tuple(PRESETS), eliminated=(50_000, 50_000, 50_000, 40)):
    preset = draw(st.sampled_from(presets))
    options = {"preset": preset, **draw(st.sampled_from(OPTIONS.get(preset, OPTIONS["paper"])))}
    is_adaptive = resolve_options(preset, {key: options[key] for key in options if key != "preset"}).adaptive
    return Setup(
        options=options,
        window=draw(st.sampled_from([16, 48, 1 << 14])),
        chunk_bytes=draw(st.sampled_from([1, 1 << 24])),
        cheap_states=draw(st.sampled_from([0, 1000])),
        max_eliminated=draw(st.sampled_from(eliminated)) if is_adaptive else 50_000,  # The others refuse more.
    )


@dataclasses.dataclass(frozen=True)
class Batch:
    """A recipe for shots. With no noises they are the model's own, with one all share it, and else they take turns."""

    noises: list
    seed: int
    count: int = 20

    def priors(self, model):
        """Shape (shots, columns)."""
        rng = np.random.default_rng(self.seed)
        rows = [noise.priors(rng, model.num_columns, model.num_qubits) for noise in self.noises]
        if len(rows) != 1:
            rows.append(model.priors)
        return np.array([rows[shot % len(rows)] for shot in range(self.count)])

    def keywords(self, model):
        priors = self.priors(model)
        return [{}, {"priors": priors[0]}, {"priors": priors}][min(len(self.noises), 2)]

    def shots(self, model):
        """Syndromes of possible errors. Half of them are as if no error were rarer than 3%."""
        rng, n, priors = np.random.default_rng(self.seed), model.num_qubits, self.priors(model)
        priors[::2] = np.where(priors[::2] > 0, priors[::2].clip(0.03), 0)
        errors = rng.random(priors.shape) < priors
        paulis = priors[:, : 3 * n].reshape(self.count, 3, n)
        identity = np.maximum(0, 1 - self.priors(model)[:, : 3 * n].reshape(paulis.shape).sum(axis=1, keepdims=True))
        steps = np.cumsum(np.concatenate([paulis, np.where(identity > 1e-9, identity, 0)], axis=1), axis=1)
        states = (rng.random((self.count, 1, n)) * steps[:, 3:] >= steps).sum(axis=1)
        errors[:, : 3 * n] = np.hstack([states == state for state in range(3)])
        return times(model.check_matrix, errors).astype(bool)


batches = st.builds(Batch, noises=st.lists(noises, max_size=3), seed=seeds)

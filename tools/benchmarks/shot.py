"""One shot's way through fdbp-best, for the picture in the docs: the first in which every step changes the answer."""

import argparse
from typing import Any

import numpy as np

import sinter_fdbp as f
from sinter_fdbp.engine.outcome import Wanted
from sinter_fdbp.engine.priors import Priors
from sinter_fdbp.engine.search.candidates import RIVALS
from sinter_fdbp.engine.weigh.contest import Contest

from . import common

_DISTANCE, _P, _SHOTS = 7, 0.12, 4000
_SIDE = 2 * _DISTANCE - 1
_QUBITS = [(x, y) for y in range(_SIDE) for x in range(_SIDE) if (x + y) % 2 == 0]  # In `planar_code`'s order.


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=1)


def _print_marks(name: str, marks: Any) -> None:
    common.print_row(name, " ".join(f"{mark}:{x:g},{y:g}" for mark, (x, y) in marks))


def _columns(states: np.ndarray) -> np.ndarray:
    return np.hstack([states == state for state in (1, 2, 3)]).astype(np.uint8)


def run(args: argparse.Namespace) -> None:
    code = f.planar_code(_DISTANCE)
    decoder = f.Decoder.from_code(code, f.PauliNoise.depolarizing(_P), preset="fdbp-best")
    model, stage, stop = decoder.model, decoder._compiled.path.stage.own, np.zeros(1, np.uint8)
    faults = np.random.default_rng(args.seed).choice(4, (_SHOTS, code.n), p=[1 - _P, *[_P / 3] * 3])
    fired = _columns(faults) @ model.check_matrix.T % 2
    syndromes = np.ascontiguousarray(np.packbits(fired, axis=1, bitorder="little"))

    priors = Priors(model.priors[None], code.n)
    screened = stage.screen.solve(syndromes, priors, True, stop)
    found = stage.parts.search.run(stage.plan.search, syndromes, priors, stop, screened, 1 + RIVALS, Wanted())
    contest = Contest.of_columns(found.errors, found.gaps, found.changes, priors, stage.parts.structure.pauli_descent)
    estimate, exact = (weigher.weigh(contest, priors, Wanted(), stop) for weigher in stage.weighing.weighers)
    rivals = estimate.errors  # Bethe's estimate picks one of the search's errors. The trellis makes up its own.
    first, best, last = (priors.cost_of(errors) for errors in (screened.states, found.errors[0], rivals))
    is_same_class = ~(_columns(rivals ^ exact.errors) @ model.observable_matrix.T % 2).any(axis=1)
    agree = is_same_class & (estimate.margins < stage.plan.weighers[1].reach)
    is_new = (screened.states != rivals).any(axis=1)
    shot = np.flatnonzero((first > best + 1) & (last > best + 1) & (exact.margins > 0.5) & agree & is_new)[0]
    confidence = decoder.decode_with_details(fired[shot]).confidence

    common.print_header("what", "marks")
    _print_marks("fired", ((bit, place) for bit, place in zip(fired[shot], code.coordinates, strict=True)))
    for name, states, cost in (
        ("1. Screen: BP and OSD", screened.states, first),
        ("2. Search: the cheapest found", found.errors[0], best),
        ("and its rival in another class", rivals, last),
    ):
        paulis = ("IXZY"[state] for state in states[shot])
        _print_marks(f"{name}; costs {cost[shot] + code.n * np.log1p(-_P):.1f} nats", zip(paulis, _QUBITS, strict=True))
    common.print_header("by", "log-odds for the rival")
    common.print_row("one error each", f"{best[shot] - last[shot]:.2f}")
    common.print_row("Bethe's estimate", f"{estimate.margins[shot]:.2f}")
    common.print_row("the exact sum: the confidence", f"{confidence:.2f}")

"""Decodes the start of a seeded stream of shots, for as long as limits allow."""

import math
import time
from typing import NamedTuple

import stim

from . import common

_PIECE_SECONDS = 0.2  # A slow decoder gets a batch in pieces of about this length, so that it can stop on time.


class Tally(NamedTuple):
    failures: int
    shots: int
    seconds: float

    @property
    def seconds_per_shot(self) -> float:
        return self.seconds / self.shots


class Limits(NamedTuple):
    """Reached as soon as one of its numbers is."""

    failures: float = math.inf
    shots: float = math.inf
    seconds: float = math.inf

    def are_reached(self, tally: Tally) -> bool:
        return any(done >= limit for done, limit in zip(tally, self, strict=True))


def decode_stream(decode: common.Decode, circuit: stim.Circuit, seed: int, *limits: Limits) -> Tally:
    """Goes on until all `limits` are reached."""
    sampler, most_shots = circuit.compile_detector_sampler(seed=seed), max(own.shots for own in limits)
    decode(common.sample(circuit, 1)[0])
    failures, shots, seconds = 0, 0, 0.0
    while not all(own.are_reached(Tally(failures, shots, seconds)) for own in limits):
        done = shots % common.BATCH
        if not done:
            detectors, observables = sampler.sample(common.BATCH, separate_observables=True, bit_packed=True)
        affordable = math.ceil(_PIECE_SECONDS * shots / seconds) if shots else 1
        piece = slice(done, min(done + affordable, done + most_shots - shots, common.BATCH))
        start = time.perf_counter()
        predictions = decode(detectors[piece])
        seconds += time.perf_counter() - start
        failures, shots = failures + common.failures(predictions, observables[piece]), shots + len(predictions)
    return Tally(failures, shots, seconds)

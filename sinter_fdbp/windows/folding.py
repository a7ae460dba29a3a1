"""Leaves most iterations out of an error model's long `repeat` blocks, so that the rest can be flattened."""

from typing import NamedTuple

import stim


class Fold(NamedTuple):
    """A block from which whole *cycles* have been left out. Each is the same number of iterations."""

    errors: range  # The block's own, in the shortened model.
    cycles: int
    detectors_per_cycle: int
    errors_per_cycle: int


def _shift_of(dem: stim.DetectorErrorModel) -> int:
    """Returns by how many detectors it shifts in all."""
    return (dem + stim.DetectorErrorModel(f"detector D{dem.num_detectors}")).num_detectors - 1 - dem.num_detectors


def _blocks_in(dem: stim.DetectorErrorModel) -> list[tuple[int, stim.DemRepeatBlock]]:
    return [(place, item) for place, item in enumerate(dem) if isinstance(item, stim.DemRepeatBlock)]


def fold(dem: stim.DetectorErrorModel, least: int, cycle: int) -> tuple[stim.DetectorErrorModel, list[Fold]]:
    """Shortens each block by as many cycles of `cycle` iterations as leave it at least `least`."""
    short, folds = stim.DetectorErrorModel(), list[Fold]()
    _append(dem, least, cycle, short, folds)
    return short, folds


def _append(
    dem: stim.DetectorErrorModel, least: int, cycle: int, short: stim.DetectorErrorModel, folds: list[Fold]
) -> None:
    first = 0
    for place, block in _blocks_in(dem):
        short += dem[first:place]
        first, body, cycles = place + 1, block.body_copy(), (block.repeat_count - least) // cycle
        if cycles > 0:
            start = short.num_errors
            short += body * (block.repeat_count - cycles * cycle)
            folds.append(Fold(range(start, short.num_errors), cycles, cycle * _shift_of(body), cycle * body.num_errors))
        elif _blocks_in(body):  # Those may be long.
            for _ in range(block.repeat_count):
                _append(body, least, cycle, short, folds)
        else:
            short += body * block.repeat_count
    short += dem[first:]

"""The size limit, checked before anything is unrolled."""

import stim

MAX_DETECTORS = 250_000
MAX_ELIMINATED = 50_000  # Checks in one Gaussian elimination, whose memory grows with their square: 625 MB for these.
MAX_ERRORS = 10_000_000
MAX_OBSERVABLES = 2_000_000
MAX_INSTRUCTIONS = 20_000_000  # Of a circuit.


def _refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"The model has {count:,} {what}, but the limit is {limit:,}. Use fewer rounds or a smaller code."
        )


def check_size(*, detectors: int, errors: int, observables: int) -> None:
    _refuse_above(MAX_DETECTORS, detectors, "detectors")
    _refuse_above(MAX_ERRORS, errors, "errors")
    _refuse_above(MAX_OBSERVABLES, observables, "observables")


def _unrolled_length(circuit: stim.Circuit) -> int:
    # An empty loop still costs a step each time round.
    return sum(
        item.repeat_count * max(1, _unrolled_length(item.body_copy()))
        if isinstance(item, stim.CircuitRepeatBlock)
        else 1
        for item in circuit
    )


def check_circuit_size(circuit: stim.Circuit) -> None:
    check_size(detectors=circuit.num_detectors, errors=0, observables=circuit.num_observables)
    _refuse_above(MAX_INSTRUCTIONS, _unrolled_length(circuit), "instructions once its loops are unrolled")

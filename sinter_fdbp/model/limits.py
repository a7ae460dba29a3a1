"""The size limit, checked before anything is unrolled."""

MAX_DETECTORS = 250_000
MAX_ELIMINATED = 50_000  # Checks in one Gaussian elimination, whose memory grows with their square: 625 MB for these.
MAX_ERRORS = 10_000_000
MAX_OBSERVABLES = 2_000_000
MAX_INSTRUCTIONS = 20_000_000  # Of a circuit.


def refuse_above(limit: int, count: int, what: str) -> None:
    if count > limit:
        raise ValueError(
            f"The model has {count:,} {what}, but the limit is {limit:,}. Use fewer rounds or a smaller code."
        )


def check_size(*, detectors: int, errors: int, observables: int) -> None:
    refuse_above(MAX_DETECTORS, detectors, "detectors")
    refuse_above(MAX_ERRORS, errors, "errors")
    refuse_above(MAX_OBSERVABLES, observables, "observables")

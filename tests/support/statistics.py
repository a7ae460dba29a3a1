"""Statistics with a known threshold."""

import itertools

import numpy as np
import scipy.special
import sinter

THRESHOLD, EXPONENT = 0.103, 1.4
RATES = (0.09, 0.095, 0.1, 0.105, 0.11, 0.115)


def synthetic(seed=0, distances=(5, 9, 13, 17), rates=RATES, shots=5000, drift=0.0, decoder="any", **metadata):
    """The curve is an error function, which is not the shape that the fit assumes."""
    rng, stats = np.random.default_rng(seed), []
    for d, p in itertools.product(distances, rates):
        rate = 0.5 * scipy.special.ndtr(-0.4 + 5 * (p - THRESHOLD - drift / d) * d ** (1 / EXPONENT))
        stats.append(
            sinter.TaskStats(
                strong_id=f"{decoder}{d}-{p}-{'-'.join(map(str, metadata.values()))}", decoder=decoder,
                json_metadata={"d": d, "p": p, **metadata},
                shots=shots, errors=int(rng.binomial(shots, rate)), seconds=1.5,
            )
        )  # fmt: skip
    return stats


def as_csv(stats):
    return "".join(line + "\n" for line in [sinter.CSV_HEADER, *(stat.to_csv_line() for stat in stats)])

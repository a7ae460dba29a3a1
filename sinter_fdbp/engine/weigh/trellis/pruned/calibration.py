"""Turns the log-odds of a pruned sum into a confidence.

Pruning takes more from the rarer classes than from the likeliest, so the sum's log-odds are too high. A sum that has
pruned nothing is left as it is.
"""

import numpy as np

from .... import tuning
from ...contest import TIE


def calibrated(margins: np.ndarray, pruned: np.ndarray, has_nearest: np.ndarray | bool, observables: int) -> np.ndarray:
    """Returns confidences. Unless a sum is known to hold the nearest rival, it allows for having missed that one."""
    fit = tuning.CALIBRATION
    bias = np.where(has_nearest, fit.bias, fit.blind_bias) * pruned**fit.bias_power
    bias += pruned / tuning.HOPELESS_PRUNING  # The fit knows nothing of shots that are far too noisy for the beam.
    missed = np.where(has_nearest, 0, fit.missed_odds * pruned**fit.missed_power * observables**tuning.RIVALS_POWER)
    with np.errstate(divide="ignore"):
        confidences = -np.logaddexp(-margins / (1 + bias), np.log(missed))
    return np.where(confidences > TIE, confidences, 0.0)

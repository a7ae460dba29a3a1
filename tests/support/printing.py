"""Error models as other platforms print them."""

import re

import stim

PRINTED_DIGITS = (15, 16, 17)


def printed_with(dem, digits):
    return stim.DetectorErrorModel(re.sub(r"(?<=error\()[^)]+", lambda p: f"{float(p[0]):.{digits}g}", str(dem)))

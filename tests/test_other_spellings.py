"""Scripts written for ldpc, stimbposd or PyMatching either work, or are told our spelling."""

import numpy as np
import pytest

import sinter_fdbp as f

CHECKS = np.array([[1, 1, 0], [0, 1, 1]])


@pytest.mark.parametrize(
    "keywords, ours",
    [
        ({"error_rate": 0.1}, "priors"),
        ({"error_channel": [0.1] * 3}, "priors"),
        ({"channel_probs": [0.1] * 3}, "priors"),
        ({"priors": 0.1, "faults_matrix": CHECKS}, "observable_matrix"),
        ({"priors": 0.1, "max_bp_iters": 5}, "called 'max_iter'"),
        ({"priors": 0.1, "bp_method": "ms"}, "bp_method='minimum_sum'"),
        ({"priors": 0.1, "osd_method": "OSD_CS"}, "osd_method='osd_cs'"),
        ({"priors": 0.1, "osd_method": "osd0"}, "osd_method='osd_0'"),
        ({"priors": 0.1, "max_iter": 0}, "max_iter=None"),
    ],
)
def test_a_refusal_names_our_spelling(keywords, ours):
    with pytest.raises(ValueError, match=ours):
        f.Decoder.from_check_matrix(CHECKS, **keywords)
    with pytest.raises(ValueError, match=ours):
        f.SinterDecoder(**{name: value for name, value in keywords.items() if name != "priors"})


def test_one_number_serves_as_priors_and_a_column_as_a_syndrome():
    decoder = f.Decoder.from_check_matrix(CHECKS, 0.1)
    assert decoder.decode(np.array([[1], [0]])).tolist() == [1, 0, 0]
    assert decoder.decode([1, 0], priors=0.9).tolist() == [0, 1, 1]

from dataclasses import asdict

import numpy as np
import pytest

from calib import InputError, Objective, Target


def test_text_means_the_same_as_values():
    typed = Target("0.64,0.33, 0.3,0.6, 0.15,0.06", "6500K", "120", "2.4")
    assert typed == Target([[0.64, 0.33], [0.3, 0.6], [0.15, 0.06]], 6500, 120, 2.4)
    assert Target("Rec.709", "d65", "MAX", "BT.1886") == Target("rec709", "D65", "max", "bt1886")
    assert Target(**asdict(typed)) == typed


@pytest.mark.parametrize(
    ("white", "xy"),
    [
        ("D65", (0.3127, 0.329)),
        (6504, (0.3127, 0.329)),
        (2856, (0.4476, 0.4074)),
        ("DCI", (0.314, 0.351)),
    ],
)
def test_whites_have_their_published_chromaticities(white, xy):
    np.testing.assert_allclose(Target(white=white).white_xy, xy, atol=6e-4)


@pytest.mark.parametrize(
    ("kind", "values", "message"),
    [
        (Target, {"primaries": "sgrb"}, 'Did you mean "srgb"'),
        (Target, {"primaries": [0.6, 0.3]}, "2 numbers, expected 6"),
        (Target, {"primaries": "0.15,0.06,0.3,0.6,0.64,0.33"}, "in that order"),
        (Target, {"white": 65}, "a CCT from 2000"),
        (Target, {"white": "0.7,0.7"}, "a chromaticity such as"),
        (Target, {"luminance": -1}, "positive"),
        (Target, {"luminance": float("nan")}, "Unknown luminance"),
        (Target, {"eotf": 22}, "such as 2.2"),
        (Objective, {"distance": "perceptal"}, 'Did you mean "perceptual"'),
        (Objective, {"weights": {"reed": 2}}, 'Did you mean "red"'),
        (Objective, {"weights": {"R": 0}}, "expected a number from"),
        (Objective, {"weights": {"R": 1, "red": 2}}, "twice"),
    ],
)
def test_a_bad_value_is_explained(kind, values, message):
    with pytest.raises(InputError, match=message):
        kind(**values)

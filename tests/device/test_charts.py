"""A chart that leaves part of a projector unknown is warned of, and a mislabelled one refused."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest

import calib
from calib.colorimetry import CORNER_RGB
from calib.errors import InputError
from calib.simulator import simulate_wall

(PLAIN,) = simulate_wall(1, seed=4)


def ramps(hues):
    return np.unique(np.vstack([np.outer(np.linspace(0, 1, 17), hue) for hue in hues]), axis=0)


def lattice(levels):
    return np.array(list(product(np.linspace(0, 1, levels), repeat=3)))


@pytest.mark.parametrize(
    ("chart", "segment", "codes"),
    [
        (lattice(3), 0, ["coarse-ramps"]),
        (lattice(5), 0.3, []),
        (ramps(np.eye(3)), 0.3, ["extrapolated-white"]),
        (ramps(CORNER_RGB[[1, 2, 3, 7]]), 0.3, ["assumed-mixing"]),
        (ramps(CORNER_RGB[[1, 2, 3, 7]]), 0, []),
    ],
)
def test_what_the_chart_cannot_show_is_told(chart, segment, codes):
    model = calib.fit(replace(PLAIN, white_segment=segment).measure(chart))
    assert [finding.code for finding in model.findings] == codes


@pytest.mark.parametrize("order", list(permutations(range(3)))[1:])
def test_swapped_channels_are_refused(order):
    m = PLAIN.measure(CORNER_RGB)
    with pytest.raises(InputError, match=r"reads as .*order of the R, G, B"):
        calib.fit(replace(m, rgb=m.rgb[:, order]))


def test_a_lone_black_is_not_outvoted_by_bright_patches():
    rgb = np.vstack([CORNER_RGB, np.random.default_rng(0).random((150, 3))])
    linear = rgb**2.2 / (rgb**2.2 + (1 - rgb) ** 1.6)
    lights = PLAIN.emit(CORNER_RGB[:4])
    dimming = 1 - 0.15 * linear.mean(axis=1, keepdims=True) ** 2
    XYZ = lights[0] + dimming * linear @ (lights[1:] - lights[0])
    model = calib.fit(calib.Measurements(name="s-curve", rgb=rgb, xyz=XYZ))
    assert 0 not in model.rejected
    assert model.black[1] == pytest.approx(lights[0, 1], rel=0.1)

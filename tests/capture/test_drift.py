"""Drift is taken out without putting the meter's noise in."""

import numpy as np

from calib.capture.charts import WHITE
from calib.capture.drift import steady
from calib.capture.journal import Reading

TIMES = np.linspace(0, 1, 7)
D65 = np.array([95.0, 100.0, 109.0])


def steadied(whites):
    readings = [Reading(0, t, WHITE, WHITE, tuple(w)) for t, w in zip(TIMES, whites, strict=True)]
    return steady("left", readings).xyz


def test_a_steady_tint_is_known_as_well_as_the_mean_of_its_whites():
    noisy = np.random.default_rng(0).normal(D65, 0.001 * D65, (200, len(TIMES), 3))
    X, Y, _ = np.array([steadied(whites).mean(axis=0) / D65 for whites in noisy]).T
    assert np.std(X / Y) < 1.2 * 0.001 * np.sqrt(2 / len(TIMES))


def test_a_tint_that_drifts_is_followed_to_its_end():
    whites = D65 * (1 + np.outer(1 - (1 - TIMES) ** 2, [0.01, 0.02, 0.04]))
    noisy = np.random.default_rng(0).normal(whites, 0.0005 * whites)
    assert np.abs(steadied(noisy) / whites[-1] - 1).max() < 0.002

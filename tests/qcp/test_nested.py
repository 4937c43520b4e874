"""From functions to nested families, and back."""

import math

import numpy as np

import qcp


def test_a_function_is_the_function_of_its_own_level_sets():
    function = qcp.Function(lambda x: math.atan(x @ x) - 1)
    again = qcp.Nested(function.contains, -1, 0.5)
    for x in np.random.default_rng(0).normal(size=(20, 2)):
        assert again.values(x) == function.values(x)
    assert again.values(np.array([99.0, 0])) == np.inf


def test_a_family_is_the_level_sets_of_its_own_function():
    def contains(level, x):
        return abs(x[0]) <= math.floor(level) and abs(x[1]) <= level**2

    family, rng = qcp.Nested(contains, 0, 9), np.random.default_rng(0)
    for level, x in zip(rng.uniform(0, 4, 50), rng.normal(0, 2, (50, 2)), strict=True):
        assert family.contains(level, x) == contains(level, x)

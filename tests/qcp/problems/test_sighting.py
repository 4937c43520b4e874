"""Sighting points, judged by a search that knows only the definition."""

import numpy as np
import pytest
from scipy.optimize import minimize

import qcp
from qcp.problems import sighting_point

ELL = np.array([[0, 0], [4, 0], [4, 1], [2, 1], [2, 3], [0, 3]])


def star(seed, n):
    """A polygon whose kernel holds the origin."""
    rng = np.random.default_rng(seed)
    turns = (np.arange(n) + rng.uniform(0, 0.9, n)) / n
    z = rng.uniform(0.3, 1, n) * np.exp(2j * np.pi * turns)
    return np.column_stack([z.real, z.imag])


def resolution(polygon, x):
    rays = (polygon - x) @ [1, 1j]
    return np.angle(np.roll(rays, -1) / rays).min()


def searched(polygon, x):
    for _ in range(2):
        simplex = x + np.array([[0, 0], [0.01, 0], [0, 0.01]])
        options = {"initial_simplex": simplex, "xatol": 1e-10, "fatol": 1e-12}
        x = minimize(lambda x: -resolution(polygon, x), x, method="Nelder-Mead", options=options).x
    return resolution(polygon, x)


@pytest.mark.parametrize(("seed", "n"), list(enumerate([4, 4, 5, 6, 9, 30, 400])))
def test_a_star_either_way_round(seed, n):
    polygon = star(seed, n)
    best = searched(polygon, np.zeros(2))
    for found in sighting_point(polygon), sighting_point(polygon[::-1]):
        assert found.angle == pytest.approx(best, rel=1e-6)
        assert resolution(polygon, found.point) == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1, 1e8)])
def test_tiny_distant_and_repeated_vertices(scale, shift):
    found = sighting_point(ELL[[0, 1, 1, 2, 3, 4, 5, 0]] * scale + shift)
    assert found.angle == pytest.approx(searched(ELL, np.array([1, 0.5])), rel=1e-6)
    assert (found.point - shift) / scale == pytest.approx([2, 1], abs=1e-3)  # a flat optimum


def test_a_regular_polygon_is_seen_from_its_centre():
    z = np.exp(2j * np.pi * np.arange(60) / 60)
    assert sighting_point(np.column_stack([z.real, z.imag])).angle == pytest.approx(np.pi / 30)


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize(
    ("polygon", "angle"),
    [
        ([[0, 0], [-4, -1], [4, -1]], np.pi - np.arctan(4)),  # too blunt for a Fermat point
        ([[0, 0], [-1, 9], [0, -5], [1, 9]], np.arctan(1 / 9)),  # a notch
        ([[-3, 0], [3, 0], [2.9, 0.1], [0, 2], [-2.9, 0.1]], np.arctan(1 / 29)),  # best on an edge
    ],
)
def test_an_optimum_on_the_boundary(polygon, angle, solver):
    found = sighting_point(polygon, solver=solver)
    assert found.angle == pytest.approx(angle, rel=1e-6)
    assert resolution(np.array(polygon), found.point) == pytest.approx(angle, rel=1e-6)


@pytest.mark.parametrize(
    ("polygon", "message"),
    [
        ([[0, 0], [3, 0], [3, 2], [2, 2], [2, 1], [1, 1], [1, 2], [0, 2]], "vertices 3 and 5$"),
        ([[0, 2], [1, 2], [1, 1], [2, 1], [2, 2], [3, 2], [3, 0], [0, 0]], "vertices 1 and 3$"),
        ([[0, 0], [1, 1], [2, 2]], "not star-shaped"),
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "not star-shaped"),
        ([[0, 9], [-6, -8], [9, 3], [-9, 3], [6, -8]], "winds 2 times"),
        ([[0, 0], [1, 1], [1, 1]], "3 different vertices"),
        ([[0, 0], [1, 0], [0, np.nan]], "finite"),
        (np.eye(3), r"\(n, 2\)"),
    ],
)
def test_bad_polygons(polygon, message):
    with pytest.raises(ValueError, match=message):
        sighting_point(polygon)

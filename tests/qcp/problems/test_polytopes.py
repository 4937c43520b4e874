import numpy as np
import pytest
from scipy.spatial import ConvexHull

from qcp.problems import Unsolved, closest_points, closest_points_by_halfspaces

PLACES = pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e8)])


def halfspaces(vertices, scale, shift):
    facets = ConvexHull(vertices).equations
    return facets[:, :-1], shift * facets[:, :-1].sum(axis=1) - scale * facets[:, -1]


def both_ways(first, second, scale, shift, solver="auto"):
    yield closest_points(first * scale + shift, second * scale + shift, solver=solver)
    pairs = (halfspaces(each, scale, shift) for each in (first, second))
    yield closest_points_by_halfspaces(*pairs, solver=solver)


def holds(vertices, x):
    A, b = halfspaces(vertices, 1, 0)
    return (A @ x - b).max() < 1e-6


@PLACES
@pytest.mark.parametrize("seed", range(6))
def test_the_distance_is_that_to_the_hull_of_the_differences(seed, scale, shift):
    first, second = np.random.default_rng(seed).normal(size=(2, 20, 2 + seed % 2))
    first, second = (np.round(first), np.round(second) + 7) if seed > 3 else (first, second + 5)
    differences = (first[:, None] - second).reshape(400, -1)
    for pair in both_ways(first, second, scale, shift):
        p, q = (pair.first - shift) / scale, (pair.second - shift) / scale
        assert holds(first, p)
        assert holds(second, q)
        at_least = (differences @ (p - q)).min() / np.linalg.norm(p - q)  # a slab between them
        assert pair.distance / scale == pytest.approx(np.linalg.norm(p - q), rel=1e-6)
        assert pair.distance / scale == pytest.approx(at_least, rel=1e-5)


@PLACES
@pytest.mark.parametrize("solver", ["auto", "smooth"])
@pytest.mark.parametrize(("size", "offset"), [(1, 0), (1, 0.5), (0.01, 0.1)])
def test_overlapping_polytopes_give_a_common_point(size, offset, solver, scale, shift):
    first = np.random.default_rng(0).normal(size=(30, 3))
    second = first * size + offset
    for pair in both_ways(first, second, scale, shift, solver):
        assert pair.distance <= 1e-9 * scale
        assert holds(second, (pair.first - shift) / scale)
        assert holds(first, (pair.second - shift) / scale)


@PLACES
@pytest.mark.parametrize("solver", ["auto", "smooth"])
def test_parallel_faces(solver, scale, shift):
    square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    for pair in both_ways(square, square + np.array([1.25, 0.5]), scale, shift, solver):
        assert pair.distance / scale == pytest.approx(0.25, rel=1e-6)


def test_single_points():
    assert closest_points([[0, 0]], [[3, 4]]).distance == pytest.approx(5)
    assert closest_points([[3, 4]], [[3, 4]]).distance == 0


def test_bad_input():
    with pytest.raises(ValueError, match=r"second must have the shape \(n, 2\)"):
        closest_points([[0, 0]], [[1, 2, 3]])
    with pytest.raises(ValueError, match="first needs one b"):
        closest_points_by_halfspaces((np.eye(2), [1]), (np.eye(2), [1, 1, 1]))
    with pytest.raises(Unsolved, match="infeasible"):
        closest_points_by_halfspaces(([[1], [-1]], [0, -1]), ([[1]], [5]))

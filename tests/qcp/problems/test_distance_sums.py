import cvxpy as cp
import numpy as np
import pytest

from qcp.problems import smallest_distance_sum

N = 40
CLOUDS = {
    "normal": lambda points: points,
    "duplicates": np.round,
    "cospherical": lambda points: points / np.linalg.norm(points, axis=1)[:, None],
    "collinear": lambda points: np.outer(points[:, 0], [1, 2]),
}


@pytest.mark.parametrize("k", [1, 2, 3, 4, 25, N])
@pytest.mark.parametrize("cloud", CLOUDS)
def test_against_cvxpy(cloud, k):
    sites, x = CLOUDS[cloud](np.random.default_rng(k).normal(size=(N, 2))), cp.Variable((1, 2))
    total = cp.sum_largest(cp.norm(np.ones((N, 1)) @ x - sites, axis=1), k)
    expected = cp.Problem(cp.Minimize(total)).solve(solver=cp.CLARABEL)
    for scale, shift in [(1, 0), (1e-9, 0), (1, 1e8)]:
        found = smallest_distance_sum(sites * scale + shift, k)
        x.value = (found.center[None] - shift) / scale
        assert (found.total / scale, total.value) == pytest.approx((expected, expected), rel=1e-6)


@pytest.mark.parametrize("solver", ["auto", "smooth"])
@pytest.mark.parametrize(
    ("sites", "k", "total"),
    [
        ([[0], [1], [5], [9]], 4, 13),  # a whole segment of medians
        ([[0, 0]] * 5 + [[3, 4], [0, 1]], 7, 6),  # the median is a site
        ([[0]] * 9 + [[1]] * 9, 4, 2),  # the farthest sites coincide
        ([[2, 3]] * 3, 2, 0),
    ],
)
def test_degenerate_sites(sites, k, total, solver):
    assert smallest_distance_sum(sites, k, solver=solver).total == pytest.approx(total, rel=1e-6)


@pytest.mark.parametrize("k", [0, 3])
def test_k_must_count_some_sites(k):
    with pytest.raises(ValueError, match="k must be from 1 to the number of sites, 2"):
        smallest_distance_sum([[0], [1]], k)

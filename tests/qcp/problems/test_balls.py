import cvxpy as cp
import miniball
import numpy as np
import pytest

from qcp.problems import smallest_ball

PLACES = pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e8)])


@PLACES
@pytest.mark.parametrize("d", [1, 2, 3, 6])
def test_points_and_their_duplicates_agree_with_miniball(d, scale, shift):
    rng = np.random.default_rng(d)
    points = rng.normal(size=(30, d))
    center, squared = miniball.get_bounding_ball(points, rng=rng)
    points = np.tile(points, (3, 1)) * scale + shift
    ball = smallest_ball(points)
    assert ball.radius / scale == pytest.approx(np.sqrt(squared), rel=1e-6)
    assert (ball.center - shift) / scale == pytest.approx(center, abs=1e-6 if shift else 1e-12)
    assert np.linalg.norm(points - ball.center, axis=1).max() <= ball.radius * (1 + 1e-14)


@pytest.mark.parametrize("d", [2, 3, 20])
def test_cospherical_points(d):
    points = np.random.default_rng(d).normal(size=(2000, d))
    ball = smallest_ball(3 * points / np.linalg.norm(points, axis=1)[:, None] + 7)
    assert ball.radius == pytest.approx(3, rel=1e-7)
    assert ball.center == pytest.approx(np.full(d, 7), rel=1e-6)


@pytest.mark.parametrize("inset", [0, 1e-10, 1e-8, 1e-6])
@pytest.mark.parametrize("d", [2, 3, 5])
def test_the_centre_of_a_diameter_among_points_almost_on_its_sphere(d, inset):
    for points in np.random.default_rng(d).normal(size=(5, d + 1, d)):
        end, *others = points / np.linalg.norm(points, axis=1)[:, None]
        ball = smallest_ball([end, -end, *np.multiply(others, 1 - inset)])
        assert ball.center == pytest.approx(np.zeros(d), abs=1e-9)


@PLACES
@pytest.mark.parametrize("d", [2, 20])
def test_balls_agree_with_cvxpy(d, scale, shift):
    rng, x = np.random.default_rng(d), cp.Variable((1, d))
    centers, radii = rng.normal(size=(40, d)), rng.uniform(0, 2, 40)
    reach = cp.max(cp.norm(np.ones((40, 1)) @ x - centers, axis=1) + radii)
    ball = smallest_ball(centers * scale + shift, radii * scale)
    assert ball.radius / scale == pytest.approx(cp.Problem(cp.Minimize(reach)).solve(), rel=1e-6)


@pytest.mark.parametrize("n", [1, 5])
def test_identical_points(n):
    ball = smallest_ball([[0.1, 1e8]] * n)
    assert (ball.center.tolist(), ball.radius) == ([0.1, 1e8], 0)


def test_a_ball_that_holds_the_rest():
    ball = smallest_ball([[0, 0], [1, 2], [3, 1]], [1, 1e9, 0])
    assert (*ball.center, ball.radius) == pytest.approx((1, 2, 1e9), rel=1e-9)


@pytest.mark.parametrize(
    ("points", "radii", "message"),
    [
        ([], 0, "shape"),
        ([1, 2], 0, "shape"),
        ([[np.nan]], 0, "finite"),
        ([[1], [2]], [1, 2, 3], "one number or 2"),
        ([[1]], -1, "negative"),
    ],
)
def test_bad_input(points, radii, message):
    with pytest.raises(ValueError, match=message):
        smallest_ball(points, radii)

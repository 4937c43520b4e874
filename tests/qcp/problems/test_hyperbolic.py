from decimal import Decimal, localcontext
from itertools import combinations

import numpy as np
import pytest

from qcp.problems import smallest_hyperbolic_ball


def brute_force(points):
    """The least radius about the circumcentre of any two or three points, in 80 digits."""

    def product(x, y):
        return x[0] * y[0] - x[1] * y[1] - x[2] * y[2]

    with localcontext(prec=80):
        lifted = [np.array([Decimal(1), *map(Decimal, p)]) for p in np.unique(points, axis=0)]
        lifted = [p / product(p, p).sqrt() for p in lifted]
        centers = [p + q for p, q in combinations(lifted, 2)]
        centers += [np.cross(q - p, r - p) * [1, -1, -1] for p, q, r in combinations(lifted, 3)]
        cosh = min(
            max(abs(product(x, p)) for p in lifted) / product(x, x).sqrt()
            for x in centers
            if product(x, x) > 0
        )
        return float((cosh + (cosh * cosh - 1).sqrt()).ln())


def directions(rng, spread=np.pi):
    angles = rng.uniform(-spread, spread, (8, 1)) + 1
    return np.hstack([np.cos(angles), np.sin(angles)])


CLOUDS = {
    "plain": lambda rng: rng.uniform(-0.7, 0.7, (8, 2)),
    "duplicates": lambda rng: rng.integers(-1, 2, (12, 2)) / 2,
    "tiny": lambda rng: rng.normal(0, 1e-9, (8, 2)),
    "small, off centre": lambda rng: rng.normal(0.6, 1e-8, (8, 2)),
    "cospherical": lambda rng: 0.9 * directions(rng),
    "all round the rim": lambda rng: directions(rng) * (1 - 10 ** rng.uniform(-13, -9, (8, 1))),
    "huddled at the rim": lambda rng: directions(rng, 1e-4) * (1 - rng.uniform(1, 9, (8, 1)) / 1e9),
    "one at the rim": lambda rng: directions(rng) * np.c_[[1 - 1e-13, *rng.random(7)]],
}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("cloud", CLOUDS)
def test_against_brute_force(cloud, seed):
    points = CLOUDS[cloud](np.random.default_rng(seed))
    radius = smallest_hyperbolic_ball(points).radius
    assert radius == pytest.approx(brute_force(points), rel=1e-6, abs=0)


def test_a_cross_in_five_dimensions():
    ball = smallest_hyperbolic_ball(0.999 * np.vstack([np.eye(5), -np.eye(5)]))
    assert (*ball.center, ball.radius) == pytest.approx([0] * 5 + [np.arctanh(0.999)], abs=1e-6)


def test_one_point():
    ball = smallest_hyperbolic_ball([[0.3, 0.9]] * 2)
    assert (ball.center.tolist(), ball.radius) == ([0.3, 0.9], 0)


@pytest.mark.parametrize("point", [[0.6, 0.8], [2, 0]])
def test_a_point_outside_the_model(point):
    with pytest.raises(ValueError, match=r"points\[1\].*Klein"):
        smallest_hyperbolic_ball([[0, 0], point])

import cvxpy as cp
import numpy as np
import pytest

from qcp.problems import Ball, smallest_touching_ball


@pytest.mark.parametrize("seed", range(6))
def test_polytopes_a_ball_and_a_projection_agree_with_cvxpy(seed):
    rng, d = np.random.default_rng(seed), 2 + seed % 2
    polytopes = [rng.normal(size=(m, d)) + 3 * rng.normal(size=d) for m in (1, 2, 2, 5, 9)]
    polytopes.append(np.tile(polytopes[1], (2, 1)))
    center, corner, x = *rng.normal(0, 4, (2, d)), cp.Variable(d)
    weights = [cp.Variable(len(each), nonneg=True) for each in polytopes]
    distances = [cp.norm(x - w @ each) for w, each in zip(weights, polytopes, strict=True)]
    distances += [cp.norm(x - center) - 1, cp.norm(cp.pos(corner - x))]
    expected = cp.Problem(cp.Minimize(cp.maximum(*distances)), [sum(w) == 1 for w in weights])
    expected.solve(solver=cp.CLARABEL)
    for scale, shift in [(1, 0), (1e-9, 0), (1, 1e8)]:
        sets = [each * scale + shift for each in polytopes] + [Ball(center * scale + shift, scale)]
        sets.append(lambda x, low=corner * scale + shift: np.maximum(x, low))
        assert smallest_touching_ball(sets).radius / scale == pytest.approx(
            expected.value, rel=1e-6
        )


def test_crossing_segments_give_their_crossing():
    ball = smallest_touching_ball([[[0, 0], [4, 4]], [[0, 3], [6, 0]]])
    assert (*ball.center, ball.radius) == pytest.approx((2, 2, 0), abs=1e-6)


def test_overlapping_balls_give_a_common_point():
    centers = np.array([[0, 0], [1.5, 0], [1, 1]])
    ball = smallest_touching_ball([Ball(center, 1) for center in centers])
    assert ball.radius < 1e-7
    assert np.linalg.norm(centers - ball.center, axis=1).max() < 1 + 1e-7


def test_a_narrow_gap_far_from_the_start_keeps_its_digits():
    ball = smallest_touching_ball([[[-9, 0], [9, 0]], Ball([3, 1.0002], 1)])
    assert ball.radius == pytest.approx(1e-4, rel=1e-6)


def test_projections_alone_need_a_start():
    sets = [lambda x: np.minimum(x, 0), lambda x: np.maximum(x, [6, 8])]
    assert smallest_touching_ball(sets, start=[50, -50]).radius == pytest.approx(5)
    with pytest.raises(ValueError, match="give a start"):
        smallest_touching_ball(sets)


@pytest.mark.parametrize(
    ("sets", "message"),
    [
        ([], "at least one"),
        ([[[0, 0]], [[1, 2, 3]]], r"sets\[1\] must have the shape"),
        ([Ball([0, 0], -1)], r"radius of sets\[0\]"),
        ([[[0, 0]], lambda x: x[:1]], r"projection by sets\[1\]"),
    ],
)
def test_bad_input(sets, message):
    with pytest.raises(ValueError, match=message):
        smallest_touching_ball(sets)

import numpy as np
import pytest
from scipy.optimize import linprog

from qcp.problems import Unsolved, convex_program, linear_program


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1, 1e8)])
@pytest.mark.parametrize("d", [1, 2, 5])
def test_a_linear_program_agrees_with_highs(d, scale, shift):
    rng = np.random.default_rng(d)
    A = np.vstack([rng.integers(-3, 4, (300, d)), np.eye(d), -np.eye(d)])  # with duplicates
    b, c = np.full(len(A), 8.0), rng.normal(size=d)
    x = (linear_program(c, A, b * scale + A.sum(axis=1) * shift).x - shift) / scale
    assert c @ x == pytest.approx(linprog(c, A, b, bounds=(None, None)).fun, rel=1e-6)
    assert (A @ x - b).max() < 1e-5


@pytest.mark.parametrize("seed", range(30))
def test_equalities_and_bounds_agree_with_highs(seed):
    rng = np.random.default_rng(seed)
    c, A, E = rng.normal(size=4), rng.integers(-3, 4, (5, 4)), rng.integers(-2, 3, (2, 4))
    b, e, bounds = rng.integers(-2, 6, 5), rng.integers(-2, 3, 2), [(0, 9), (-2, 5)] * 2
    expected = linprog(c, A, b, E, e, bounds)
    for solve, objective in (linear_program, c), (convex_program, c.dot):
        if expected.success:
            found = solve(objective, A, b, equalities=(E, e), bounds=bounds)
            assert found.value == pytest.approx(expected.fun, rel=1e-6, abs=1e-9)
        else:
            with pytest.raises(Unsolved, match="infeasible"):
                solve(objective, A, b, equalities=(E, e), bounds=bounds)


def test_bounds_hold_and_the_value_is_proved():
    found = linear_program([-1, -2], [[1, 1]], [4], bounds=[(0, None), (None, 3)])
    assert found.x == pytest.approx([1, 3])
    assert -7 - 1e-6 < found.lower_bound <= -7


def test_a_feasible_set_of_one_point():
    assert linear_program([1, 2], [[1, 0], [0, 1], [-1, -1]], [1, 2, -3]).x == pytest.approx([1, 2])


@pytest.mark.parametrize("shift", [0, 1e8])
def test_rows_that_conflict_are_named(shift):
    with pytest.raises(Unsolved, match="infeasible") as caught:
        linear_program([1], [[1], [1], [-1]], [shift + 9, shift, -shift - 0.01])
    assert caught.value.solution.basis == (1, 2)


def test_an_unbounded_program_says_so():
    with pytest.raises(Unsolved, match="unbounded"):
        linear_program([1, 1], [[1, 0]], [1])


def test_the_most_even_distribution_under_each_kind_of_constraint():
    found = convex_program(
        lambda p: p @ np.log(p),
        [[1, 0, 0, 0]],
        [0.1],
        constraints=[lambda p: p[1] ** 2 - 0.04],
        equalities=([1, 1, 1, 1], 1),
        bounds=[(1e-6, 1)] * 4,
    )
    best = np.array([0.1, 0.2, 0.35, 0.35])
    assert found.value == pytest.approx(best @ np.log(best), rel=1e-6)


def test_bad_input():
    with pytest.raises(ValueError, match="one vector"):
        linear_program(np.eye(2), np.eye(2), [1, 1])
    with pytest.raises(ValueError, match="one dimension"):
        linear_program([1], np.eye(2), [1, 1])
    with pytest.raises(ValueError, match="both A and b"):
        convex_program(sum, np.eye(2))

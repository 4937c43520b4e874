"""Plain functions, judged by the conic solver on the same program written as cones."""

import math

import numpy as np
import pytest

import qcp
from qcp import Constraint, Function, Program

SQUARE = [(-3, 5), (-4, 3)]


@pytest.mark.parametrize("solver", qcp.SOLVERS)
def test_functions_are_never_sampled_outside_the_bounds(solver):
    seen = []
    function = Function(lambda x: seen.append(x) or x[0] + (x[1] - 2) ** 2)
    solution = qcp.solve(Program([function], [(0, 1), (0, 1)], start=[1, 0]), solver)
    assert solution.value == pytest.approx(1)
    assert np.min(seen) >= 0
    assert np.max(seen) <= 1


@pytest.mark.parametrize("solver", qcp.SOLVERS)
def test_disjoint_constraints_are_infeasible(solver):
    discs = [Constraint(Function(lambda x, c=c: math.dist(x, c)), 1) for c in [(0, 0), (3, 0)]]
    solution = qcp.solve(Program([Function(sum), *discs], SQUARE), solver)
    assert (solution.status, solution.basis) == ("infeasible", (1, 2))


def test_a_function_that_is_nowhere_finite_is_not_called_optimal():
    assert qcp.solve(Program([Function(lambda x: math.nan)], SQUARE)).status == "inaccurate"


def plain(family):
    """The same members, with nothing to go on but their values."""
    functions = qcp.Functions(lambda x, rows: family.take(rows).values(x), np.arange(family.size))
    return Constraint(functions) if family.constant else functions


@pytest.mark.parametrize("solver", ["clarkson", "smooth"])
@pytest.mark.parametrize("seed", range(8))
def test_plain_functions_agree_with_cones_at_any_scale_and_place(seed, solver):
    rng = np.random.default_rng(seed)
    d, n, size = 1 + seed % 4, 200, 10.0 ** rng.integers(-6, 6)
    centre, A = size * 1e4 * rng.normal(size=d), rng.normal(size=(n, d))
    families = [
        qcp.Norms(np.eye(d), centre + size * rng.normal(size=(n, d))),
        qcp.Halfspaces(A, A @ (centre + size) + size * rng.uniform(0.1, 1, n)),
    ]
    bounds = [(c - 5 * size, c + 5 * size) for c in centre]
    expected = qcp.solve(Program(families, bounds)).value
    program = Program(map(plain, families), bounds)
    solution = qcp.solve(program, solver, presolve=solver == "smooth")
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(expected, rel=1e-6, abs=0)
    assert solution.lower_bound == -np.inf  # which differences cannot prove
    assert len(solution.basis) <= d + 1
    alone = qcp.solve(program.subprogram(np.array(solution.basis)))
    assert alone.value == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("solver", qcp.SOLVERS)
def test_bounds_that_leave_one_point(solver):
    def solve(limit):
        families = [Function(sum), Constraint(Function(lambda x: x @ x), limit)]
        return qcp.solve(Program(families, [(1, 1), (2, 2)]), solver)

    assert (solve(5).status, solve(5).value) == ("optimal", 3)
    assert (solve(4).status, solve(4).basis) == ("infeasible", (1,))


RISING = {
    "steep": lambda t: np.exp(3 * t),
    "concave": lambda t: np.arctan(5 * t),
    "with flat spots": lambda t: 5 * t + np.sin(5 * t),
    "with a pole": lambda t: -1 / t**3,
}


@pytest.mark.parametrize("name", RISING)
@pytest.mark.parametrize("seed", range(3))
def test_the_smooth_solver_needs_only_the_level_sets_to_be_convex(seed, name):
    rng, rising, box = np.random.default_rng(seed), RISING[name], [(-10, 10)] * 3
    A, b = rng.normal(0, 0.3, (4, 3, 3)), rng.normal(size=(4, 3))
    ball = Constraint(qcp.Norms(np.eye(3), rng.normal(size=3)), 2)
    expected = rising(qcp.solve(Program([qcp.Norms(A, b), ball], box)).value)
    functions = qcp.Functions(lambda x, A, b: rising(np.linalg.norm(A @ x - b, axis=1)), A, b)
    solution = qcp.solve(Program([functions, ball], box, rng.uniform(-9, 9, 3)), "smooth")
    assert (solution.status, solution.value) == ("optimal", pytest.approx(expected, rel=1e-6))

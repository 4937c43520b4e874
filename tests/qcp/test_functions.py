"""Plain functions, chosen to be awkward: kinks, plateaus, infinities, tiny and distant answers."""

import math

import numpy as np
import pytest

import qcp
from qcp import Constraint, Function, Program

SQUARE = [(-3, 5), (-4, 3)]


def sqrt_ratio(x):
    return -math.sqrt(x[0]) / x[1]


AWKWARD = {
    "kink": ([Function(lambda x: 1 + max(abs(x[0] - 2 * x[1]), abs(x[1] - 1) / 9))], SQUARE, 1),
    "valley": ([Function(lambda x: 1 + abs(x[0] + 2 * x[1] - 1))], SQUARE, 1),
    "inflection": ([Function(lambda x: x[0] ** 3)], [(-2, 2)], -8),
    "flat tails": ([Function(lambda x: 2 - math.exp(-9 * (x - 2.5) @ (x - 2.5)))], SQUARE, 1),
    "stairs": (
        [Function(lambda x: math.ceil(4 * math.hypot(x[0] - 3, x[1])))],
        [(-9, 2.3), (-5, 9)],
        3,
    ),
    "flat bottom": ([Function(lambda x: max(2, x @ x))], SQUARE, 2),
    "constraint": (
        [Function(sqrt_ratio), Constraint(Function(lambda x: math.exp(x[0]) - x[1]))],
        [(0, 9), (0.1, 99)],
        -1 / math.sqrt(2 * math.e),
    ),
    "constraint as infinity": (
        [Function(lambda x: sqrt_ratio(x) if math.exp(x[0]) <= x[1] else math.inf)],
        [(0, 9), (0.1, 99)],
        -1 / math.sqrt(2 * math.e),
    ),
    "tiny": (
        [Function(lambda x: -x[0] * x[1]), qcp.Halfspaces([1, 1], 1e-4)],
        [(0, 1), (0, 1)],
        -2.5e-9,
    ),
    "tiny, as infinity": (
        [Function(lambda x: -x[0] * x[1] if x.sum() <= 1e-4 else math.inf)],
        [(0, 1), (0, 1)],
        -2.5e-9,
    ),
    "distant": (
        [Function(lambda x, p=p: math.dist(x - 1e7, p)) for p in [(0, 0), (3, 4), (1, 2)]],
        [(0, 3e7)] * 2,
        2.5,
    ),
    "uneven axes": (
        [Function(lambda x: 1 + (1e6 * x[0] - 1) ** 2 + (1e-6 * x[1] - 1e6 * x[0]) ** 2)],
        [(0, 5e-6), (0, 3e6)],
        1,
    ),
    "fixed coordinate": ([Function(lambda x: x @ x)], [(2, 2), (-1, 3)], 4),
    "within a plane": ([Function(lambda x: x @ x), qcp.Equalities([1, 1, 1], 3)], [(0, 4)] * 3, 3),
    "no bounds": ([Function(lambda x: 1 + (x - 7) @ (x - 7))], [(None, None)] * 2, 1),
    "corner": ([Function(lambda x: 1 + math.sqrt(x.sum()))], [(0, 1)] * 2, 1),
}


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize("name", AWKWARD)
def test_the_value_is_found_without_gradients(name, solver):
    families, bounds, value = AWKWARD[name]
    solution = qcp.solve(Program(families, bounds), solver)
    assert solution.value == pytest.approx(value, rel=1e-6)
    assert solution.status == "optimal"
    assert solution.lower_bound <= value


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

"""Lexicographic ties."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import qcp
from qcp import Affine, Function, Halfspaces, Norms, Program, Steps

BOX = [(-3, 5), (-4, 3)]
TIES = {
    "edge": ([Affine([1, 1], 9), Halfspaces([[-1, -1], [-1, 2]], [0, 3])], [-1, 1]),
    "valley": ([Norms([1, 2], [1], 1)], [-3, 2]),
    "smooth valley": ([Function(lambda x: 1 + (x[0] + 2 * x[1] - 1) ** 2)], [-3, 2]),
    "second coordinate": ([Function(lambda x: 1 + (x[0] - 2) ** 2)], [2, -4]),
    "no tie, between two": ([Norms(np.eye(2), [[1, 2], [1, -2]])], [1, 0]),
    "no tie, in a bowl": ([Function(lambda x: 1 + math.dist(x, (1, 2)) ** 2)], [1, 2]),
    "short": ([Affine([0, 1], 9), Halfspaces([[1, 0], [-1, 0]], [1.001, -1])], [1, -4]),
    "step": ([Steps(Halfspaces([[-1, -1], [1, 0], [-1, 0]], [0, 1, -2]), [9, 8, 7])], [-3, 3]),
}


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize("name", TIES)
def test_the_first_of_the_optima(name, solver):
    families, x = TIES[name]
    solution = qcp.solve(Program(families, BOX), solver, lexicographic=True)
    assert solution.status == "optimal"
    assert solution.x == pytest.approx(x, abs=2e-5)
    assert solution.value == pytest.approx(qcp.solve(Program(families, BOX)).value, rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_face_of_optima_has_its_first_vertex_and_a_small_basis(seed):
    rng = np.random.default_rng(seed)
    A, b, c = rng.normal(size=(60, 3)), rng.uniform(1, 2, 60), rng.normal(size=3)
    A, b = np.vstack([A, -c]), np.append(b, 0.1)
    expected = linprog([1, 0, 0], A, b, [c], [-0.1], bounds=(None, None)).x
    solution = qcp.solve(Program([Halfspaces(A, b), Affine(c)]), lexicographic=True)
    assert solution.x == pytest.approx(expected, abs=1e-5)
    assert solution.basis == (*np.flatnonzero(A @ expected > b - 1e-9), len(A))


@pytest.mark.parametrize("seed", range(4))
def test_with_steps_the_basis_forces_the_point_and_has_at_most_2d_plus_1(seed):
    rng = np.random.default_rng(seed)
    steps = Steps(
        Halfspaces(rng.normal(size=(50, 2)), rng.uniform(-0.3, 2, 50)), np.arange(50) // 7
    )
    solution = qcp.solve(Program([steps], BOX), lexicographic=True)
    again = qcp.solve(Program([steps.take(np.array(solution.basis))], BOX), lexicographic=True)
    assert len(solution.basis) <= 5
    assert (again.value, again.x) == (solution.value, pytest.approx(solution.x, abs=1e-5))

"""One list of problems with known answers, against every solver that applies.

The plain functions are chosen to be awkward: kinks, plateaus, infinities, tiny and distant answers.
"""

import math

import numpy as np
import pytest

import qcp
from qcp import Constraint, Function, Program, problems

SQUARE = [(-3, 5), (-4, 3)]


def sqrt_ratio(x):
    return -math.sqrt(x[0]) / x[1]


# The families, the bounds and the value
PROGRAMS = {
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
    "level floor": ([Function(lambda x: x @ x), qcp.Affine([0, 0], 2)], SQUARE, 2),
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
    "zero": ([Function(lambda x: (x[0] - 1) ** 2 + (x[0] - x[1]) ** 4)], SQUARE, 0),
    "linear": ([qcp.Affine([-3, -2]), qcp.Halfspaces([[1, 1], [2, 1]], [4, 7])], SQUARE, -11),
    "circumcircle": ([qcp.Norms(np.eye(2), [[-3, 0], [3, 0], [0, 4]])], SQUARE, 25 / 8),
    "ratio": (
        [qcp.Ratios(qcp.Norms(np.eye(2), [0, -1]), qcp.Affine([1, 0]))],
        [(-1, 4), (2, 9)],
        5 / 4,
    ),
    "nested family": (
        [
            qcp.Nested(lambda level, x: (x[0] - 9) ** 2 + (2 * x[1]) ** 2 <= level**2, 0, 20),
            qcp.Halfspaces([1, 0], 4),
        ],
        SQUARE,
        5,
    ),
    "discrete levels": (
        [
            qcp.Steps(
                qcp.Halfspaces([[1, 0], [0, 1], [-1, -1], [-1, 0]], [0, 0, -1, 1]), [8, 6, 4, 2]
            )
        ],
        SQUARE,
        4,
    ),
}
NOT_SMOOTH = {"flat tails", "stairs", "flat bottom", "constraint as infinity", "tiny, as infinity"}


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program(name, solver):
    families, bounds, value = PROGRAMS[name]
    program = Program(families, bounds)
    solution = qcp.solve(program, solver)
    assert solution.lower_bound <= value
    if solver == "smooth" and name in NOT_SMOOTH and solution.status == "inaccurate":
        assert solution.value >= value  # out of its reach, and it says so
        return
    assert solution.status == "optimal"
    assert solution.value == pytest.approx(value, rel=1e-6, abs=0 if value else 1e-20)
    assert 0 < len(solution.basis) <= program.dimension + 1


def k_mis(share):
    """The base of the survey's count of maximal independent sets of k = share * n vertices."""
    cases = [[(1, 1)], [(2, 1)] * 2, [(3, 1)] * 3, [(1, 0), (4, 1)]]
    return lambda solver: problems.recurrence_growth(cases, (1, share), solver=solver).base


# What a solver finds, and the value
PROBLEMS = {
    "linear program": (
        lambda s: qcp.problems.linear_program([-3, -2], [[1, 1], [2, 1]], [4, 7], solver=s).value,
        -11,
    ),
    "convex program": (
        lambda s: qcp.problems.convex_program(lambda x: x @ x, [[-3, -4]], [-10], solver=s).value,
        4,
    ),
    "skew segments": (
        lambda s: (
            qcp.problems.closest_points(
                [[1, 0, 0], [0, 1, 0]], [[0, 0, -1], [0, 0, 1]], solver=s
            ).distance
        ),
        math.sqrt(1 / 2),
    ),
    "two quadrants": (
        lambda s: (
            qcp.problems.closest_points_by_halfspaces(
                (np.eye(2), [0, 0]), (-np.eye(2), [-3, -4]), solver=s
            ).distance
        ),
        5,
    ),
    "ball of a simplex": (
        lambda s: qcp.problems.smallest_ball(np.eye(5), solver=s).radius,
        math.sqrt(4 / 5),
    ),
    "ball of balls": (
        lambda s: qcp.problems.smallest_ball([[0, 0], [3, 4]], [1, 2], solver=s).radius,
        4,
    ),
    "incircle": (
        lambda s: (
            qcp.problems.smallest_touching_ball(
                [[[0, 0], [3, 0]], [[0, 0], [0, 4]], [[3, 0], [0, 4]]], solver=s
            ).radius
        ),
        1,
    ),
    "hyperbolic ball": (
        lambda s: qcp.problems.smallest_hyperbolic_ball([[0, 0], [0.8, 0]], solver=s).radius,
        math.log(3) / 2,
    ),
    "Fermat point": (
        lambda s: qcp.problems.smallest_distance_sum(np.eye(3), 3, solver=s).total,
        math.sqrt(6),
    ),
    "a vertex among triangles": (
        lambda solver: (
            problems.place_vertex(
                [(0.3, 0.1), (0, 0), (4, 0), (0, 3)],
                [(0, 1, 2), (0, 2, 3), (0, 3, 1)],
                0,
                "min_area",
                solver=solver,
            ).quality
        ),
        2,
    ),
    "a vertex among tetrahedra": (  # at the centre of a regular one, it cuts each corner in three
        lambda solver: (
            problems.place_vertex(
                [(0.3, 0.1, 0), (1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)],
                [(0, 1, 2, 3), (0, 1, 2, 4), (0, 1, 3, 4), (0, 2, 3, 4)],
                0,
                "min_solid_angle",
                solver=solver,
            ).quality
        ),
        math.acos(23 / 27) / 3,
    ),
    "Tukey median of a grid": (
        lambda solver: problems.tukey_median(list(np.ndindex(4, 4)), solver=solver).depth,
        8,
    ),
    "Moebius circles": (
        lambda solver: (
            problems.moebius_circles([(-0.2, 0), (0.8, 0)], [0.8, 0.2], solver=solver).smallest
        ),
        0.5,
    ),
    "Moebius separation": (
        lambda solver: problems.moebius_separation(np.eye(3), solver=solver).smallest,
        2 * math.pi / 3,
    ),
    "Moebius sizes": (
        lambda solver: problems.moebius_sizes(np.eye(3)[:2], [1, 2], solver=solver).smallest,
        2,
    ),
    "sighting a triangle": (
        lambda solver: problems.sighting_point([(0, 0), (0, 3), (4, 0)], solver=solver).angle,
        2 * math.pi / 3,
    ),
    "lighting a tetrahedron": (  # from its centre
        lambda solver: (
            problems.optimal_illumination(
                [(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)],
                [(0, 1, 2), (0, 1, 3), (0, 2, 3), (1, 2, 3)],
                solver=solver,
            ).illuminance
        ),
        1 / 9,
    ),
    "prefix of halfplanes": (  # the first three share one point
        lambda solver: (
            problems.longest_intersecting_prefix(
                qcp.Halfspaces([[1, 0], [0, 1], [-1, -1], [1, 0]], [1, 2, -3, 0]), solver=solver
            ).length
        ),
        3,
    ),
    "k-MIS at 1/4": (k_mis(1 / 4), 1.414213562),
    "k-MIS at 0.3": (k_mis(0.3), 1.430969081),
    "k-MIS at 1/3": (k_mis(1 / 3), 1.442249570),
}


@pytest.mark.parametrize("solver", qcp.SOLVERS)
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_problem(name, solver):
    found, value = PROBLEMS[name]
    assert found(solver) == pytest.approx(value, rel=1e-6, abs=0)

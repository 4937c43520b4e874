"""Intersecting prefixes, judged by HiGHS and by the crossings of circles."""

from itertools import permutations

import numpy as np
import pytest
from scipy.optimize import linprog

import qcp
from qcp import Constraint, Equalities, Halfspaces, Norms
from qcp.problems import longest_intersecting_prefix

PLACES = [(1, 0), (1e-9, 0), (1, 1e8)]


def meet(A, b):
    return linprog([0, 0], A.reshape(-1, 2), b.ravel(), bounds=(None, None)).success


def discs_meet(centres, radius):
    """If they do, they share a centre or a point where two circles cross."""
    z = centres @ [1, 1j]
    crossings = [
        (p + q) / 2 + 1j * (q - p) * np.sqrt(radius**2 / abs(q - p) ** 2 - 0.25)
        for p, q in permutations(z, 2)
        if abs(q - p) <= 2 * radius
    ]
    return any(np.abs(z - point).max() <= radius + 1e-12 for point in [*z, *crossings])


@pytest.mark.parametrize(("scale", "shift"), PLACES)
@pytest.mark.parametrize("seed", [0, 1, 5])
def test_polygons_with_repeated_values(seed, scale, shift):
    rng = np.random.default_rng(seed)
    A, b = rng.normal(size=(20, 3, 2)), rng.uniform(-0.2, 2, (20, 3))
    values = rng.integers(-5, 9, 20) / 2
    sets = map(Halfspaces, A, b * scale + A.sum(axis=2) * shift)
    found = longest_intersecting_prefix(sets, values)
    under, conflict = values < found.limit, list(found.conflict)
    assert found.length == under.sum()
    assert (A[under] @ (found.point - shift) / scale <= b[under] + 1e-6).all()
    assert len(conflict) <= 3
    assert values[conflict].max() == found.limit
    assert not meet(A[conflict], b[conflict])


@pytest.mark.parametrize(("scale", "shift"), PLACES)
@pytest.mark.parametrize("seed", range(3))
def test_discs_in_order(seed, scale, shift):
    centres = np.random.default_rng(seed).normal(size=(25, 2))
    discs = Constraint(Norms(np.eye(2), centres * scale + shift), 1.6 * scale)
    found = longest_intersecting_prefix(discs)
    assert found.limit == found.length
    assert discs_meet(centres[: found.length], 1.6)
    assert not discs_meet(centres[: found.length + 1], 1.6)


@pytest.mark.parametrize(("scale", "shift"), PLACES)
@pytest.mark.parametrize(("radius", "length"), [(5, 5), (5 - 1e-3, 3)])
def test_discs_that_only_touch_and_that_just_miss(radius, length, scale, shift):
    centres = np.array([[5, 0], [5, 0], [-3, 4], [-3, -4], [0, 5], [9, 9]])
    discs = Constraint(Norms(np.eye(2), centres * scale + shift), radius * scale)
    assert longest_intersecting_prefix(discs).length == length


@pytest.mark.parametrize("solver", ["auto", "bisection"])
@pytest.mark.parametrize("seed", range(6))
def test_tangent_discs_as_cones_and_as_plain_functions(seed, solver):
    rng = np.random.default_rng(seed)
    radii, along = rng.uniform(0.3, 3, 2), np.array([np.cos(seed), np.sin(seed)])
    centres = rng.normal(size=2) + np.outer(radii * [1, -1], along)
    plain = qcp.Functions(lambda x, c, r: np.sum((x - c) ** 2, axis=1) - r * r, centres, radii)
    for discs, bounds in (Norms(np.eye(2), centres, -radii), None), (plain, [(-9, 9)] * 2):
        found = longest_intersecting_prefix(Constraint(discs), bounds=bounds, solver=solver)
        assert found.length == 2


@pytest.mark.parametrize("solver", qcp.SOLVERS)
def test_sets_of_every_kind(solver):
    parabola = Constraint(qcp.Function(lambda x: x[0] ** 2 - x[1]))
    sets = [parabola, Equalities([1, 0], 1), Halfspaces([0, 1], 1), Halfspaces([1, 1], 1.9)]
    found = longest_intersecting_prefix(sets, bounds=[(-3, 4)] * 2, solver=solver)
    assert found.length == 3
    assert found.point == pytest.approx([1, 1], abs=1e-6)


def test_all_the_sets_or_none():
    sets = Halfspaces(np.eye(2), [-1, -2])
    every = longest_intersecting_prefix(sets)
    assert (every.length, every.limit, every.conflict) == (2, np.inf, ())
    assert sets.contains(0, every.point)
    none = longest_intersecting_prefix(sets, bounds=[(0, 1), (-5, 5)])
    assert (none.length, none.limit, none.conflict) == (0, 0, (0,))


@pytest.mark.parametrize(
    ("sets", "values", "message"),
    [
        ([], None, "at least one set"),
        ([qcp.Affine([1, 0])], None, "not Affine"),
        ([[0, 1]], None, "not list"),
        (Halfspaces(np.eye(2), [0, 0]), [1], "2 sets need one value each"),
        (Halfspaces(np.eye(2), [0, 0]), [1, np.nan], "finite"),
        ([Halfspaces([1], 0), Halfspaces([1, 1], 0)], None, "one dimension"),
    ],
)
def test_bad_input(sets, values, message):
    with pytest.raises(ValueError, match=message):
        longest_intersecting_prefix(sets, values)

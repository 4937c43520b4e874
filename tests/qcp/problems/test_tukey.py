"""Tukey depth and median, against a brute force in Fractions that shares nothing with them."""

import math
from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pytest

from qcp.problems import tukey_depth, tukey_median
from qcp.problems.tukey import median
from qcp.problems.tukey.floats import float_within
from qcp.problems.tukey.polytope import Polytope


def dot(u, v):
    return sum(a * b for a, b in zip(u, v, strict=True))


def minus(u, v):
    return tuple(a - b for a, b in zip(u, v, strict=True))


def det(rows):
    return dot(rows[0], normal(rows[1:])) if rows else 1


def normal(rows):
    """The cross product of d - 1 vectors."""
    return tuple((-1) ** i * det([r[:i] + r[i + 1 :] for r in rows]) for i in range(len(rows) + 1))


def fractions(points):
    return [tuple(map(Fraction, p)) for p in np.asarray(points).tolist()]


def fewest(vectors, axes):
    """Try each hyperplane through d - 1 vectors, and tilt it as suits the vectors on it."""
    away = [v for v in vectors if any(v)]
    counts = [len(away)]
    for rows in combinations([*set(away), *axes], len(axes) - 1):
        u = normal(list(rows))
        sides = [dot(u, v) for v in away]
        if any(sides):
            on = [v for v, side in zip(away, sides, strict=True) if not side]
            beside = min(sum(side > 0 for side in sides), sum(side < 0 for side in sides))
            if beside < min(counts):
                counts.append(beside + (fewest(on, axes) if on else 0))
    return len(vectors) - len(away) + min(counts)


def unit_vectors(d):
    return [tuple(row) for row in np.eye(d, dtype=int).tolist()]


def brute_depth(x, points):
    vectors = [minus(p, tuple(map(Fraction, x))) for p in fractions(points)]
    scale = math.lcm(*(c.denominator for v in vectors for c in v))
    return fewest([tuple(int(c * scale) for c in v) for v in vectors], unit_vectors(len(x)))


def crossings(points):
    """The samples, and the vertices of the arrangement of the hyperplanes that they span."""
    samples, d = set(fractions(points)), len(points[0])
    planes = {normal([(*p, 1) for p in chosen]) for chosen in combinations(samples, d)}
    if d == 3 and not any(dot(h, (*p, 1)) for h in planes for p in samples):  # all in one plane
        pairs = product(combinations(samples, 2), unit_vectors(3))
        planes |= {normal([(*p, 1), (*q, 1), (*e, 0)]) for (p, q), e in pairs}
    planes = {tuple(Fraction(c) / next(filter(None, h)) for c in h) for h in planes if any(h)}
    meets = (normal(list(chosen)) for chosen in combinations(planes, d))
    found = {tuple(Fraction(c) / x[-1] for c in x[:-1]) for x in meets if x[-1]}
    low, high = fractions([np.min(points, axis=0), np.max(points, axis=0)])
    return samples | {x for x in found if min(minus(x, low) + minus(high, x)) >= 0}


def check(points):
    found = tukey_median(points)
    depths = {x: brute_depth(x, points) for x in crossings(points)}
    assert found.depth == max(depths.values()) == brute_depth(found.exact, points)
    assert found.depth_at_point == brute_depth(found.point, points)
    assert found.point.tolist() == [float(c) for c in found.exact]
    if any(all(float(c) == c for c in x) for x in depths if depths[x] == found.depth):
        assert found.depth_at_point == found.depth
    for x in sorted(depths, key=depths.get)[-8:]:
        assert tukey_depth(x, points) == depths[x]
    return found


def polygon(n):
    angles = 2 * np.pi * np.arange(n) / n
    return np.column_stack([np.cos(angles), np.sin(angles)])


KINDS = {
    "random": lambda rng, n, d: rng.normal(size=(n, d)),
    "grid": lambda rng, n, d: rng.integers(-2, 3, (n, d)),
    "tenths": lambda rng, n, d: rng.integers(0, 4, (n, d)) / 10,
    "duplicates": lambda rng, n, d: rng.normal(size=(4, d))[rng.integers(0, 4, n)],
    "collinear": lambda rng, n, d: rng.integers(-4, 5, (n, 1)) * rng.integers(-3, 4, d) + 1,
    "nearly collinear": lambda rng, n, d: rng.normal(size=(n, 1)) * rng.normal(size=d),
    "coplanar": lambda rng, n, d: rng.integers(-2, 3, (n, 2)) @ rng.integers(-3, 4, (2, d)),
    "polygon": lambda rng, n, d: polygon(n) @ np.eye(2, d) + rng.integers(0, 2),
    "tiny": lambda rng, n, d: rng.integers(-2, 3, (n, d)) * 1e-9,
    "distant": lambda rng, n, d: rng.integers(-2, 3, (n, d)) + 1e8,
    "few floats apart": lambda rng, n, d: 1 + rng.integers(-6, 6, (n, d)) * 2.0**-53,
    "uneven": lambda rng, n, d: rng.normal(size=(n, d)) * 10.0 ** rng.integers(-20, 20, (n, 1)),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n", "d"), [(1, 2), (2, 2), (6, 1), (4, 2), (7, 2), (1, 3), (5, 3)])
def test_the_median_is_the_deepest_vertex_of_the_arrangement(kind, n, d):
    check(KINDS[kind](np.random.default_rng(n), n, d))


def test_a_crossing_that_is_no_pair_of_floats_is_given_in_fractions():
    found = check([[0, 0], [1, 0], [1, 1], [0, 0.5]])
    assert found.exact == (Fraction(1, 3), Fraction(1, 3))
    assert (found.depth, found.depth_at_point) == (2, 1)


def test_the_middle_of_a_solid_region_is_chosen():
    assert tukey_median([[1], [2], [4], [9]]).point.tolist() == [3]
    assert tukey_median([[0, 0], [3, 0], [0, 3]]).point.tolist() == [1, 1]


def test_the_extremes_of_floats_are_counted_exactly():
    found = check([[-1.7e308, 0], [1.7e308, 0], [5e-324, 1], [5e-324, -1e-300]])
    assert (found.point.tolist(), found.depth) == ([5e-324, 0], 2)


@pytest.mark.parametrize(("side", "d", "depth"), [(15, 2, 113), (14, 2, 98), (3, 3, 14)])
def test_the_median_of_a_grid_is_its_centre(side, d, depth):
    found = tukey_median(list(product(range(side), repeat=d)))
    assert (found.point.tolist(), found.depth) == ([(side - 1) / 2] * d, depth)


@pytest.mark.parametrize("shape", [(80, 2), (18, 3)])
def test_the_program_finds_the_depth_without_the_exact_search(shape, monkeypatch):
    monkeypatch.delattr(median, "bisect_left")
    points = np.random.default_rng(0).exponential(size=shape)
    found = tukey_median(points)
    assert found.depth == brute_depth(found.point, points)


@pytest.mark.parametrize("wrong", [-math.inf, math.inf])
def test_a_wrong_depth_from_the_solver_is_put_right(wrong, monkeypatch):
    points = np.random.default_rng(1).exponential(size=(40, 2))
    depth = tukey_median(points).depth
    monkeypatch.setattr(median, "_greatest_depth", lambda *_: wrong)
    assert tukey_median(points).depth == depth


@pytest.mark.parametrize("seed", range(30))
def test_a_sliver_yields_a_float_point_just_if_it_has_one(seed):
    rng, d = np.random.default_rng(seed), 2 + seed % 2
    floats = np.unique(1 + np.arange(-4, 9) * 2.0**-53)  # their spacing doubles at 1
    signs = rng.choice([-1, 1], d)
    region = Polytope.box(*np.sort(np.outer(floats[[0, -1]], signs), axis=0))
    inside = fractions(list(product(floats, repeat=d)) * signs)
    for _ in range(d - 1):
        u = rng.integers(-9, 10, d).astype(object)
        low = dot(u, signs.tolist()) + Fraction(int(rng.integers(-40, 40)), 2**55)
        high = low + Fraction(int(rng.integers(0, 9)), 2**55)
        region = region.under(u, high).under(-u, -low)
        inside = [x for x in inside if low <= dot(u, x) <= high]
    found = float_within(region) if region else None
    assert not inside if found is None else tuple(found) in inside


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tukey_median([]), "shape"),
        (lambda: tukey_median(np.eye(4)), r"\(n, 3\), not \(4, 4\)"),
        (lambda: tukey_median([[0, math.nan]]), "finite"),
        (lambda: tukey_median([[0, 0]], solver="best"), "unknown solver"),
        (lambda: tukey_median(np.vander(np.arange(201), 4)[:, :3]), "at most 200 distinct points"),
        (lambda: tukey_depth([0, 0, 0], np.eye(2)), r"point must have the shape \(2,\)"),
        (lambda: tukey_depth([0, math.inf], np.eye(2)), "point must be finite"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()

"""Judged by transformations written apart: complex fractions, behind a stereographic projection."""

import itertools

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.spatial.transform import Rotation

from qcp.problems import Moebius, moebius_circles, moebius_separation, moebius_sizes

OCTAHEDRON = np.concatenate([np.eye(3), -np.eye(3)])
SIDES = [(i, j) for i, j in itertools.combinations(range(6), 2) if j != i + 3]
HEXAGON = np.array([(np.cos(t), np.sin(t)) for t in np.arange(6) * np.pi / 3])
FLOWER = np.concatenate([HEXAGON * 2 / 3, [(0, 0)]])  # with radii 1/3, a packing of the disk


def norm(vectors):
    return np.linalg.norm(vectors, axis=-1)


def moved(points, x):
    """The points under the transformation of the parameters x, which may be any d numbers."""
    if len(x) == 2:
        z, a = points @ [1, 1j], complex(*x) / np.sqrt(1 + x @ x)
        w = (z - a) / (1 - a.conjugate() * z)
        return np.stack([w.real, w.imag], axis=-1)
    w = (points[..., :2] @ [1, 1j] / (1 - points[..., 2]) - complex(*x[:2])) * np.exp(x[2])
    return np.stack([2 * w.real, 2 * w.imag, abs(w) ** 2 - 1], -1) / (abs(w) ** 2 + 1)[..., None]


def rims(centers, radii):
    """Three points on each circle, (3, n, d)."""
    turns, r = HEXAGON[::2, :, None, None], radii[:, None]
    if centers.shape[1] == 2:
        return centers + r * HEXAGON[::2, None]
    east = np.cross(centers, [0.3, 0.5, 0.7])
    east /= norm(east)[:, None]
    around = turns[:, 0] * east + turns[:, 1] * np.cross(centers, east)
    return np.cos(r) * centers + np.sin(r) * around


def circumradii(triples):
    a, b, c = triples
    if a.shape[1] == 2:
        area = abs(((b - a) @ [1, 1j] * ((c - a) @ [1, -1j])).imag) / 2
        return norm(a - b) * norm(b - c) * norm(c - a) / (4 * area)
    normal = np.cross(b - a, c - a)
    return np.arctan2(norm(a - b) * norm(b - c) * norm(c - a) / 2, abs((normal * a).sum(axis=1)))


def distances(points, pairs):
    chords = norm(np.subtract(*points[np.transpose(pairs)]))
    return chords if points.shape[1] == 2 else 2 * np.arcsin(np.minimum(chords / 2, 1))


def stretches(points, transform):
    """Exact from three chords, since each is stretched by the geometric mean of its ends'."""
    q, r = np.eye(points.shape[1])[:2, None]
    P, Q, R = map(transform, (points, q, r))
    return (
        norm(P - Q) * norm(P - R) / norm(Q - R) * norm(q - r) / norm(points - q) / norm(points - r)
    )


def scattered(rng, n, d):
    points = rng.normal(size=(n, d)) + rng.normal(size=d)
    return points / norm(points)[:, None] * (rng.uniform(0.1, 0.95, (n, 1)) if d == 2 else 1)


def instance(kind, d, seed):
    """An answer, and what the items measure under any transformation of points."""
    rng = np.random.default_rng(seed)
    n = rng.integers(5, 14)
    points, shares = scattered(rng, n, d), rng.uniform(0.02, 1, n)
    if kind == "circles":
        radii = shares * (1 - norm(points) if d == 2 else 3.1)
        triples = rims(points, radii)
        best = moebius_circles(points, radii)
        return best, lambda f: circumradii([f(each) for each in triples])
    if kind == "sizes":
        return moebius_sizes(points, shares), lambda f: shares * stretches(points, f)
    pairs = np.array(list(itertools.combinations(range(n), 2)))
    edges = rng.permutation(pairs)[:n] if kind == "edges" else None
    best = moebius_separation(points, edges)
    return best, lambda f: distances(f(points), pairs if edges is None else edges)


def brute_force(measure, d):
    """The best of a grid, polished by SLSQP."""

    def logs(x):
        return np.log(measure(lambda points: moved(points, x)))

    grid = np.array(list(itertools.product([-1.5, -0.5, 0.5, 1.5], repeat=d)))
    start = max(grid, key=lambda x: logs(x).min())
    found = minimize(
        lambda y: -y[-1],
        [*start, logs(start).min()],
        method="SLSQP",
        constraints={"type": "ineq", "fun": lambda y: logs(y[:-1]) - y[-1]},
        options={"ftol": 1e-12, "maxiter": 300},
    )
    return np.exp(logs(found.x[:-1]).min())


def scramble(d, magnification, seed):
    direction = np.random.default_rng(seed).normal(size=d)
    return Moebius(direction / norm(direction) * (magnification - 1) / (magnification + 1))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("kind", ["circles", "edges", "pairs", "sizes"])
def test_against_brute_force(kind, d, seed):
    best, measure = instance(kind, d, seed)
    assert best.smallest == pytest.approx(measure(best.transform.points).min(), rel=1e-9)
    assert best.smallest == pytest.approx(brute_force(measure, d), rel=1e-6)


@pytest.mark.parametrize("d", [2, 3])
def test_circles_go_where_their_points_go_and_come_back(d):
    rng = np.random.default_rng(d)
    centers, view = scattered(rng, 50, d), scramble(d, 9, seed=1)
    radii = rng.uniform(0.01, 1, 50) * (1 - norm(centers) if d == 2 else np.pi)
    new_centers, new_radii = view.circles(centers, radii)
    pairs = np.arange(100).reshape(2, 50).T
    for rim in rims(centers, radii):
        assert distances(np.vstack([view.points(rim), new_centers]), pairs) == pytest.approx(
            new_radii
        )
    assert (distances(np.vstack([view.points(centers), new_centers]), pairs) < new_radii).all()
    back = view.inverse.circles(new_centers, new_radii)
    np.testing.assert_allclose(np.column_stack(back), np.column_stack([centers, radii]), atol=1e-12)
    np.testing.assert_allclose(view.inverse.points(view.points(centers)), centers, atol=1e-12)


@pytest.mark.parametrize("magnification", [1, 1e3, 1e9])
class TestScrambledSymmetryIsRecovered:
    def test_caps(self, magnification):
        caps = scramble(3, magnification, 0).circles(OCTAHEDRON, np.pi / 4)
        assert (caps[1].max() > np.pi / 2) == (magnification > 1)
        _, radii = moebius_circles(*caps).transform.circles(*caps)
        assert radii == pytest.approx(np.pi / 4, rel=1e-6)

    def test_a_packing_that_touches_the_edge(self, magnification):
        disks = scramble(2, magnification, 1).circles(FLOWER, 1 / 3)
        _, radii = moebius_circles(*disks).transform.circles(*disks)
        assert radii == pytest.approx(1 / 3, rel=1e-6)

    @pytest.mark.parametrize("edges", [SIDES, None])
    def test_points_on_the_sphere(self, magnification, edges):
        turn = Rotation.from_rotvec([0.3, 1, 2]).apply
        points = turn(moved(turn(OCTAHEDRON), np.array([0.2, 0.1, np.log(magnification)])))
        found = moebius_separation(points, edges).transform.points(points)
        np.testing.assert_allclose(found @ found.T, OCTAHEDRON @ OCTAHEDRON.T, atol=2e-6)

    @pytest.mark.parametrize("radius", [0.5, 1])
    def test_points_on_one_circle(self, magnification, radius):
        points = scramble(2, magnification, 2).points(radius * HEXAGON)
        assert moebius_separation(points).smallest == pytest.approx(radius, rel=1e-6)

    @pytest.mark.parametrize("points", [HEXAGON / 2, OCTAHEDRON])
    def test_sizes(self, magnification, points):
        view = scramble(points.shape[1], magnification, 3)
        a = view.viewpoint
        sizes = (1 - a @ a) / (1 - 2 * points @ a + (a @ a) * norm(points) ** 2)
        assert moebius_sizes(view.points(points), sizes).smallest == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("scale", [1e-9, 1e8])
def test_sizes_in_any_unit_and_given_twice(scale):
    best = moebius_sizes([(0.6, 0), (0.6, 0)], scale)
    assert best.smallest == pytest.approx(scale / 0.64, rel=1e-6, abs=0)


def test_tiny_circles_given_twice():
    caps = scramble(3, 50, 0).circles(np.tile(OCTAHEDRON, (2, 1)), 1e-9)
    assert moebius_circles(*caps).smallest == pytest.approx(1e-9, rel=1e-6, abs=0)


def test_a_cap_and_its_complement_are_one_circle():
    centers, radii = OCTAHEDRON[[2, 5]], np.array([0.1, 0.1])
    assert moebius_circles(-centers, np.pi - radii).smallest == pytest.approx(0.1)


def test_all_pairs_of_many_points():
    points = scattered(np.random.default_rng(0), 200, 3)
    every = moebius_separation(points, list(itertools.combinations(range(200), 2)))
    assert moebius_separation(points).smallest == pytest.approx(every.smallest, rel=1e-6)


@pytest.mark.parametrize(
    ("problem", "data", "value"),
    [
        (moebius_circles, ([(0, 0, 1)], 1e-9), np.pi / 2),
        (moebius_circles, (OCTAHEDRON[:2], 1.0), np.pi / 2),
        (moebius_separation, (OCTAHEDRON[:2],), np.pi),
        (moebius_separation, (OCTAHEDRON[[0, 3]],), np.pi),
        (moebius_separation, (HEXAGON[:2],), 2),
        (moebius_separation, (OCTAHEDRON[:3],), 2 * np.pi / 3),
    ],
)
def test_few_items_reach_the_most_there_is(problem, data, value):
    assert problem(*data).smallest == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize(
    ("problem", "data"),
    [
        (moebius_circles, (OCTAHEDRON[:2], np.pi / 4)),  # tangent
        (moebius_circles, (OCTAHEDRON[:3], np.arccos(3**-0.5))),  # through one point
        (moebius_circles, ([(0.5, 0), (0.999, 0)], [0.5, 0.001])),
        (moebius_separation, (OCTAHEDRON, [(0, 1), (0, 2), (0, 3)])),
        (moebius_separation, ([(1, 0), (0, 0.5)],)),
        (moebius_sizes, ([(0, 0, 1)], 1)),
        (moebius_sizes, ([(0, 1), (0, 1)], [1, 2])),
    ],
)
def test_an_optimum_at_infinity_is_refused(problem, data):
    with pytest.raises(ValueError, match="at infinity"):
        problem(*data)


@pytest.mark.parametrize(
    ("call", "data", "message"),
    [
        (moebius_circles, ([(0.5, 0)], 0.6), "circle 0 .* sticks out by 0.1"),
        (moebius_circles, ([(0, 0, 2)], 0.5), r"centers\[0\] must be on the unit sphere"),
        (moebius_circles, ([(0, 0, 1)], 45), "under pi radians"),
        (moebius_circles, (OCTAHEDRON, [1, 1]), "one number or 6"),
        (moebius_sizes, ([(0, 0), (2, 0)], 1), r"points\[1\] must be in the unit disk"),
        (moebius_sizes, (HEXAGON[:2], [1, 0]), r"sizes\[1\] must be positive"),
        (moebius_sizes, ([(0, np.nan)], 1), "finite"),
        (moebius_separation, ([(0, 0)],), "two points"),
        (moebius_separation, (HEXAGON[[0, 1, 2, 1]],), "points 1 and 3 coincide"),
        (moebius_separation, (HEXAGON, [(0, 6)]), "0 to 5"),
        (moebius_separation, (HEXAGON, [(0, 1.5)]), "integer"),
        (moebius_separation, (HEXAGON, []), "one or more"),
        (Moebius, ([1, 0],), "inside"),
        (Moebius([0, 0]).points, (OCTAHEDRON,), r"shape \(n, 2\)"),
    ],
)
def test_bad_input(call, data, message):
    with pytest.raises(ValueError, match=message):
        call(*data)

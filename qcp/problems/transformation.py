"""Moebius transformations of the unit disk and the unit sphere, and the data that they act on.

Points (n, 2) are in the closed disk, where lengths are Euclidean. Points (n, 3) are on the sphere,
where lengths are angles in radians. The formulas keep their digits when the viewpoint nears the
edge, which a product of Lorentz matrices would not.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qcp.arrays import Array, finite, lengths, unit
from qcp.problems.common import as_points

_ROUNDING = 1e-6  # data this far off the sphere, or out of the disk, are moved onto it


@dataclass(frozen=True, eq=False)
class Moebius:
    """The transformation that brings `viewpoint` to the centre, without turning.

    The viewpoint is in the Poincare model: inside the unit disk, or inside the unit sphere.
    """

    viewpoint: Array

    def __post_init__(self) -> None:
        a = finite("viewpoint", self.viewpoint)
        if a.shape not in ((2,), (3,)) or a @ a >= 1:
            raise ValueError(f"the viewpoint must be inside the unit disk or sphere, not {a}")
        object.__setattr__(self, "viewpoint", a)

    @property
    def inverse(self) -> "Moebius":
        return Moebius(-self.viewpoint)

    def points(self, points: ArrayLike) -> Array:
        """The images of the points."""
        a = self.viewpoint
        points = placed("points", points, len(a))
        if len(a) == 2:
            return translated(points, a)
        return unit((1 - a @ a) * (points - a) / lengths(points - a)[:, None] ** 2 - a)

    def circles(self, centers: ArrayLike, radii: ArrayLike) -> tuple[Array, Array]:
        """The centres and radii of the circles' images. The inside of each stays its inside."""
        a = self.viewpoint
        images = _disks if len(a) == 2 else _caps
        return images(a, *as_circles(centers, radii, len(a)))


def translated(points: Array, a: Array) -> Array:
    """Points (n, d) of the Poincare ball, after `a` is brought to its centre."""
    depth, depths = 1 - a @ a, np.maximum(1 - lengths(points) ** 2, 0)[:, None]
    squares = lengths(points - a)[:, None] ** 2
    return np.asarray((depth * (points - a) - squares * a) / (squares + depth * depths))


def _disks(viewpoint: Array, centers: Array, radii: Array) -> tuple[Array, Array]:
    a, c = complex(*viewpoint), centers @ [1, 1j]
    divisors = np.abs(1 - a * c.conj()) ** 2 - (abs(a) * radii) ** 2
    c = ((c - a) * (1 - a * c.conj()) + a * radii**2) / divisors
    return np.column_stack([c.real, c.imag]), radii * (1 - viewpoint @ viewpoint) / divisors


def _caps(a: Array, centers: Array, radii: Array) -> tuple[Array, Array]:
    """Follow the ends of the diameter that points at `a`: tan(angle / 2) grows by a factor."""
    if not (reach := np.linalg.norm(a)):
        return centers, radii
    axis, factor = a / reach, (1 + reach) / (1 - reach)
    normals = np.cross(axis, centers)
    ends = np.arctan2(lengths(normals), centers @ axis) + np.outer([-1, 1], radii)
    x, y = np.cos(ends / 2), factor * np.sin(ends / 2)
    angles = np.arctan2(y, x).sum(axis=0)[:, None]
    centers = np.cos(angles) * axis + np.sin(angles) * unit(np.cross(normals, axis))
    return centers, np.arctan2(factor * np.sin(radii), x[0] * x[1] + y[0] * y[1])


def placed(name: str, value: ArrayLike, *dimensions: int) -> Array:
    """Checked points of the disk or the sphere."""
    points = as_points(name, value, *(dimensions or (2, 3)))
    norms, disk = lengths(points), points.shape[1] == 2
    divisors = np.maximum(norms, 1) if disk else norms
    for i in np.flatnonzero(np.abs(divisors - 1) > _ROUNDING):
        place = "in the unit disk" if disk else "on the unit sphere"
        raise ValueError(f"{name}[{i}] must be {place}, but is {norms[i]:.9g} from the origin")
    return points / divisors[:, None]


def positive(name: str, value: ArrayLike, count: int) -> Array:
    """One positive number for each of `count` points."""
    numbers = finite(name, value)
    if numbers.shape not in ((), (count,)):
        raise ValueError(f"{name} must be one number or {count}, not of the shape {numbers.shape}")
    numbers = numbers + np.zeros(count)
    for i in np.flatnonzero(numbers <= 0):
        raise ValueError(f"{name}[{i}] must be positive, not {numbers[i]:g}")
    return numbers


def as_circles(centers: ArrayLike, radii: ArrayLike, *dimensions: int) -> tuple[Array, Array]:
    """Checked circles of the disk, whose edge they may touch, or of the sphere."""
    centers = placed("centers", centers, *dimensions)
    radii = positive("radii", radii, len(centers))
    if centers.shape[1] == 3:
        for i in np.flatnonzero(radii >= np.pi):
            raise ValueError(f"radii[{i}] must be an angle under pi radians, not {radii[i]:g}")
        return centers, radii
    excess = np.maximum(lengths(centers) + radii - 1, 0)
    for i in np.flatnonzero((excess > _ROUNDING) | (radii > 1)):
        raise ValueError(f"circle {i} must be in the unit disk, but sticks out by {excess[i]:g}")
    return centers - excess[:, None] * unit(centers), radii

"""Smooth interaction between the channels, as a tensor-product cubic spline."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from calib.colorimetry import Array

TOE = 0.01  # of full light; keeps the slope of the spline's axes finite at zero
CHUNK = 2048  # points at a time, so that the partial sums stay in the cache
_LOW, _HIGH = np.sqrt(TOE), np.sqrt(1 + TOE)
# The four uniform cubic B-splines over one interval, as coefficients of 1, t, t^2 and t^3.
_CUBIC = np.array([[1, -3, 3, -1], [4, 0, -6, 3], [1, 3, 3, -3], [0, 0, 0, 1]]) / 6


@dataclass(frozen=True, eq=False)
class Residual:
    """The light `envelope(linear) * spline(position(linear))`."""

    lattice: Array  # (k, k, k, 3) XYZ, the B-spline coefficients over red, green and blue

    def __post_init__(self) -> None:
        size = len(self.lattice) if self.lattice.ndim else 0
        if size < 4 or self.lattice.shape != (size, size, size, 3):
            raise ValueError("a residual's lattice must be a cube of XYZ, four or more a side")
        if not np.isfinite(self.lattice).all():
            raise ValueError("a residual's lattice must be finite")

    def light(self, linear: Array) -> Array:
        """The residual's XYZ (n, 3) for the channels' linear light (n, 3)."""
        return envelope(linear)[:, None] * self._spline(linear, orders=1)[..., 0]

    def light_with_jacobian(self, linear: Array) -> tuple[Array, Array]:
        """`light`, and its derivative (n, XYZ, channel)."""
        spline = self._spline(linear, orders=2)
        scaled = envelope(linear)[:, None, None] * spline
        return scaled[..., 0], scaled[..., 1:] + spline[..., :1] / 3

    def _spline(self, linear: Array, orders: int) -> Array:
        """The spline's value (n, 3, 1) and, for two orders, its three derivatives after that."""
        size = len(self.lattice)
        by_red = np.ascontiguousarray(self.lattice.reshape(size, -1).T)
        result = np.empty((3 * orders - 2, 3, len(linear)))
        for start in range(0, len(linear), CHUNK):
            rows = slice(start, start + CHUNK)
            red, green, blue = (basis(channel, size)[:orders] for channel in linear[rows].T)
            planes = (by_red @ red).reshape(orders, size, 3 * size, -1)
            lines = [np.einsum("gin,gn->in", plane, green[0]) for plane in planes]
            lines += [np.einsum("gin,gn->in", planes[0], slope) for slope in green[1:]]
            pairs = [(line, blue[0]) for line in lines] + [(lines[0], s) for s in blue[1:]]
            for out, (line, weights) in zip(result, pairs, strict=True):
                out[:, rows] = np.einsum("bin,bn->in", line.reshape(size, 3, -1), weights)
        return result.T

    def to_dict(self) -> dict[str, Any]:
        """The lattice as plain JSON values: one flat list, with red varying slowest."""
        return {"size": len(self.lattice), "lattice": self.lattice.ravel().tolist()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The inverse of `to_dict`."""
        return cls(np.array(data["lattice"], float).reshape(*[data["size"]] * 3, 3))


def envelope(linear: Array) -> Array:
    """What scales the spline (n,): in proportion to the light, so that black stays as it is."""
    return np.asarray(linear @ np.full(3, 1 / 3))


def position(linear: Array) -> Array:
    """The place in 0..1 along an axis of the spline: about even in lightness."""
    return np.asarray((np.sqrt(linear + TOE) - _LOW) / (_HIGH - _LOW))


def basis(linear: Array, size: int) -> Array:
    """The B-splines at one channel's light (n,), and their derivatives by it: (2, size, n)."""
    place = position(linear) * (size - 3)
    first = np.fmin(place, size - 4).astype(int)
    t = place - first
    powers = np.stack([np.ones_like(t), t, t * t, t * t * t])
    speed = (size - 3) / (2 * (_HIGH - _LOW) * np.sqrt(linear + TOE))
    result = np.zeros((2, size * len(t)))
    cells = (first + np.arange(4)[:, None]) * len(t) + np.arange(len(t))
    result[0][cells] = _CUBIC @ powers
    result[1][cells] = (_CUBIC[:, 1:] * [1, 2, 3]) @ powers[:3] * speed
    return result.reshape(2, size, -1)

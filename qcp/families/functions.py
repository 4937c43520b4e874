"""Families given as plain Python functions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qcp.arrays import Array, Indices
from qcp.families.base import Family, Stencil


class Functions(Family):
    """Quasiconvex functions evaluated together: `f(x, *data)` returns one value a row of `data`.

    `gradient(x, *data)`, if given, returns one gradient a row. Without it, gradients are taken by
    differences within the program's bounds. Infinity or NaN means "outside the domain".
    """

    def __init__(
        self,
        f: Callable[..., ArrayLike],
        *data: ArrayLike,
        gradient: Callable[..., ArrayLike] | None = None,
    ) -> None:
        self._f, self._gradient, self._data = f, gradient, [np.asarray(rows) for rows in data]
        counts = {len(rows) for rows in self._data} or {1}
        if len(counts) > 1:
            raise ValueError(f"the data must have one row a function, but have {sorted(counts)}")
        self.shape = (counts.pop(),)

    def values(self, x: Array) -> Array:
        with np.errstate(all="ignore"):
            values = np.asarray(self._f(x.copy(), *self._data), dtype=float).ravel()
        if len(values) != self.size:
            raise ValueError(f"the function returned {len(values)} values, expected {self.size}")
        return np.where(np.isnan(values), np.inf, values)

    def gradients(self, x: Array, stencil: Stencil) -> Array:
        with np.errstate(all="ignore"):
            if self._gradient is not None:
                given = self._gradient(x.copy(), *self._data)
                return np.asarray(given, dtype=float).reshape(self.size, len(x))
            return np.stack([self._slopes(x, axis, stencil) for axis in range(len(x))], axis=1)

    def _slopes(self, x: Array, axis: int, stencil: Stencil) -> Array:
        """Central differences, or one-sided ones at the edge of a function's domain."""
        below, above = x.copy(), x.copy()
        below[axis], above[axis] = stencil.below[axis], stencil.above[axis]
        if below[axis] == above[axis]:
            return np.zeros(self.size)
        low, high = self.values(below), self.values(above)
        slopes = (high - low) / (above[axis] - below[axis])
        if not np.isfinite(slopes).all():
            here = self.values(x)
            for side, there in ((below, low), (above, high)):
                one_sided = (there - here) / (side[axis] - x[axis])
                slopes = np.where(np.isfinite(slopes), slopes, one_sided)
        return np.asarray(slopes)

    def take(self, members: Indices) -> Functions:
        return Functions(self._f, *(rows[members] for rows in self._data), gradient=self._gradient)


class Function(Functions):
    """One quasiconvex function `f(x)`, with its `gradient(x)` if that is at hand."""

    def __init__(
        self, f: Callable[[Array], ArrayLike], gradient: Callable[[Array], ArrayLike] | None = None
    ) -> None:
        super().__init__(f, gradient=gradient)

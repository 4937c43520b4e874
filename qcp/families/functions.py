"""Families given as plain Python functions."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from qcp.arrays import Array, Indices
from qcp.differences import Stencil
from qcp.families.base import Family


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
            return stencil.gradients(self.values, x)

    def take(self, members: Indices) -> Functions:
        return Functions(self._f, *(rows[members] for rows in self._data), gradient=self._gradient)


class Function(Functions):
    """One quasiconvex function `f(x)`, with its `gradient(x)` if that is at hand."""

    def __init__(
        self, f: Callable[[Array], ArrayLike], gradient: Callable[[Array], ArrayLike] | None = None
    ) -> None:
        super().__init__(f, gradient=gradient)

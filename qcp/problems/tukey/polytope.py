"""Exact convex polytopes, cut down one halfspace at a time. They may be flat, or one point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction
from itertools import product

import numpy as np

from qcp.arrays import Array
from qcp.problems.tukey.integers import Exact, as_fractions, as_integers


@dataclass(frozen=True, eq=False)
class Polytope:
    """The double description: each vertex, and which of the cuts so far pass through it.

    A halfspace is a row of integers h, for the points where h . (x, 1) <= 0.
    """

    rays: Exact  # (m, d + 1) integers: a positive multiple of (x, 1) for each vertex x
    tight: list[frozenset[int]]
    cuts: int

    @classmethod
    def box(cls, low: Array, high: Array) -> Polytope:
        corners = np.array(list(product(*map(np.unique, zip(low, high, strict=True)), [1.0])))
        faces = [np.concatenate([x == low, x == high]) for x in corners[:, :-1]]
        tight = [frozenset(np.flatnonzero(on).tolist()) for on in faces]
        return cls(as_integers(corners)[0], tight, 2 * len(low))

    def __bool__(self) -> bool:
        return bool(self.tight)

    def __contains__(self, point: Array) -> bool:
        for normal, offset in zip(np.eye(len(point), dtype=object), point, strict=True):
            self = self.on(normal, Fraction(offset))
        return bool(self)

    @property
    def vertices(self) -> Exact:
        return np.asarray(as_fractions(self.rays[:, :-1]) / self.rays[:, -1:])

    @property
    def centre(self) -> Exact:
        """The mean of the vertices."""
        return np.asarray(self.vertices.sum(axis=0) / len(self.rays))

    @property
    def has_interior(self) -> bool:
        return not frozenset.intersection(*self.tight)

    def within(self, halfspaces: Exact) -> Polytope:
        for halfspace in halfspaces:
            if not (self := self._cut(halfspace)):
                break
        return self

    def under(self, normal: Exact, offset: Fraction) -> Polytope:
        """The part where normal . x <= offset."""
        return self._cut(as_integers(np.append(normal, [-offset]))[0])

    def on(self, normal: Exact, offset: Fraction) -> Polytope:
        return self.under(normal, offset).under(-normal, -offset)

    def _cut(self, halfspace: Exact) -> Polytope:
        excess = self.rays @ halfspace
        if not len(outside := np.flatnonzero(excess > 0)):
            return self
        kept = np.flatnonzero(excess <= 0)
        rays = list(self.rays[kept])
        tight = [self.tight[i] if excess[i] else self.tight[i] | {self.cuts} for i in kept]
        for i, j in product(np.flatnonzero(excess < 0), outside):
            shared = self.tight[i] & self.tight[j]
            if len(shared) >= len(halfspace) - 2 and sum(map(shared.issubset, self.tight)) == 2:
                crossing = excess[j] * self.rays[i] - excess[i] * self.rays[j]  # of an edge
                rays.append(crossing // math.gcd(*crossing))
                tight.append(shared | {self.cuts})
        return Polytope(np.array(rays, object).reshape(-1, len(halfspace)), tight, self.cuts + 1)

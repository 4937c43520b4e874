"""The kernel of a star-shaped figure: the points on the inner side of all its walls."""

from typing import NamedTuple

import numpy as np

from qcp.arrays import Array, Indices
from qcp.families import Excess, Halfspaces
from qcp.problems.common import optimal
from qcp.program import Program
from qcp.solving import solve

_THINNEST = 1e-8  # a kernel less deep than this has no interior that a solver could find


class Kernel(NamedTuple):
    center: Array
    depth: float  # the distance from the center to the nearest wall
    walls: Indices  # a few that by themselves allow no greater depth

    @classmethod
    def of(cls, normals: Array, points: Array) -> "Kernel":
        """Within the cube -1..1, for walls through the `points` with these inward `normals`."""
        inner_sides = Halfspaces(-normals, -np.sum(normals * points, axis=1))
        deepest = optimal(solve(Program([Excess(inner_sides)], [(-1, 1)] * normals.shape[1])))
        return cls(deepest.x, -deepest.value, np.array(deepest.basis, np.intp))

    @property
    def empty(self) -> bool:
        return self.depth < _THINNEST


def listed(numbers: Indices) -> str:
    """For a message: "1, 4 and 7"."""
    *others, last = map(str, np.unique(numbers))
    return f"{', '.join(others)} and {last}" if others else last

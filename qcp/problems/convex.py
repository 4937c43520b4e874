"""Linear and convex programs: one objective, and a constant family for each constraint."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qcp.arrays import Array, Indices
from qcp.families import (
    Affine,
    Cones,
    Constraint,
    Equalities,
    Family,
    Function,
    Functions,
    Halfspaces,
)
from qcp.problems.common import optimal
from qcp.program import Bounds, Program
from qcp.solution import Solution
from qcp.solving import solve

_ROUNDING = float(np.finfo(float).eps)  # of a . x - b, as a share of |a| . |x|
_SHORTEST = 1e-6  # the unit of length as a share of |x|, below which rounding shows


def linear_program(
    c: ArrayLike, A: ArrayLike, b: ArrayLike, *, bounds: Bounds | None = None, solver: str = "auto"
) -> Solution:
    """Minimise c . x such that A x <= b. In the basis, rows of A come first, and then c."""
    objective = Affine(c)
    if objective.size != 1:
        raise ValueError(f"c must be one vector, not of the shape {np.shape(c)}")
    return over_polyhedron(objective, A, b, bounds, solver)


def convex_program(
    f: Callable[[Array], float],
    A: ArrayLike | None = None,
    b: ArrayLike | None = None,
    *,
    constraints: Iterable[Callable[[Array], float]] = (),
    equalities: tuple[ArrayLike, ArrayLike] | None = None,
    bounds: Bounds | None = None,
    start: ArrayLike | None = None,
    solver: str = "auto",
) -> Solution:
    """Minimise f(x) such that A x <= b, each of the `constraints` is <= 0, and the `equalities`
    (E, e) hold as E x = e. The basis numbers them in that order, with f last.
    """
    families: list[Family] = []
    if A is not None and b is not None:
        families.append(Halfspaces(A, b))
    elif A is not None or b is not None:
        raise ValueError("A x <= b needs both A and b")
    families.extend(Constraint(Function(g)) for g in constraints)
    if equalities is not None:
        families.append(Equalities(*equalities))
    return optimal(solve(Program([*families, Function(f)], bounds, start), solver))


class ConvexFunctions(Functions):
    """Convex functions with exact gradients: where one is flat, that is its least value."""

    convex = True

    def take(self, members: Indices) -> "ConvexFunctions":
        rows = (data[members] for data in self._data)
        return ConvexFunctions(self._f, *rows, gradient=self._gradient)


def over_polyhedron(
    objective: Cones, A: ArrayLike, b: ArrayLike, bounds: Bounds | None, solver: str
) -> Solution:
    """Minimise the `objective` such that A x <= b, however tiny or distant that is.

    A solver's precision is a share of the way that it travels, so the program is solved again with
    its origin at the first answer, in units of the distance from there to a typical facet.
    """
    halfspaces = Halfspaces(A, b)
    program = Program([halfspaces, objective], bounds)
    x = optimal(solve(program, solver)).x
    facets = halfspaces.conic()
    room = _ROUNDING * np.abs(facets.c) @ np.abs(x) - facets.values(x)
    unit = float(max(np.median(np.abs(room)), _SHORTEST * np.abs(x).max())) or 1.0
    level = objective.e + objective.c @ x
    moved = Program(
        [
            Halfspaces(facets.c, room / unit),
            Cones(unit * objective.A, objective.residuals(x), unit * objective.c, level),
        ],
        bounds=np.column_stack([program.low - x, program.high - x]) / unit,
        start=np.zeros(len(x)),
    )
    closer = solve(moved, solver)
    x = program.clip(x + unit * closer.x)
    return optimal(replace(closer, x=x, violation=program.violation(x)))

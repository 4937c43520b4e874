"""Linear and convex programs: one objective, and a constant family for each constraint."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from qcp.arrays import Array, finite
from qcp.families import Affine, Cones, Constraint, Equalities, Family, Function, Halfspaces
from qcp.problems.common import optimal
from qcp.program import Bounds, Program
from qcp.solution import Solution
from qcp.solving import solve

_ROUNDING = 4 * float(np.finfo(float).eps)  # of a . x - b, as a share of |a| . |x|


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


def over_polyhedron(
    objective: Cones, A: ArrayLike, b: ArrayLike, bounds: Bounds | None, solver: str
) -> Solution:
    """Minimise the `objective` such that A x <= b, however far from the origin that is.

    The solver's precision is a share of the way that it travels, so the program is solved again
    with its origin at the first answer.
    """
    program = Program([Halfspaces(A, b), objective], bounds)
    x = optimal(solve(program, solver)).x
    A, b = finite("A", A, ndim=2), finite("b", b, ndim=1)
    moved = Program(
        [
            Halfspaces(A, b - A @ x + _ROUNDING * np.abs(A) @ np.abs(x)),
            Cones(objective.A, objective.residuals(x), objective.c, objective.e + objective.c @ x),
        ],
        bounds=np.column_stack([program.low - x, program.high - x]),
        start=np.zeros(len(x)),
    )
    closer = solve(moved, solver)
    return optimal(replace(closer, x=program.clip(x + closer.x)))

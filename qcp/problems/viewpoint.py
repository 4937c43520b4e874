"""The search for the best viewpoint in hyperbolic space, as a few conic programs.

A viewpoint a of the Poincare ball is u = (1 + |a|^2, 2a) / (1 - |a|^2) on the hyperboloid. There,
each measure of smallness is a norm |A u + b| + e, which never falls as u is scaled up. So the
hyperboloid can be relaxed to the convex set above it, and the program is conic.

Far from the centre, u loses digits twice as fast as a. Each program therefore looks only so far,
and the next is posed on the data as seen from its answer.
"""

from collections.abc import Callable

import numpy as np

from qcp.arrays import Array
from qcp.families import Cones, Constraint, Norms
from qcp.problems.common import optimal
from qcp.problems.transformation import Moebius, translated
from qcp.program import Program
from qcp.solution import Solution
from qcp.solving import solve

_REACH = 10.0  # the largest u[0] of one program: it magnifies up to 20 times
_SHORT_STEP = 0.2  # in the Poincare ball; an optimum this near is well inside the reach
_NO_GAIN = 1e-7  # relative
_EDGE = 1e-11  # a viewpoint nearer than this to the edge has under five digits left
_LEGIBLE = 1e2  # the largest coefficient at which a shared point is not just a tight cluster
_SHARED = 1e-10  # of singular values and of the Lorentz form, for coefficients near one


def best_view(smallness: Callable[[Moebius], Norms], start: Moebius, solver: str) -> Moebius:
    """The transformation under which the largest `smallness` is least.

    `smallness(view)` holds the norms, as functions of u, of the data as seen in that view.
    """
    view = start
    while True:
        norms = smallness(view)
        solution, step = _best_nearby(norms, solver)
        here, there = (norms.values(_on_hyperboloid(a)).max() for a in (0 * step, step))
        if there >= here * (1 - _NO_GAIN):  # where many viewpoints tie, do not wander among them
            optimal(solution)
            return view
        (viewpoint,) = translated(step[None], -view.viewpoint)
        if np.linalg.norm(viewpoint) > 1 - _EDGE:
            raise ValueError(
                f"the best viewpoint is at infinity, or within {_EDGE:g} of the edge: "
                "the data are all at or near one point of the sphere or of the disk's edge"
            )
        view = Moebius(viewpoint)
        if np.linalg.norm(step) < _SHORT_STEP:
            optimal(solution)
            return view


def attained(norms: Norms, what: str) -> Norms:
    """The `norms`, unless they fall for ever towards a point at infinity.

    They do if the null space that their matrices share touches the light cone without entering it.
    """
    rows = norms.A.reshape(-1, norms.A.shape[-1])
    if np.abs(rows).max() > _LEGIBLE:
        return norms
    _, singular, right = np.linalg.svd(np.linalg.qr(rows, mode="r"))
    null = right[np.count_nonzero(singular > _SHARED * singular[0]) :]
    if len(null) and abs(2 * null[:, 0] @ null[:, 0] - 1) < _SHARED:
        raise ValueError(
            f"the best viewpoint is at infinity: all the {what} meet at one point of the sphere "
            "or of the disk's edge, and magnifying that point improves them for ever"
        )
    return norms


def _best_nearby(norms: Norms, solver: str) -> tuple[Solution, Array]:
    d = norms.A.shape[-1] - 1
    time = np.eye(1, d + 1)
    above = Cones(np.diag(1 - time[0])[None], time, -time, np.zeros(1))  # |(1, u[1:])| <= u[0]
    bounds = [(0.0, _REACH)] + [(-_REACH, _REACH)] * d
    solution = solve(Program([norms, Constraint(above)], bounds, start=2 * time[0]), solver)
    klein = solution.x[1:] / solution.x[0]
    return solution, klein / (1 + np.sqrt(1 - klein @ klein))


def _on_hyperboloid(a: Array) -> Array:
    return np.asarray(np.append(1 + a @ a, 2 * a) / (1 - a @ a))

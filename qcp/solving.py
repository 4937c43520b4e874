"""The one entry point, which composes the solvers."""

from functools import partial

import numpy as np

from qcp.program import Program
from qcp.solution import Solution, Status
from qcp.solvers import refinement
from qcp.solvers.bisection import bisection
from qcp.solvers.clarkson import clarkson
from qcp.solvers.conic import is_conic, solve_conic
from qcp.solvers.ellipsoid import ellipsoid
from qcp.solvers.estimate import Estimate, Solver
from qcp.solvers.presolve import presolve as presolved

SOLVERS = ("auto", "clarkson", "bisection")


def solve(
    program: Program,
    solver: str = "auto",
    *,
    tolerance: float = 1e-7,
    refine: bool = False,
    presolve: bool = True,
    seed: int = 0,
) -> Solution:
    """Minimise the largest value of the program's families, to a relative `tolerance`.

    With `refine`, go on to minimise the second largest value, and so on. With `presolve`, the
    solver sees only the members that turn out to matter. The same `seed` gives the same answer.
    """
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver {solver!r}: choose from {', '.join(SOLVERS)}")
    if not 0 < tolerance < 1:
        raise ValueError(f"the tolerance is relative, and must be between 0 and 1, not {tolerance}")
    if all(family.constant for _, family in program):
        raise ValueError("there is nothing to minimise: every family of the program is constant")

    method = _method(solver, tolerance, seed)
    if refine:
        method = partial(refinement.refine, solver=method)
    if presolve:
        method = partial(presolved, solver=method, keep_objectives=refine)
    return _checked(program, method(program))


def _method(name: str, tolerance: float, seed: int) -> Solver:
    def convex(program: Program) -> Estimate:
        return (solve_conic if is_conic(program) else ellipsoid)(program, tolerance)

    def small(program: Program) -> Estimate:
        if any(family.searched for family in program.families):
            return bisection(program, convex, tolerance)
        return convex(program)

    if name == "bisection":
        return partial(bisection, convex=convex, tolerance=tolerance)
    return partial(clarkson, small=small, rng=np.random.default_rng(seed))


def _checked(program: Program, estimate: Estimate) -> Solution:
    """The solution, judged on the whole program and not on a solver's word."""
    status, value, violation = estimate.status, estimate.value, estimate.violation
    if violation is None:
        violation = program.violation(estimate.x)
        if estimate.has_point:
            value = program.level(estimate.x)
    within = violation <= estimate.margin and value <= estimate.value + estimate.level_margin
    if status is Status.OPTIMAL and not within:
        status = Status.INACCURATE
    basis = tuple(estimate.basis.tolist())
    lower_bound = float(min(estimate.lower_bound, value))
    return Solution(status, value, estimate.x, basis, lower_bound, violation, estimate.stages)

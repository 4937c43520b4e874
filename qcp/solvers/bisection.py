"""Level-set bisection: ask whether the sets of one level share a point, and halve the bracket.

Each question is put as a program of its own, for the point deepest in those sets. That point
usually lies well below the level asked about, so every second question is about the level just
under the best point so far. On ratios this is Dinkelbach's method, and converges superlinearly.
"""

from dataclasses import replace

import numpy as np

from qcp.arrays import Array
from qcp.families import Affine, Ratios
from qcp.program import Program
from qcp.solution import Status
from qcp.solvers.estimate import Estimate, Solver

_MAX_QUESTIONS = 200
_BOTTOMLESS = 1e15  # a level this many times the first, and negative, is taken for minus infinity


def bisection(program: Program, convex: Solver, tolerance: float) -> Estimate:
    """Solve `program`, with `convex` to answer the question at each level."""
    best = _first_point(program, convex)
    if not best.has_point or not np.isfinite(best.value):
        return best
    floor = -_BOTTOMLESS * (abs(best.value) or 1.0)
    lower, proved, witness = -np.inf, -np.inf, best
    for question in range(_MAX_QUESTIONS):
        resolution = max(tolerance * abs(best.value), 4 * best.level_margin)
        if best.value - lower <= resolution:
            status = Status.OPTIMAL
            break
        halve = question % 2 == 1 and lower > -np.inf
        level = (lower + best.value) / 2 if halve else best.value - resolution / 2
        answer = _deepest(program, convex, level, best.x)
        if answer.status is Status.UNBOUNDED or best.value < floor:
            return Estimate.unbounded(best.x)
        status, progress = Status.INACCURATE, False
        if answer.has_point and program.violation(answer.x) <= answer.margin:
            value = program.level(answer.x)
            progress = value <= level
            if value < best.value:
                best = replace(answer, value=value)
        if answer.status is Status.OPTIMAL and not progress:
            if answer.value > level or answer.lower_bound > level:
                lower, witness, progress = level, answer, True
            elif answer.level_margin > best.level_margin:
                best, progress = replace(best, level_margin=answer.level_margin), True
        if answer.lower_bound > level:
            proved = level
        if not progress:
            break
    return replace(
        best,
        status=status,
        lower_bound=min(proved, best.value),
        basis=witness.basis,
        binding=witness.binding,
        level_margin=resolution,
    )


def _deepest(program: Program, convex: Solver, level: float, near: Array) -> Estimate:
    """The point deepest in the sets of `level`. They meet if its value is at most that level."""
    families = [f if f.constant else f.at_level(level, near) for f in program.families]
    if any(family.searched for family in program.families):
        # Depth in a cone has no limit, even where the ratio has one.
        families.append(Affine(np.zeros(program.dimension), level - (abs(level) or 1.0)))
    return _without_extras(convex(program.with_families(families, near)), program)


def _first_point(program: Program, convex: Solver) -> Estimate:
    """A point within the constraints and the ratios' domains, near the start."""
    x, divisors = program.start, [f.denominators for _, f in program if isinstance(f, Ratios)]
    if not divisors:
        found = _deepest(program, convex, _finite_or_zero(program.level(x)), x)
        return replace(found, value=program.level(found.x)) if found.has_point else found
    if np.isfinite(value := program.level(x)):
        found = _deepest(program, convex, value, x)
        if not found.has_point or np.isfinite(value := program.level(found.x)):
            return replace(found, value=value) if found.has_point else found
    cap = max(float(np.abs(divisor.values(x)).max()) for divisor in divisors) or 1.0
    families = [
        Affine(-f.denominators.c, -f.denominators.e)
        if isinstance(f, Ratios)
        else (f if f.constant else Affine(np.zeros((f.size, len(x))), -cap))
        for f in program.families
    ]
    families.append(Affine(np.zeros(len(x)), -cap))
    found = _without_extras(convex(program.with_families(families)), program)
    if found.has_point and found.value >= -found.level_margin:
        return Estimate.infeasible(found.x, found.basis)
    return replace(found, value=program.level(found.x)) if found.has_point else found


def _finite_or_zero(value: float) -> float:
    return value if np.isfinite(value) else 0.0


def _without_extras(estimate: Estimate, program: Program) -> Estimate:
    basis, binding = estimate.basis, estimate.binding
    return replace(
        estimate, basis=basis[basis < program.size], binding=binding[binding < program.size]
    )

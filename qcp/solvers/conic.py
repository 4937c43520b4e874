"""Convex programs of cones and halfspaces, handed to Clarabel.

The solver's tolerances are absolute, so it is given the program in units of its own: centred on
the start, within the equalities, and with lengths and levels of about one.
"""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import clarabel
import numpy as np

from qcp.arrays import Array, Indices, lengths
from qcp.families import Cones, Equalities, Halfspaces
from qcp.program import Program
from qcp.solution import Status
from qcp.solvers.estimate import Estimate, nonnegative_weights

_PRECISION = 1e-9  # asked of Clarabel, in the scaled units
_ACCEPTABLE = 1e-7  # what may be left of the gap and the residuals, in the scaled units
_SHORTEST = 1e-5  # the unit of length as a share of |x|, below which rounding shows
_FLAT_ROW = 1e-11  # a row this short within the equalities is constant there
_BINDING = 1e-3  # of the largest multiplier; one that is missed binds in the next stage instead
_WIDEST = 1e9  # the unit of length, over the distance to the nearest constraint
_ZOOM, _ZOOMS = 1e-3, 3


def is_conic(program: Program) -> bool:
    return all(isinstance(f, Equalities) or f.conic() is not None for _, f in program)


def solve_conic(program: Program, tolerance: float) -> Estimate:
    """Solve once, and again at a finer scale while the value is lost in the solver's tolerance."""
    blocks = _blocks(program)
    length = _length(blocks, program.start)
    for _, family in program:
        if isinstance(family, Equalities) and family.values(program.start) > _PRECISION * length:
            return Estimate.infeasible(program.start, program.equalities)
    best = _solve_scaled(program, blocks, program.start, length)
    if best.status is Status.UNBOUNDED:  # unless a constraint was too distant to be seen
        for distance in _distant(blocks, program.start, length):
            if (best := _solve_scaled(program, blocks, program.start, distance)).has_point:
                length = distance
                break
    if best.has_point and _ZOOM * (moved := np.abs(best.x - program.start).max()) > length:
        length = moved  # the guess was so short that neither the point nor the bound is sound
        best = _solve_scaled(program, blocks, program.start, length)
    for _ in range(_ZOOMS):
        if not best.has_point or best.value - best.lower_bound <= tolerance * abs(best.value):
            break
        if length < 2 * (shortest := _SHORTEST * np.abs(best.x).max()):
            break
        length = max(_ZOOM * length, shortest)
        finer = _solve_scaled(program, blocks, program.flat.nearest(best.x), length)
        if finer.status is not Status.OPTIMAL:
            break
        best = finer
    return replace(best, level_margin=max(best.level_margin, tolerance * abs(best.value) / 2))


class _Block(NamedTuple):
    cones: Cones
    constant: bool
    members: Indices  # -1 for the bounds
    slopes: Array  # how fast each member can change


def _blocks(program: Program) -> list[_Block]:
    def block(cones: Cones, constant: bool, members: Indices) -> _Block:
        slopes = lengths(cones.c) + lengths(cones.A.reshape(cones.size, -1))
        loosened = cones.shifted(-program.leeway) if constant and program.leeway else cones
        return _Block(loosened, constant, members, slopes)

    blocks = [
        block(cones, family.constant, np.arange(first, first + family.size))
        for first, family in program
        if (cones := family.conic()) is not None
    ]
    limits = np.concatenate([program.high, -program.low])
    if (closed := limits < np.inf).any():
        axes = np.eye(program.dimension)
        box = Halfspaces(np.concatenate([axes, -axes])[closed], limits[closed])
        blocks.append(block(box.conic(), True, np.full(box.size, -1)))
    return blocks


def _clearances(blocks: list[_Block], x: Array) -> Array:
    """About how far `x` is outside each constraint. Inside, it is negative."""
    constraints = (block for block in blocks if block.constant)
    distances = (_distances(block, block.cones.values(x)) for block in constraints)
    return np.concatenate([np.empty(0), *distances])


def _distances(block: _Block, changes: Array) -> Array:
    """How far x must move, at least, to change each member by so much. Zero if it cannot."""
    return changes / np.where(block.slopes > 0, block.slopes, np.inf)


def _length(blocks: list[_Block], x: Array) -> float:
    """A guess at the distance from `x` to the answer."""
    clearances = _clearances(blocks, x)
    curved = [block for block in blocks if not block.constant and block.cones.A.size]
    reaches = (_distances(block, lengths(block.cones.residuals(x))).max() for block in curved)
    needed = float(max([clearances.max(initial=0.0), *reaches]))
    if not (curved and needed) and (spread := np.abs(clearances)).any():
        nearest = max(needed, spread[spread > 0].min())
        needed = max(needed, min(float(np.median(spread)), _WIDEST * nearest))
    return max(needed, _SHORTEST * np.abs(x).max()) or 1.0


def _distant(blocks: list[_Block], x: Array, length: float) -> Array:
    """The orders of magnitude at which there are constraints, far beyond this `length`."""
    distances = -_clearances(blocks, x)
    return np.unique(10 ** np.round(np.log10(distances[distances > length / _ZOOM])))


@dataclass(frozen=True)
class _Standard:
    """Minimise z[-1] such that `limits - rows @ z` is in the cones: Clarabel's form."""

    rows: Array
    limits: Array
    members: Indices  # of each cone, where a linear row counts as one
    starts: Indices  # the first row of each cone
    cones: list[Any]


def _standard(blocks: list[_Block], x: Array, axes: Array, zero: float, unit: float) -> _Standard:
    """The program in z, for the point `x + axes @ z[:-1]` and the level `zero + unit z[-1]`."""
    length = lengths(axes.T).max(initial=0.0) or _SHORTEST * np.abs(x).max() or 1.0
    linear: list[tuple[Array, Array, Indices]] = []
    curved: list[tuple[Array, Array, Indices]] = []
    for cones, constant, members, slopes in blocks:
        m, k = cones.b.shape
        rows, limits = np.zeros((m, k + 1, axes.shape[1] + 1)), np.empty((m, k + 1))
        rows[:, 0, :-1], limits[:, 0] = cones.c @ axes, -(cones.c @ x + cones.e)
        if k:
            rows[:, 1:, :-1], limits[:, 1:] = -cones.A @ axes, cones.residuals(x)
        if constant:
            scale = np.where(slopes > 0, slopes * length, 1.0)
        else:
            rows[:, 0, -1], scale = -unit, np.full(m, unit)
            limits[:, 0] += zero
        scale = np.maximum(scale, limits[:, 0])  # a distant row must not set the solver's scale
        rows /= scale[:, None, None]
        limits /= scale[:, None]
        if constant:
            broken = limits[:, 0] - lengths(limits[:, 1:]) < -10 * _PRECISION
            keep = broken | (np.abs(rows).max(axis=(1, 2)) > _FLAT_ROW)
            rows, limits, members = rows[keep], limits[keep], members[keep]
        (curved if k else linear).append((rows, limits, members))

    parts = linear + curved
    sizes = np.concatenate([np.full(*limits.shape) for _, limits, _ in parts])
    count = sum(len(members) for *_, members in linear)
    return _Standard(
        rows=np.concatenate([rows.reshape(-1, axes.shape[1] + 1) for rows, *_ in parts]),
        limits=np.concatenate([limits.ravel() for _, limits, _ in parts]),
        members=np.concatenate([members for *_, members in parts]),
        starts=np.cumsum(sizes) - sizes,
        cones=[clarabel.NonnegativeConeT(count), *map(clarabel.SecondOrderConeT, sizes[count:])],
    )


class _Columns(NamedTuple):
    """A matrix as Clarabel reads it. Building SciPy's takes as long as solving a small program."""

    shape: tuple[int, ...]
    indptr: list[int]
    indices: list[int]
    data: list[float]
    has_canonical_format: bool = True


def _clarabel(form: _Standard) -> Any:
    """The program is scaled already, so Clarabel spends time on rounding only if it must."""
    result = _attempt(form, careful=False)
    if str(result.status) in ("Solved", "PrimalInfeasible", "DualInfeasible"):
        return result
    return min(result, _attempt(form, careful=True), key=lambda r: max(r.r_prim, r.r_dual))


def _attempt(form: _Standard, careful: bool) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    settings.max_threads = 1
    settings.equilibrate_enable = settings.iterative_refinement_enable = careful
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = _PRECISION
    m, n = form.rows.shape
    rows = _Columns(
        (m, n), [m * j for j in range(n + 1)], [*range(m)] * n, form.rows.T.ravel().tolist()
    )
    no_quadratic = _Columns((n, n), [0] * (n + 1), [], [])
    cost = [0.0] * (n - 1) + [1.0]
    return clarabel.DefaultSolver(
        no_quadratic, cost, rows, form.limits.tolist(), form.cones, settings
    ).solve()


def _solve_scaled(program: Program, blocks: list[_Block], x: Array, length: float) -> Estimate:
    objectives = [block for block in blocks if not block.constant]
    zero = max(float((block.cones.c @ x + block.cones.e).max()) for block in objectives)
    unit = length * max(float(block.slopes.max()) for block in objectives) or abs(zero) or 1.0
    axes = length * program.flat.directions
    form = _standard(blocks, x, axes, zero, unit)
    result = _clarabel(form)
    outcome, dual = str(result.status), np.array(result.z)
    if "DualInfeasible" in outcome:
        return Estimate.unbounded(x)
    if "PrimalInfeasible" in outcome:
        pulls = np.column_stack([form.rows, form.limits]) * dual[:, None]
        return Estimate.infeasible(x, _basis(program, form, pulls, np.arange(len(form.starts))))
    z = np.array(result.x)
    if not np.isfinite(z).all() or not np.isfinite(dual).all():
        return Estimate(Status.INACCURATE, x, program.level(x))

    x = program.clip(x + axes @ z[:-1])
    value = max(float(block.cones.values(x).max()) for block in objectives)
    proved = result.r_dual <= _ACCEPTABLE
    imbalance = dual @ form.rows + np.eye(len(z))[-1]  # which Clarabel reports only scaled down
    error = np.abs(imbalance) @ (np.abs(z) + 1) + _PRECISION
    lower_bound = min(value, zero + unit * (result.obj_val_dual - error)) if proved else -np.inf
    size = max(1.0, np.abs(z).max())
    accurate = result.r_prim <= _ACCEPTABLE and value - lower_bound <= _ACCEPTABLE * unit * size

    multipliers = dual[form.starts]
    levelled = np.where(form.rows[form.starts, -1] < 0, multipliers, 0.0)
    active = np.flatnonzero(multipliers > _ACCEPTABLE * 10 * multipliers.max())
    return Estimate(
        Status.OPTIMAL if accurate else Status.INACCURATE,
        x,
        value,
        lower_bound,
        basis=_basis(program, form, form.rows * dual[:, None], active),
        binding=np.sort(form.members[levelled > _BINDING * levelled.max()]),
        level_margin=10 * _PRECISION * unit * size,
        margin=program.leeway + 10 * _PRECISION * length * size,
    )


def _basis(program: Program, form: _Standard, pulls: Array, candidates: Indices) -> Indices:
    """Few members whose multipliers do the work of all. Ties share the work in Clarabel's dual."""
    forces = np.add.reduceat(pulls, form.starts)[candidates]
    shares = nonnegative_weights(forces, forces.sum(axis=0)) * lengths(forces)
    members = form.members[candidates[shares > _ACCEPTABLE * shares.max()]]
    return np.sort(np.concatenate([members[members >= 0], program.equalities]))

"""The ellipsoid method, for small programs of plain functions.

A gradient of a quasiconvex function cuts off a halfspace that holds no better point. An ellipsoid
around what is left shrinks by a fixed share with each cut, whether or not the functions are smooth.
"""

import numpy as np

from qcp.arrays import Array, lengths, unit
from qcp.families import Equalities
from qcp.program import Program
from qcp.solution import Status
from qcp.solvers.estimate import Estimate, sparse_support

_STEP = 1e-4  # of differences, as a share of the ellipsoid
_ROUNDING = 1e-13


def ellipsoid(program: Program, tolerance: float) -> Estimate:
    """Solve `program`, whose bounds must be finite."""
    if not np.isfinite(widths := program.high - program.low).all():
        raise ValueError("plain functions need finite bounds: give bounds=[(low, high), ...]")
    r = program.freedom
    x, axes = program.start, program.flat.directions * lengths(widths)
    constant = program.constant
    tested = constant.copy()
    tested[program.equalities] = False
    best, best_value, status, reach = x, np.inf, Status.INACCURATE, np.inf
    cuts: dict[int, Array] = {}
    for _ in range(150 * (r + 1) ** 2):
        if (outside := x - program.clip(x)).any():
            member, normal = -1 - int(np.abs(outside).argmax()), outside
        else:
            values = program.values(x)
            feasible = not (values[tested] > 0).any()
            member = int(np.where(~constant if feasible else tested, values, -np.inf).argmax())
            steps = np.maximum(_STEP * lengths(axes), _ROUNDING * np.abs(x))
            position, index = program.locate(member)
            family = program.families[position]
            one = family.take(np.array([np.ravel_multi_index(index, family.shape)]))
            assert not isinstance(one, Equalities)
            normal = one.gradients(x, program.stencil(x, steps))[0]
            if feasible:
                if values[member] < best_value:
                    best, best_value = x, float(values[member])
                reach = float(lengths(normal @ axes))
                if reach <= tolerance * abs(best_value) / 100:
                    status = Status.OPTIMAL
                    break
        cuts.pop(member, None)
        cuts[member] = normal
        along = unit(normal @ axes)
        if not np.isfinite(along).all() or not along.any():
            break
        step = axes @ along
        x = x - step / (r + 1)
        grow = r / np.sqrt(r * r - 1) if r > 1 else 1.0
        axes = grow * axes + (r / (r + 1) - grow) * np.outer(step, along)
    else:
        status = Status.OPTIMAL
    recent = list(cuts)[-3 * (r + 1) :]
    normals = unit(
        np.array([cuts[m] for m in recent]).reshape(-1, len(x)) @ program.flat.directions
    )
    forces = np.column_stack([normals, np.ones(len(normals))])
    basis = np.array(recent, dtype=np.intp)[sparse_support(forces, np.eye(r + 1)[-1])]
    basis = np.union1d(basis[basis >= 0], program.equalities)
    if best_value == np.inf:
        return Estimate.infeasible(x, basis)
    margin = max(reach, tolerance * abs(best_value))
    return Estimate(status, best, best_value, -np.inf, basis, basis[~constant[basis]], margin)

"""A point with float coordinates in an exact polytope, however thin, or the proof that none is.

Between two powers of two the floats are a grid, so this is integer programming in a few
dimensions. As in Lenstra's method, it tries each layer of the grid across the thinnest direction.
"""

import math
from fractions import Fraction
from itertools import permutations, product

import numpy as np

from qcp.arrays import Array
from qcp.problems.tukey.integers import Exact, as_fractions, as_integers
from qcp.problems.tukey.polytope import Polytope

_DIGITS = 52  # binary places of a float
_SPARE = 32  # places left at zero if possible, so that float arithmetic on the point is exact too


def float_within(region: Polytope) -> Array | None:
    low, high = region.vertices.min(axis=0), region.vertices.max(axis=0)
    fine = np.array([_spacing(x) for x in np.maximum(np.maximum(low, -high), 0)])
    coarse = np.maximum(fine, [_spacing(x, under=True) for x in np.maximum(-low, high)])
    for spacing in (coarse + _SPARE, coarse):
        if (point := _on_grid(region, spacing)) is not None:
            return point.astype(float)
    if _on_grid(region, fine) is None:
        return None

    # Only the finer grids nearer zero are left: split the range of exponents on one axis.
    axis = np.argmax(coarse - fine)
    sign = 0 if low[axis] < 0 < high[axis] else 1 if high[axis] > 0 else -1
    cut = sign * Fraction(2) ** int((fine[axis] + coarse[axis] + 1) // 2 + _DIGITS)
    normal = np.eye(len(low), dtype=object)[axis]
    found = float_within(region.under(normal, cut))
    return float_within(region.under(-normal, -cut)) if found is None else found


def _spacing(size: Fraction, under: bool = False) -> int:
    """The exponent of the gap between the floats just over this size, or just `under` it."""
    near = float(size)
    if near > size or (under and near == size):
        near = math.nextafter(near, 0)
    return math.frexp(math.ulp(near))[1] - 1


def _on_grid(region: Polytope, exponents: Exact) -> Exact | None:
    """A point of the region whose coordinates are multiples of these powers of two."""
    return _whole(region, np.diag([Fraction(2) ** -e for e in exponents.tolist()]))


def _whole(region: Polytope, forms: Exact) -> Exact | None:
    """A point of the region at which each of the linear `forms` is a whole number."""
    if not len(forms):
        return region.centre
    forms = _reduced(forms, region)
    values = region.vertices @ forms[0]
    first, last = math.ceil(values.min()), math.floor(values.max())
    for step in range(last - first + 1):  # from the middle outwards
        layer = (first + last) // 2 + (-1) ** (step + 1) * ((step + 1) // 2)
        if (point := _whole(region.on(forms[0], Fraction(layer)), forms[1:])) is not None:
            return point
    return None


def _reduced(forms: Exact, region: Polytope) -> Exact:
    """Forms that are whole at the same points, the first of which varies least over the region."""
    vertices = region.vertices
    spread, _ = as_integers(forms @ (vertices - vertices[0]).T)
    gram, rows = spread @ spread.T, list(np.eye(len(forms), dtype=object))

    def size(row: Exact) -> int:
        return int(row @ gram @ row)

    while True:
        rows.sort(key=size)
        if not (before := [size(row) for row in rows])[0]:
            break
        for i, j in permutations(range(len(rows)), 2):
            if length := size(rows[j]):
                nearest = (rows[i] @ gram @ rows[j] + length // 2) // length
                rows[i] = rows[i] - nearest * rows[j]
        # Three rows can have a short sum even though no two of them do.
        sums = [
            np.array([*signs, 1], object) for signs in product((0, 1, -1), repeat=len(rows) - 1)
        ]
        rows[-1] = min((signs @ np.array(rows) for signs in sums), key=size)
        if sum(map(size, rows)) == sum(before):
            break
    return as_fractions(np.array(rows) @ forms)

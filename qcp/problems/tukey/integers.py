"""Geometry on Python's integers, which never round. Floats are integers over a power of two."""

import math
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qcp.arrays import Indices

Exact: TypeAlias = NDArray[Any]  # of objects: ints or Fractions


def as_integers(numbers: Exact) -> tuple[Exact, int]:
    """Floats or Fractions times their common denominator, and that denominator."""
    ratios = [number.as_integer_ratio() for number in numbers.ravel().tolist()]
    scale = math.lcm(*{below for _, below in ratios})
    integers = [above * (scale // below) for above, below in ratios]
    return np.array(integers, dtype=object).reshape(numbers.shape), scale


def as_fractions(numbers: Exact) -> Exact:
    return np.asarray(np.frompyfunc(Fraction, 1, 1)(numbers))


def span(vectors: Exact) -> tuple[list[int], Exact]:
    """The r axes that serve as coordinates in the vectors' span, and its d - r normals."""
    axes, normals = [], dict(enumerate(np.eye(vectors.shape[1], dtype=object)))
    for vector in vectors:
        axis = next((axis for axis, normal in normals.items() if normal @ vector), None)
        if axis is not None:
            axes.append(axis)
            pivot = normals.pop(axis)
            normals = {i: n * (pivot @ vector) - pivot * (n @ vector) for i, n in normals.items()}
    return sorted(axes), np.array([*normals.values()], dtype=object).reshape(-1, vectors.shape[1])


class Lines(NamedTuple):
    """Lines through the origin of a plane, and the weight of the vectors beside and along each."""

    first: Indices  # the first vector on the line
    direction: Exact  # (m, 2)
    left: Indices
    right: Indices
    ahead: Indices
    behind: Indices


def lines_through(vectors: Exact, weights: Indices) -> Lines:
    """Each line that holds one of the `vectors` (n, 2) other than zero, by one angular sweep."""
    kept = np.flatnonzero((vectors != 0).any(axis=1))
    vectors, weights = vectors[kept], weights[kept]
    flipped = np.where(vectors[:, 0] != 0, vectors[:, 0], vectors[:, 1]) < 0
    vectors[flipped] *= -1
    # Unequal slopes differ by at least 1 / max(x)^2, so this many binary places tell them apart.
    places = 2 * vectors[:, 0].max(initial=0).bit_length()
    slopes = [(y << places) // x if x else math.inf for x, y in vectors.tolist()]
    ranks = {slope: rank for rank, slope in enumerate(sorted(set(slopes)))}
    line = np.array([ranks[slope] for slope in slopes], dtype=np.intp)
    first = np.unique(line, return_index=True)[1]
    ahead, behind = along = np.zeros((2, len(ranks)), dtype=np.intp)
    np.add.at(along, (flipped.astype(np.intp), line), weights)
    left = ahead.sum() - ahead.cumsum() + behind.cumsum() - behind
    return Lines(kept[first], vectors[first], left, along.sum() - left - ahead - behind, *along)

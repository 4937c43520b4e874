"""Array types, and the one check that all numerical input passes."""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]


def finite(name: str, value: ArrayLike, ndim: int = 0) -> Array:
    """`value` as an array of floats with at least `ndim` axes."""
    try:
        array = np.asarray(value, dtype=float)
    except ValueError as error:
        raise ValueError(f"{name} must be numbers, in rows of equal length") from error
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds NaN or infinity")
    return array.reshape((1,) * (ndim - array.ndim) + array.shape)


def lengths(vectors: Array) -> Array:
    """Euclidean norms over the last axis; several times quicker than `np.linalg.norm`."""
    return np.asarray(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)))


def safe_lengths(vectors: Array) -> Array:
    """As `lengths`, but slower, and right where the squares would overflow or vanish."""
    return np.asarray(np.hypot.reduce(vectors, axis=-1, initial=0.0))


def unit(vectors: Array) -> Array:
    """`vectors` scaled to length one. Zero stays zero."""
    length = lengths(vectors)[..., None]
    return vectors / np.where(length > 0, length, 1.0)

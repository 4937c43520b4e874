"""The patches that a simulated projector is measured with."""

from collections.abc import Iterator
from itertools import count, product

import numpy as np

from calib.colorimetry import Array

Code = tuple[int, ...]

_RAMP_CODES = (8, 16, 24, 32, 40, *range(48, 255, 16), 255)  # denser in the darks
_COARSE_FIRST = (255, 128, 64, 192, 32, 96, 160, 224, 16)
_MIXED_CODES = (0, 64, 128, 192, 255)
_DARK_CODES = (0, 24)
_DIRECTIONS = ((1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 1, 1))
_COUNTS = range(5, 100_001)
# The powers of this root of x^4 = x + 1 are steps that fill a cube evenly, however many are taken.
_STEPS = 1.2207440846057596 ** -np.arange(1.0, 4.0)


def patches(count: int | None = None) -> Array:
    """Distinct 8-bit patches (k, 3) in 0..1: black, ramps, greys, darks and mixed colours.

    The standard chart has 188. A larger `count` adds evenly scattered colours to it. A smaller one
    starts with black, red, green, blue and white, and goes on from coarse to fine.
    """
    ramps = [_along(direction, code) for direction in _DIRECTIONS for code in _RAMP_CODES]
    darks, mixed = product(_DARK_CODES, repeat=3), product(_MIXED_CODES, repeat=3)
    codes: dict[Code, None] = dict.fromkeys([(0, 0, 0), *ramps, *darks, *mixed])
    if count is None:
        count = len(codes)
    if count not in _COUNTS:
        raise ValueError(f"expected {_COUNTS[0]} to {_COUNTS[-1]} patches, not {count}")
    if count < len(codes):
        codes = dict.fromkeys(_coarse())
    scattered = _scattered()
    while len(codes) < count:
        codes[next(scattered)] = None
    return np.asarray(np.array(list(codes)[:count]) / 255)


def _along(direction: Code, code: int) -> Code:
    return tuple(code * lit for lit in direction)


def _coarse() -> Iterator[Code]:
    yield 0, 0, 0
    for code in _COARSE_FIRST:
        yield from (_along(direction, code) for direction in _DIRECTIONS)
        if code == 255:
            yield from product((0, 255), repeat=3)


def _scattered() -> Iterator[Code]:
    for step in count(1):
        yield tuple(int(256 * (share % 1)) for share in 0.5 + step * _STEPS)
